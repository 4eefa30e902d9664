import { type MaybePromise, MediaBuffer, MillraceError } from '../core/index.ts';

function bytesOf(chunk: unknown): Uint8Array {
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  if (typeof chunk === 'string') return new TextEncoder().encode(chunk);
  throw new MillraceError('read-failed', `a stream gave a ${typeof chunk} where bytes were expected`);
}

/** Reads buffers of a bounded size from anything that gives chunks. A read that is abandoned loses nothing. */
export class ChunkReader {
  readonly #chunks: AsyncIterator<unknown>;
  #rest: Uint8Array = new Uint8Array(0);
  #pending: Promise<void> | undefined = undefined;
  #isOver = false;

  constructor(chunks: AsyncIterator<unknown>) {
    this.#chunks = chunks;
  }

  /** Up to `size` bytes, or `eos`, or `ok` once more has arrived and it should be asked again. */
  read(size: number): MaybePromise<MediaBuffer | 'eos' | 'ok'> {
    if (this.#rest.length > 0) {
      const piece = this.#rest.subarray(0, size);
      this.#rest = this.#rest.subarray(piece.length);
      return MediaBuffer.borrow(piece);
    }
    if (this.#isOver) return 'eos';
    this.#pending ??= this.#chunks.next().then(({ done = false, value }) => {
      this.#pending = undefined;
      this.#isOver = done;
      if (!done) this.#rest = bytesOf(value);
    });
    return this.#pending.then(() => 'ok');
  }
}
