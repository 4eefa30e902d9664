// What passes through a pipeline, in words for a log.
import type { MediaBuffer } from '../data/buffer.ts';
import { formatTime } from '../time/time.ts';

/** The size and the times of a buffer. */
export function describeBuffer({ size, pts, dts, duration, offset, flags }: MediaBuffer): string {
  const times = Object.entries({ pts, dts, duration }).flatMap(([name, time]) =>
    time === undefined ? [] : `${name} ${formatTime(time)}`,
  );
  const place = pts === undefined && offset !== undefined ? [`offset ${offset}`] : [];
  return [`${size} bytes`, ...times, ...place, `flags 0x${flags.toString(16)}`].join(', ');
}

function describeValue(value: unknown): string {
  if (value instanceof Error) return value.message;
  if (Array.isArray(value)) return `[${value.map(describeValue).join(', ')}]`;
  if (typeof value !== 'object' || value === null || value.toString !== Object.prototype.toString) return String(value);
  return 'name' in value ? String(value.name) : `{${describeFields(value)}}`;
}

/** The fields of an event, a query or a message, less its type and its source. */
export function describeFields(item: object): string {
  return Object.entries(item)
    .flatMap(([key, value]) => {
      if (value === undefined || ((key === 'type' || key === 'source') && 'type' in item)) return [];
      return ['structure', 'tags', 'caps'].includes(key) ? String(value) : `${key}=${describeValue(value)}`;
    })
    .join(', ');
}

/** An event, a query or a message. */
export const describeItem = (item: { type: string }): string =>
  `${item.type}: ${describeFields(item)}`.replace(/: $/, '');
