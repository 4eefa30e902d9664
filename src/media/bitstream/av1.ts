import { type Fields, TypedNumber } from '../../core/index.ts';
import { joinBytes } from '../bytes.ts';
import { BitReader } from './bit-reader.ts';

/** The kinds of open bitstream unit that a parser reads. */
export const OBU = { sequenceHeader: 1, temporalDelimiter: 2, frameHeader: 3, frame: 6 } as const;

/** Where one unit lies. `end` may pass the bytes at hand. */
export interface Obu {
  type: number;
  start: number;
  body: number;
  end: number;
}

/** Reads the header of the unit at `start`, unless the bytes end inside it. A unit with no size takes all that is left. */
export function readObu(bytes: Uint8Array, start: number): Obu | undefined {
  const header = bytes[start];
  let body = start + (header & 4 ? 2 : 1);
  let size = header & 2 ? 0 : bytes.length - body;
  for (let i = 0, hasMore = header & 2; hasMore && i < 8; i++, body++) {
    size += (bytes[body] & 127) * 128 ** i;
    hasMore = bytes[body] & 128;
  }
  return body > bytes.length ? undefined : { type: (header >> 3) & 15, start, body, end: body + size };
}

/** What a sequence header says. */
export interface Av1Sequence {
  /** For caps, with `codec_data`. */
  fields: Fields;
  isStill: boolean;
}

/** Reads the operating points, and gives the level and the tier of the first. */
function readLevel(reader: BitReader): [level: number, tier: number] {
  let delayBits = 0;
  if (reader.flag()) {
    if (reader.skip(64).flag()) reader.golomb();
    if (reader.flag()) {
      delayBits = reader.bits(5) + 1;
      reader.skip(42);
    }
  }
  const hasDisplayDelay = reader.flag();
  const points = Array.from({ length: reader.bits(5) + 1 }, (): [number, number] => {
    const level = reader.skip(12).bits(5);
    const tier = level > 7 ? reader.bits(1) : 0;
    if (delayBits > 0 && reader.flag()) reader.skip(2 * delayBits + 1);
    if (hasDisplayDelay && reader.flag()) reader.skip(4);
    return [level, tier];
  });
  return points[0];
}

function skipTools(reader: BitReader): void {
  if (reader.flag()) reader.skip(7);
  const hasOrderHint = reader.skip(7).flag();
  if (hasOrderHint) reader.skip(2);
  if ((reader.flag() || reader.flag()) && !reader.flag()) reader.skip(1);
  if (hasOrderHint) reader.skip(3);
}

/** Reads a sequence header (AV1, 5.5). */
export function readAv1Sequence(bytes: Uint8Array, { start, body, end }: Obu): Av1Sequence | undefined {
  const reader = new BitReader(bytes.subarray(body, end));
  const [profile, isStill] = [reader.bits(3), reader.skip(1).flag()];
  const [level, tier] = isStill ? [reader.bits(5), 0] : readLevel(reader);
  const [width, height] = [reader.bits(4), reader.bits(4)].map((bits) => reader.bits(bits + 1) + 1);
  if (isStill) reader.skip(3);
  else skipTools(reader);
  const high = reader.skip(3).bits(1);
  const twelve = profile === 2 && high ? reader.bits(1) : 0;
  const mono = profile === 1 ? 0 : reader.bits(1);
  const isRgb = reader.flag() && reader.bits(24) === 0x010d00;
  reader.skip(1);
  const halfWidth = mono || profile === 0 ? 1 : isRgb || profile === 1 ? 0 : twelve ? reader.bits(1) : 1;
  const halfHeight = mono || profile === 0 ? 1 : twelve && halfWidth ? reader.bits(1) : 0;
  const site = halfHeight && !mono ? reader.bits(2) : 0;
  if (reader.isOverrun || profile > 2) return undefined;
  const format = (tier << 7) | (high << 6) | (twelve << 5) | (mono << 4) | (halfWidth << 3) | (halfHeight << 2) | site;
  const depth = new TypedNumber('uint', 8 + 2 * (high + twelve));
  const fields = {
    width,
    height,
    profile: ['main', 'high', 'professional'][profile],
    'chroma-format': mono ? '4:0:0' : halfHeight ? '4:2:0' : halfWidth ? '4:2:2' : '4:4:4',
    'bit-depth-luma': depth,
    'bit-depth-chroma': depth,
    codec_data: joinBytes([[0x81, (profile << 5) | level, format, 0], bytes.subarray(start, end)]),
  };
  return { fields, isStill };
}
