import { BufferFlag, type DownstreamEvent, formatTime, host, type MediaBuffer, type Pad } from '../../core/index.ts';

/** The buffer flags by their names in descriptions. */
export const FLAG_NAMES: Record<string, number> = Object.fromEntries(
  Object.entries(BufferFlag).map(([key, bit]) => [
    key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`),
    bit,
  ]),
);

const place = (what: string, pad: Pad): string => `${what.padEnd(7)} ******* (${pad.parent}:${pad.name})`;

/** A `last-message` about a buffer, in the layout that scripts expect of GStreamer. */
export function describeBuffer(what: string, pad: Pad, buffer: MediaBuffer): string {
  const time = (value: number | undefined): string => (value === undefined ? 'none' : formatTime(value));
  const names = Object.keys(FLAG_NAMES).filter((name) => buffer.flags & FLAG_NAMES[name]);
  const times = `dts: ${time(buffer.dts)}, pts: ${time(buffer.pts)}, duration: ${time(buffer.duration)}`;
  const offsets = `offset: ${buffer.offset ?? -1}, offset_end: ${buffer.offsetEnd ?? -1}`;
  const flags = [buffer.flags.toString(16).padStart(8, '0'), ...names].join(' ');
  return `${place(what, pad)} (${buffer.size} bytes, ${times}, ${offsets}, flags: ${flags} , meta: ${Object.keys(buffer.meta ?? {}).join(' ') || 'none'})`;
}

/** A `last-message` about an event. */
export function describeEvent(pad: Pad, { type, ...fields }: DownstreamEvent): string {
  return `${place('event', pad)} E (type: ${type}, ${JSON.stringify(fields)})`;
}

/** Prints bytes as hexadecimal and as text, sixteen to a line. */
export function dumpBytes(bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; at += 16) {
    const row = [...bytes.subarray(at, at + 16)];
    const hex = row.map((byte) => byte.toString(16).padStart(2, '0')).join(' ');
    const text = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.')).join('');
    host.print(`${at.toString(16).padStart(8, '0')}: ${hex.padEnd(48)} ${text}`);
  }
}
