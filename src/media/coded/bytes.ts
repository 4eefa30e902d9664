/** A view for reading and writing numbers in some bytes. */
export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Joins bytes, and text as UTF-8. */
export function joinBytes(parts: readonly (ArrayLike<number> | string)[]): Uint8Array {
  const pieces = parts.map((part) => (typeof part === 'string' ? new TextEncoder().encode(part) : part));
  const joined = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const piece of pieces) {
    joined.set(piece, at);
    at += piece.length;
  }
  return joined;
}

/** An unsigned integer in `size` bytes, the highest first. */
export const bigEndian = (value: number, size: number): number[] =>
  Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** (size - 1 - i)) % 256);

/** An unsigned integer in `size` bytes, the lowest first. */
export const littleEndian = (value: number, size: number): number[] => bigEndian(value, size).reverse();

/** The unsigned integer in some bytes, the highest first. */
export const readBigEndian = (bytes: Uint8Array): number => bytes.reduce((value, byte) => value * 256 + byte, 0);

/** Some bytes as UTF-8. */
export const readText = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

/** Gives up to `size` bytes of a file at `offset`, and fewer only at its end. */
export type ReadAt = (offset: number, size: number) => Uint8Array;
