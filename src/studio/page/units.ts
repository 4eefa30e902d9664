// Numbers, as people read them.
import type { WireReading } from '../protocol.ts';

const brief = (value: number): string => String(value >= 10 ? Math.round(value) : Number(value.toFixed(1)));

export function clockText(time: number): string {
  const tenths = Math.floor(time / 1e8);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, '0')}`;
}

export const spanText = (time: number): string => (time >= 1e9 ? `${brief(time / 1e9)} s` : `${brief(time / 1e6)} ms`);

export const percentText = (share: number): string => `${brief(share * 100)}%`;

export function rateText({ buffersPerSecond, bytesPerSecond }: WireReading): string {
  const bytes = bytesPerSecond >= 1e6 ? `${brief(bytesPerSecond / 1e6)} MB` : `${brief(bytesPerSecond / 1e3)} kB`;
  return `${brief(buffersPerSecond)}/s · ${bytes}/s`;
}

/** The family of an element, which gives its colour. */
export function familyOf(klass: string): string {
  const families = { Source: 'source', Sink: 'sink', Codec: 'codec', Filter: 'filter' };
  return Object.entries(families).find(([word]) => klass.includes(word))?.[1] ?? 'flow';
}
