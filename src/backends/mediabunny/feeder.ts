import { CustomSource, ReadableStreamSource, type Source } from 'mediabunny';
import type { ByteSource } from '../containers.ts';

const CACHE_BYTES = 8 << 20;
const STREAM_READ_BYTES = 256 << 10;

/**
 * Gives Mediabunny its bytes, one read at a time and only while a call waits for them. A read that a seek interrupts
 * fails that call and is tried again in the next, so Mediabunny, which would remember a failure, never sees one.
 */
export class Feeder {
  readonly source: Source;
  readonly #wishes: (() => Promise<void>)[] = [];
  #wake: () => void = () => {};

  constructor(bytes: ByteSource) {
    const { size } = bytes;
    if (bytes.isSeekable && size !== undefined) {
      this.source = new CustomSource({
        getSize: () => size,
        read: (start, end) => this.#ask(async () => (await bytes.read(start, end - start, end - start)).slice()),
        maxCacheSize: CACHE_BYTES,
        prefetchProfile: 'fileSystem',
        handleUnhandledError: () => {},
      });
      return;
    }
    let offset = 0;
    const pull = async (stream: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      const piece = await this.#ask(async () => (await bytes.read(offset, STREAM_READ_BYTES, 1)).slice());
      offset += piece.length;
      if (piece.length > 0) stream.enqueue(piece);
      else stream.close();
    };
    this.source = new ReadableStreamSource(new ReadableStream({ pull }, { highWaterMark: 0 }), {
      handleUnhandledError: () => {},
    });
  }

  /** Does the reads that some work of Mediabunny's asks for, until it ends. What it fails with goes through `explain`. */
  async serve<T>(work: Promise<T>, explain: (error: unknown) => Error): Promise<T> {
    let outcome: { value: T } | { error: unknown } | undefined;
    const settle = (result: typeof outcome): void => {
      outcome = result;
      this.#wake();
    };
    work.then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error }),
    );
    while (!outcome) {
      if (this.#wishes.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      else await this.#wishes[0]().then(() => this.#wishes.shift());
    }
    if ('error' in outcome) throw explain(outcome.error);
    return outcome.value;
  }

  #ask(read: () => Promise<Uint8Array>): Promise<Uint8Array> {
    return new Promise((resolve) => {
      this.#wishes.push(async () => resolve(await read()));
      this.#wake();
    });
  }
}
