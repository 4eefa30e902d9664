// Action Message Format 0, in which RTMP's commands are written.
import { MillraceError } from '../../core/index.ts';
import { type BytePart, bigEndian, joinBytes, readBigEndian, readText, viewOf } from '../bytes.ts';

/** What AMF can hold. A date is read as its number. */
export type AmfValue = number | boolean | string | null | readonly AmfValue[] | { readonly [name: string]: AmfValue };

const MARKER = {
  number: 0,
  boolean: 1,
  string: 2,
  object: 3,
  null: 5,
  undefined: 6,
  map: 8,
  end: 9,
  list: 10,
  date: 11,
  longString: 12,
};
const DEEPEST = 32;

function partsOf(value: AmfValue): BytePart[] {
  if (value === null) return [[MARKER.null]];
  if (typeof value === 'boolean') return [[MARKER.boolean, Number(value)]];
  if (typeof value === 'number') {
    const bytes = new Uint8Array(8);
    viewOf(bytes).setFloat64(0, value);
    return [[MARKER.number], bytes];
  }
  if (typeof value === 'string') {
    const text = joinBytes([value]);
    const isLong = text.length > 0xffff;
    return [[isLong ? MARKER.longString : MARKER.string], bigEndian(text.length, isLong ? 4 : 2), text];
  }
  if (Array.isArray(value)) return [[MARKER.list], bigEndian(value.length, 4), ...value.flatMap(partsOf)];
  const fields = Object.entries(value).flatMap(([name, field]) => [...partsOf(name).slice(1), ...partsOf(field)]);
  return [[MARKER.object], ...fields, [0, 0, MARKER.end]];
}

/** Values, one after another. */
export const writeAmf = (values: readonly AmfValue[]): Uint8Array => joinBytes(values.flatMap(partsOf));

/** Reads all the values in a message. Throws if it is malformed. */
export function readAmf(bytes: Uint8Array): AmfValue[] {
  let at = 0;
  const refuse = (): never => {
    throw new MillraceError('demux-failed', `an AMF message is malformed at byte ${at}`);
  };
  const take = (size: number): Uint8Array => {
    if (at + size > bytes.length) refuse();
    at += size;
    return bytes.subarray(at - size, at);
  };
  const text = (lengthSize: number): string => readText(take(readBigEndian(take(lengthSize))));
  const fields = (depth: number): AmfValue => {
    const entries: [string, AmfValue][] = [];
    for (let name = text(2); name !== '' || bytes[at] !== MARKER.end; name = text(2))
      entries.push([name, value(depth)]);
    take(1);
    return Object.fromEntries(entries);
  };
  const value = (depth: number): AmfValue => {
    const [marker] = depth > DEEPEST ? refuse() : take(1);
    switch (marker) {
      case MARKER.number:
      case MARKER.date:
        return viewOf(take(marker === MARKER.date ? 10 : 8)).getFloat64(0);
      case MARKER.boolean:
        return take(1)[0] !== 0;
      case MARKER.string:
      case MARKER.longString:
        return text(marker === MARKER.string ? 2 : 4);
      case MARKER.null:
      case MARKER.undefined:
        return null;
      case MARKER.object:
      case MARKER.map:
        take(marker === MARKER.map ? 4 : 0);
        return fields(depth + 1);
      case MARKER.list: {
        const items: AmfValue[] = [];
        for (let left = readBigEndian(take(4)); left > 0; left--) items.push(value(depth + 1));
        return items;
      }
      default:
        return refuse();
    }
  };
  const values: AmfValue[] = [];
  while (at < bytes.length) values.push(value(0));
  return values;
}

/** A field of a value, if that is an object. */
export const amfField = (value: AmfValue | undefined, name: string): AmfValue | undefined =>
  typeof value === 'object' && value !== null ? Object.entries(value).find(([key]) => key === name)?.[1] : undefined;
