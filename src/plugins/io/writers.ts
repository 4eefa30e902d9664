import { fsyncSync, ftruncateSync, write, writeSync } from 'node:fs';
import { Condition, host, type MaybePromise } from '../../core/index.ts';

/** Where a sink puts its bytes. Each method throws the system's error. */
export interface Writer {
  /** The bytes are valid only until the result is in. */
  write(bytes: Uint8Array): MaybePromise<void>;
  /** Has all that was written reach the system. */
  flush(): MaybePromise<void>;
}

/** The longest that bytes stay in memory, in milliseconds, so that a slow recording is on disk if the process dies. */
const FLUSH_DELAY = 200;

/** Writes a regular file, in pieces large enough to be worth a system call. It can go back, for a muxer to mend its header. */
export class FileWriter implements Writer {
  position = 0;
  readonly #fd: number;
  readonly #pending: Uint8Array;
  readonly #onError: (error: unknown) => void;
  #filled = 0;
  /** How much has been written. Bytes that go there are written with no offset, which keeps a shared descriptor's own in step. */
  #end = 0;
  #isTruncated = false;
  #cancelTimer: (() => void) | undefined = undefined;

  constructor(fd: number, bufferSize: number, onError: (error: unknown) => void) {
    this.#fd = fd;
    this.#pending = new Uint8Array(bufferSize);
    this.#onError = onError;
  }

  write(bytes: Uint8Array): void {
    if (this.#filled + bytes.length > this.#pending.length) this.flush();
    if (bytes.length >= this.#pending.length) this.#put(bytes, this.position);
    else {
      this.#pending.set(bytes, this.#filled);
      this.#filled += bytes.length;
      this.#cancelTimer ??= host.setTimer(() => this.#flushLate(), FLUSH_DELAY, true);
    }
    this.position += bytes.length;
  }

  flush(): void {
    const bytes = this.#pending.subarray(0, this.#filled);
    this.#filled = 0;
    this.#put(bytes, this.position - bytes.length);
  }

  /** Flushes, and leaves no timer behind. */
  close(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.flush();
  }

  seek(position: number): void {
    if (position !== this.position) this.flush();
    this.position = position;
  }

  /** Has the disk itself take all that was written. */
  sync(): void {
    this.flush();
    fsyncSync(this.#fd);
  }

  /** Empties the file, to start it again. */
  truncate(): void {
    this.#filled = this.position = this.#end = 0;
    this.#isTruncated = true;
    ftruncateSync(this.#fd);
  }

  #flushLate(): void {
    try {
      this.close();
    } catch (error) {
      this.#onError(error);
    }
  }

  #put(bytes: Uint8Array, position: number): void {
    const isAtEnd = position === this.#end && !this.#isTruncated;
    for (let done = 0; done < bytes.length; )
      done += writeSync(this.#fd, bytes, done, bytes.length - done, isAtEnd ? null : position + done);
    if (isAtEnd) this.#end += bytes.length;
    else if (position + bytes.length > this.#end) this.#isTruncated = true;
  }
}

/** How much may wait behind the write in flight, and how soon to try a full pipe that does not block again. */
const PIPE = { backlog: 256 << 10, retryMs: 2 };

/** Writes a pipe, a terminal or a device off the main thread. What comes during one write goes out together in the next. */
export class PipeWriter implements Writer {
  readonly #fd: number;
  readonly #progress = new Condition();
  #backlog: Uint8Array[] = [];
  #backlogBytes = 0;
  #isWriting = false;
  #error: unknown = undefined;

  constructor(fd: number) {
    this.#fd = fd;
  }

  write(bytes: Uint8Array): MaybePromise<void> {
    if (this.#error) throw this.#error;
    this.#backlog.push(new Uint8Array(bytes));
    this.#backlogBytes += bytes.length;
    if (!this.#isWriting) this.#next();
    return this.#backlogBytes < PIPE.backlog ? undefined : this.#until(() => this.#backlogBytes < PIPE.backlog);
  }

  flush(): Promise<void> {
    return this.#until(() => !this.#isWriting);
  }

  /** Gives up what has not been written. Resolves when the descriptor is no longer in use. */
  abandon(): Promise<void> {
    this.#error ??= new Error('the sink has stopped');
    return this.#progress.until(() => !this.#isWriting);
  }

  async #until(holds: () => boolean): Promise<void> {
    await this.#progress.until(() => holds() || this.#error !== undefined);
    if (this.#error) throw this.#error;
  }

  #next(): void {
    const bytes = this.#backlog.length === 1 ? this.#backlog[0] : Buffer.concat(this.#backlog);
    this.#backlog = [];
    this.#backlogBytes = 0;
    this.#isWriting = bytes.length > 0 && !this.#error;
    this.#progress.notify();
    if (this.#isWriting) this.#put(bytes);
  }

  #put(bytes: Uint8Array): void {
    write(this.#fd, bytes, (error, count) => {
      if (error?.code !== 'EAGAIN') this.#error ??= error ?? undefined;
      if (this.#error || count === bytes.length) this.#next();
      else if (error) host.setTimer(() => this.#put(bytes), PIPE.retryMs);
      else this.#put(bytes.subarray(count));
    });
  }
}
