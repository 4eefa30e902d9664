import { Backend } from '../core/index.ts';

/** Bytes that are kept for the length of a run, and read and written anywhere. */
export interface ByteStore {
  write(offset: number, bytes: Uint8Array): void;
  /** Up to `size` bytes, which are the caller's to keep. */
  read(offset: number, size: number): Uint8Array;
  close(): void;
}

/** Makes temporary files. */
export interface ScratchFiles {
  /** A new file, named by a template that ends in `XXXXXX`, or in the system's folder. It has a `path` only if it `isKept`. */
  create(template: string | undefined, isKept: boolean): ByteStore & { readonly path: string | undefined };
}

/** The place of the back end that makes temporary files. */
export const scratchFiles: Backend<ScratchFiles> = new Backend('temporary files');
