import { constants, createReadStream, fstatSync, openSync, read, readSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { ChunkReader, type Created, fileError, Source } from '../../base/index.ts';
import { checkLimit, type Format, type MaybePromise, type Scheduling } from '../../core/index.ts';
import { noteInput } from './open-inputs.ts';

/** How a path is opened for reading. Opening a named pipe does not wait for its writer. */
export const READ_FLAGS: number = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);

/**
 * Reads a pipe through the event loop, since a read that waits in the thread pool holds a thread and cannot be cancelled.
 * A stream closes its descriptor once its last read is over, so it gets one of its own. Standard input is never closed.
 */
function streamOf(fd: number, isPipe: boolean): Readable {
  const { Socket } = process.getBuiltinModule('node:net');
  if (fd === 0) return isPipe ? new Socket({ fd, readable: true, writable: false }) : process.stdin;
  try {
    const own = openSync(`/dev/fd/${fd}`, READ_FLAGS);
    return isPipe ? new Socket({ fd: own, readable: true, writable: false }) : createReadStream('', { fd: own });
  } catch {
    // This system cannot open a descriptor again, so the thread pool has to do, on the one that it must leave open.
    return createReadStream('', { fd, fs: { read, close: (_: number, done: () => void) => done() } });
  }
}

/** The base of sources that read a descriptor: a regular file at once and anywhere, and anything else as it comes. */
export abstract class DescriptorSource extends Source.define({ klass: 'Source/File' }) {
  #input: { fd: number; what: string; stream?: Readable; chunks?: ChunkReader } | undefined = undefined;

  protected override get length(): number | undefined {
    return this.#input && this.isSeekable ? fstatSync(this.#input.fd).size : undefined;
  }

  protected override get isSeekable(): boolean {
    return this.#input !== undefined && !this.#input.stream;
  }

  protected override get scheduling(): Scheduling | undefined {
    return this.isSeekable ? { isImmediate: true } : undefined;
  }

  /** Starts on an open descriptor. `what` names it in errors. */
  protected async read(fd: number, what: string): Promise<void> {
    const stats = fstatSync(fd);
    if (stats.isDirectory()) throw fileError('read', what, { code: 'EISDIR' });
    noteInput(this, stats);
    const stream = stats.isFile() ? undefined : streamOf(fd, stats.isFIFO() || stats.isSocket());
    this.#input = { fd, what, ...(stream && { stream, chunks: new ChunkReader(stream[Symbol.asyncIterator]()) }) };
  }

  protected override onStop(): void {
    noteInput(this);
    this.#input?.stream?.destroy();
    this.#input = undefined;
  }

  protected override convert(value: number, from: Format, to: Format): number | undefined {
    return [from, to].every((format) => format === 'bytes' || format === 'default') ? value : undefined;
  }

  protected override create(offset: number, size: number): MaybePromise<Created> {
    if (!this.#input) return 'flushing';
    const { fd, what, chunks } = this.#input;
    const fail = (error: unknown): never => {
      throw fileError('read', what, error);
    };
    if (chunks) {
      const result = chunks.read(size);
      return result instanceof Promise ? result.catch(fail) : result;
    }
    checkLimit('packetBytes', size, 'the size of a read');
    const buffer = this.pool.acquire(size);
    let count = 0;
    try {
      count = readSync(fd, buffer.data, 0, size, offset);
    } catch (error) {
      fail(error);
    }
    if (count === size && size > 0) return buffer;
    const part = count > 0 ? buffer.slice(0, count) : 'eos';
    buffer.release();
    return part;
  }
}
