import { BitReader } from './bit-reader.ts';

/** The kinds of metadata block that a parser reads. */
export const FLAC_BLOCK = { streamInfo: 0, padding: 1, comments: 4, picture: 6 } as const;
/** The most bytes that the header of a frame takes. */
export const FLAC_HEADER_BYTES = 16;

/** What the first metadata block says. */
export interface FlacStreamInfo {
  rate: number;
  channels: number;
  /** Zero if it is not known. */
  samples: number;
}

/** Reads the body of a STREAMINFO block (RFC 9639, 8.2). */
export function readFlacStreamInfo(body: Uint8Array): FlacStreamInfo | undefined {
  const reader = new BitReader(body).skip(80);
  const info = { rate: reader.bits(20), channels: reader.bits(3) + 1, samples: reader.skip(5).bits(36) };
  return info.rate > 0 && !reader.isOverrun ? info : undefined;
}

/** The header of a frame. `number` counts frames, or samples where their sizes vary. */
export interface FlacFrameHeader {
  samples: number;
  number: number;
  /** The number that the next frame has. */
  nextNumber: number;
}

/** A checksum of `bits` bits, which is zero over bytes that end with their own. */
function checksum(bytes: Uint8Array, start: number, end: number, bits: number, polynomial: number): number {
  let sum = 0;
  for (let i = start; i < end; i++) {
    sum ^= bytes[i] << (bits - 8);
    for (let bit = 0; bit < 8; bit++) sum = (sum << 1) ^ (sum >> (bits - 1) ? polynomial : 0);
  }
  return sum;
}

/** Whether the first `size` bytes are a frame whose checksum is right. */
export const isWholeFlacFrame = (bytes: Uint8Array, size: number): boolean =>
  checksum(bytes, 0, size, 16, 0x18005) === 0;

/** Reads the header of a frame, if one with a right checksum is there (RFC 9639, 9.1). */
export function readFlacFrameHeader(bytes: Uint8Array, start: number): FlacFrameHeader | undefined {
  if (bytes[start] !== 0xff || (bytes[start + 1] & 0xfe) !== 0xf8) return undefined;
  const [sizeCode, rateCode] = [bytes[start + 2] >> 4, bytes[start + 2] & 15];
  const leadingOnes = Math.clz32(~(bytes[start + 4] << 24));
  const isReserved = sizeCode === 0 || rateCode === 15 || bytes[start + 3] >> 4 > 10 || bytes[start + 3] & 1;
  if (isReserved || leadingOnes === 1 || leadingOnes > 7) return undefined;
  let at = start + 4;
  let number = bytes[at++] & (0x7f >> leadingOnes);
  for (let i = 1; i < leadingOnes; i++) number = number * 64 + (bytes[at++] & 63);
  let samples = sizeCode === 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
  if (sizeCode === 6) samples = bytes[at++] + 1;
  if (sizeCode === 7) samples = ((bytes[at++] << 8) | bytes[at++]) + 1;
  at += rateCode === 12 ? 1 : rateCode > 12 ? 2 : 0;
  if (at >= bytes.length || checksum(bytes, start, at + 1, 8, 0x107) !== 0) return undefined;
  return { samples, number, nextNumber: number + (bytes[start + 1] & 1 ? samples : 1) };
}
