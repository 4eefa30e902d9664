// RTP formats as caps.
import { Caps, type Structure } from '../../core/index.ts';

type StaticType = readonly [media: string, encoding: string, clockRate: number, channels?: number];

/** The payload types that need no description (RFC 3551, 6). */
const STATIC_TYPES: Readonly<Record<number, StaticType>> = {
  0: ['audio', 'PCMU', 8000],
  3: ['audio', 'GSM', 8000],
  4: ['audio', 'G723', 8000],
  8: ['audio', 'PCMA', 8000],
  9: ['audio', 'G722', 8000],
  10: ['audio', 'L16', 44100, 2],
  11: ['audio', 'L16', 44100, 1],
  13: ['audio', 'CN', 8000],
  14: ['audio', 'MPA', 90000],
  18: ['audio', 'G729', 8000],
  26: ['video', 'JPEG', 90000],
  31: ['video', 'H261', 90000],
  32: ['video', 'MPV', 90000],
  33: ['video', 'MP2T', 90000],
  34: ['video', 'H263', 90000],
};

/** The media type of RTP packets. */
export const RTP = 'application/x-rtp';
/** The media type of RTCP packets. */
export const RTCP = 'application/x-rtcp';

/** The format that a payload type stands for in every session, if it has one. */
export function staticFormat(payload: number): Caps | undefined {
  if (!STATIC_TYPES[payload]) return undefined;
  const [media, encoding, rate, channels] = STATIC_TYPES[payload];
  return Caps.of(RTP, { media, payload, 'clock-rate': rate, 'encoding-name': encoding, channels });
}

/** A parameter as text. A description has them all so, but one that was typed with no `(string)` may be a number. */
export function textParameter(format: Structure | undefined, name: string): string | undefined {
  const value = format?.get(name);
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}

/** A parameter as a whole number that is not negative. */
export function numberParameter(format: Structure | undefined, name: string): number | undefined {
  const text = textParameter(format, name)?.trim() ?? '';
  return /^\d{1,10}$/.test(text) ? Number(text) : undefined;
}

/** Bytes as the hexadecimal text of a parameter. */
export const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');

/** The bytes in hexadecimal text. */
export const fromHex = (text: string): Uint8Array =>
  Uint8Array.from(text.match(/[\da-f]{2}/gi) ?? [], (pair) => Number.parseInt(pair, 16));

/** Units as a list in base 64, as `sprop-parameter-sets` has them. */
export const toBase64List = (units: readonly Uint8Array[]): string =>
  units.map((unit) => btoa(Array.from(unit, (byte) => String.fromCharCode(byte)).join(''))).join(',');

/** The units in such a list. One that is no base 64 is left out. */
export function fromBase64List(text = ''): Uint8Array[] {
  const items = text.split(',').map((item) => item.replace(/[=\s\\"]/g, ''));
  return items
    .filter((item) => /^[A-Za-z\d+/]+$/.test(item) && item.length % 4 !== 1)
    .map((item) => Uint8Array.from(atob(item), (character) => character.charCodeAt(0)));
}

/** The ticks in a second: those that a format states, or else those that its kind always or usually has. */
export function clockRateOf(format: Structure): number | undefined {
  const stated = numberParameter(format, 'clock-rate');
  if (stated) return stated;
  const encoding = format.string('encoding-name') ?? '';
  if (format.get('media') === 'video' || /^(H26|VP\d|AV1|JPEG|MPA$|MP2T)/.test(encoding)) return 90000;
  if (encoding === 'OPUS') return 48000;
  return /^PCM[AU]$/.test(encoding) ? 8000 : STATIC_TYPES[format.number('payload') ?? -1]?.[2];
}
