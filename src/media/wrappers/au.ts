import type { Caps } from '../../core/index.ts';
import { bigEndian, joinBytes, spells, viewOf } from '../bytes.ts';
import { codingOf, type SoundFormat, soundFormat } from './sound-format.ts';

/** The size of the fixed part of the header of a Sun audio file. */
export const AU_HEADER_BYTES = 24;
const UNKNOWN_SIZE = 0xffffffff;

const CODINGS: Readonly<Record<number, string>> = {
  1: 'audio/x-mulaw',
  2: 'S8',
  3: 'S16BE',
  4: 'S24BE',
  5: 'S32BE',
  6: 'F32BE',
  7: 'F64BE',
  27: 'audio/x-alaw',
};

/** Reads the header, in either byte order, if these bytes are one. */
export function readAuHeader(
  bytes: Uint8Array,
): { format: SoundFormat; start: number; size: number | undefined } | undefined {
  const isLittleEndian = spells(bytes, 'dns.');
  if (bytes.length < AU_HEADER_BYTES || !(isLittleEndian || spells(bytes, '.snd'))) return undefined;
  const [start, size, code, rate, channels] = [4, 8, 12, 16, 20].map((at) =>
    viewOf(bytes).getUint32(at, isLittleEndian),
  );
  const coding = CODINGS[code] ?? `number ${code}`;
  return {
    format: soundFormat(isLittleEndian ? coding.replace('BE', 'LE') : coding, rate, channels),
    start: Math.max(start, AU_HEADER_BYTES),
    size: size === UNKNOWN_SIZE ? undefined : size,
  };
}

/** The header, with an empty annotation. */
export function writeAuHeader(caps: Caps, size: number = UNKNOWN_SIZE): Uint8Array {
  const code = Object.keys(CODINGS).find((key) => CODINGS[Number(key)] === codingOf(caps));
  const fields = [
    AU_HEADER_BYTES + 8,
    Math.min(size, UNKNOWN_SIZE),
    code,
    caps.get('rate'),
    caps.get('channels'),
    0,
    0,
  ];
  return joinBytes(['.snd', ...fields.map((value) => bigEndian(Number(value), 4))]);
}
