export { type BytePart, bigEndian, joinBytes, littleEndian, viewOf } from '../bitstream/bytes.ts';

/** The unsigned integer in some bytes, the highest first. */
export const readBigEndian = (bytes: Uint8Array): number => bytes.reduce((value, byte) => value * 256 + byte, 0);

/** Some bytes as UTF-8. */
export const readText = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

/** Gives up to `size` bytes of a file at `offset`, and fewer only at its end. */
export type ReadAt = (offset: number, size: number) => Uint8Array;
