/** A view for reading numbers out of `bytes`. */
export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Bytes as text, one character for each. */
export function latin1(bytes: Uint8Array, start = 0, end: number = bytes.length): string {
  let text = '';
  for (let i = start; i < Math.min(end, bytes.length); i++) text += String.fromCharCode(bytes[i]);
  return text;
}

/** Whether the bytes at `at` spell `text`. */
export function spells(bytes: Uint8Array, text: string, at = 0): boolean {
  for (let i = 0; i < text.length; i++) if (bytes[at + i] !== text.charCodeAt(i)) return false;
  return true;
}

/** Text in a field that names no encoding: UTF-8 if it can be, and else Latin-1. It ends at a zero byte. */
export function looseText(bytes: Uint8Array): string {
  const text = bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : bytes.length);
  const decoded = new TextDecoder().decode(text);
  return (decoded.includes('\ufffd') ? latin1(text) : decoded).trim();
}

/** Bytes, a list of byte values, or text to be written as UTF-8. */
export type BytePart = Uint8Array | readonly number[] | string;

/** The parts, one after another. */
export function joinBytes(parts: readonly BytePart[]): Uint8Array {
  const pieces = parts.map((part) => (typeof part === 'string' ? new TextEncoder().encode(part) : part));
  const bytes = new Uint8Array(pieces.reduce((size, { length }) => size + length, 0));
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}

/** A whole number as `size` bytes, the least significant first. */
export const littleEndian = (value: number, size: number): number[] =>
  Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** i) % 256);

/** A whole number as `size` bytes, the most significant first. */
export const bigEndian = (value: number, size: number): number[] => littleEndian(value, size).reverse();

/** Whether two runs of bytes are the same. */
export const areSameBytes = (a: Uint8Array, b: Uint8Array | undefined): boolean =>
  a.length === b?.length && a.every((byte, i) => byte === b[i]);

/** Where the next 00 00 01 begins, at or after `from`, or -1. */
export function findStartCode(bytes: Uint8Array, from: number): number {
  for (let i = from + 2; i < bytes.length; ) {
    const byte = bytes[i];
    if (byte === 0) i++;
    else if (byte === 1 && bytes[i - 1] === 0 && bytes[i - 2] === 0) return i - 2;
    else i += 3;
  }
  return -1;
}

/** The unsigned integer in some bytes, the highest first. */
export const readBigEndian = (bytes: Uint8Array): number => bytes.reduce((value, byte) => value * 256 + byte, 0);

/** Some bytes as UTF-8. */
export const readText = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

/** Gives up to `size` bytes of a file at `offset`, and fewer only at its end. */
export type ReadAt = (offset: number, size: number) => Uint8Array;

/** Reads bytes that are in memory. */
export const readerOf =
  (bytes: Uint8Array): ReadAt =>
  (offset, size) =>
    bytes.subarray(offset, offset + size);

/** A big-endian number. Bytes past the end count as zero. */
export function numberAt(bytes: Uint8Array, at: number, size: number): number {
  let value = 0;
  for (let i = 0; i < size; i++) value = value * 256 + (bytes[at + i] ?? 0);
  return value;
}
