import { fsync, ftruncate, writev } from 'node:fs';
import { Condition, Fifo, host, type MaybePromise, type MediaBuffer } from '../../core/index.ts';

/** The longest that bytes stay in memory, in milliseconds, so that a slow recording is on disk if the process dies. */
const FLUSH_DELAY = 200;
/** How soon to try a full pipe that does not block again, in milliseconds. */
const RETRY_DELAY = 2;
/** How much may wait to be written. The end of a write is heard of only when the event loop turns, so a file needs more. */
const BACKLOG = { file: 8 << 20, pipe: 256 << 10 };
/** A buffer of this size is held until it is written. A smaller one is copied. */
const LARGE_BYTES = 16 << 10;
const BLOCK_BYTES = 64 << 10;

/** Bytes that follow each other. With no position they go to the end, which keeps a shared descriptor's own offset in step. */
interface Run {
  position: number | undefined;
  pieces: Uint8Array[];
  holds: MediaBuffer[];
  size: number;
}

type Callback = (error: NodeJS.ErrnoException | null) => void;

/** What a {@link Writer} is given beside its descriptor. */
export interface WriterOptions {
  isFile: boolean;
  /** How many bytes make it worth starting a write. */
  gather: number;
  /** Hears of the first failure. Each later call throws it. */
  onError(error: unknown): void;
}

/** Writes a descriptor off the main thread, in order. What comes during one write goes out together in the next. */
export class Writer {
  position = 0;
  readonly #fd: number;
  readonly #options: WriterOptions;
  readonly #jobs = new Fifo<Run | ((done: Callback) => void)>();
  readonly #progress = new Condition();
  /** The run that takes new bytes. */
  #run: Run | undefined = undefined;
  /** Small buffers are copied here. Those from `start` to `filled` have yet to join the run. */
  #block = { bytes: new Uint8Array(0), start: 0, filled: 0 };
  #backlog = 0;
  /** Where the descriptor's own offset will be, while that is also the end of the file. */
  #end: number | undefined = 0;
  #isBusy = false;
  #error: unknown = undefined;
  #cancelTimer: (() => void) | undefined = undefined;

  constructor(fd: number, options: WriterOptions) {
    this.#fd = fd;
    this.#options = options;
  }

  /** Gives a promise when so much is waiting that the caller should. */
  write(buffer: MediaBuffer): MaybePromise<void> {
    if (this.#error) throw this.#error;
    const { data } = buffer;
    this.#run ??= { position: this.position, pieces: [], holds: [], size: 0 };
    const run = this.#run;
    if (data.length < LARGE_BYTES) this.#copy(data);
    else {
      this.#closePiece();
      run.pieces.push(data);
      run.holds.push(buffer.share());
    }
    run.size += data.length;
    this.position += data.length;
    this.#backlog += data.length;
    if (run.size < this.#options.gather) this.#cancelTimer ??= host.setTimer(() => this.#sendLate(), FLUSH_DELAY, true);
    else if (!this.#isBusy) this.#send();
    const most = Math.max(this.#options.gather, this.#options.isFile ? BACKLOG.file : BACKLOG.pipe);
    return this.#backlog <= most ? undefined : this.#until(() => this.#backlog <= most);
  }

  seek(position: number): void {
    if (position !== this.position) this.#send();
    this.position = position;
  }

  /** Resolves when the system has all that was written. */
  flush(): Promise<void> {
    this.#sendLate();
    return this.#until(() => !this.#isBusy);
  }

  /** Resolves when the disk itself has all that was written. */
  sync(): Promise<void> {
    this.#send((done) => fsync(this.#fd, done));
    return this.flush();
  }

  /** Empties the file, to start it again. */
  truncate(): void {
    this.#send((done) => ftruncate(this.#fd, done));
    this.position = 0;
    this.#end = undefined;
  }

  /** Gives up what has not been written. Resolves when the descriptor is no longer in use. */
  abandon(): Promise<void> {
    this.#error ??= new Error('the sink has stopped');
    this.#sendLate();
    return this.#progress.until(() => !this.#isBusy);
  }

  async #until(holds: () => boolean): Promise<void> {
    await this.#progress.until(() => holds() || this.#error !== undefined);
    if (this.#error) throw this.#error;
  }

  #copy(data: Uint8Array): void {
    if (this.#block.filled + data.length > this.#block.bytes.length) {
      this.#closePiece();
      this.#block = { bytes: Buffer.allocUnsafeSlow(BLOCK_BYTES), start: 0, filled: 0 };
    }
    this.#block.bytes.set(data, this.#block.filled);
    this.#block.filled += data.length;
  }

  #closePiece(): void {
    const block = this.#block;
    if (block.filled > block.start) this.#run?.pieces.push(block.bytes.subarray(block.start, block.filled));
    block.start = block.filled;
  }

  #sendLate(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#send();
  }

  #closeRun(): void {
    const run = this.#run;
    this.#closePiece();
    this.#run = undefined;
    if (!run?.size) return;
    const end = (run.position ?? 0) + run.size;
    if (run.position === this.#end) [run.position, this.#end] = [undefined, end];
    else if (end > (this.#end ?? end)) this.#end = undefined;
    this.#jobs.push(run);
  }

  /** Queues all that has been written, and then `call`. */
  #send(call?: (done: Callback) => void): void {
    this.#closeRun();
    if (call) this.#jobs.push(call);
    if (!this.#isBusy) this.#next();
  }

  #next(): void {
    if (this.#jobs.length === 0 && this.#run && this.#run.size >= this.#options.gather) this.#closeRun();
    const job = this.#jobs.shift();
    this.#isBusy = job !== undefined;
    this.#progress.notify();
    if (!job) return;
    const done: Callback = (error) => {
      if (typeof job !== 'function') {
        this.#backlog -= job.size;
        for (const buffer of job.holds) buffer.release();
      }
      if (error && !this.#error) this.#options.onError(error);
      this.#error ??= error ?? undefined;
      this.#next();
    };
    if (this.#error) queueMicrotask(() => done(null));
    else if (typeof job === 'function') job(done);
    else this.#put(job.pieces, job.position, done);
  }

  #put(pieces: Uint8Array[], position: number | undefined, done: Callback): void {
    writev(this.#fd, pieces, position as number, (error, count) => {
      if (this.#error || (error && error.code !== 'EAGAIN')) return done(error);
      if (error) return void host.setTimer(() => this.#put(pieces, position, done), RETRY_DELAY);
      let [whole, left] = [0, count];
      while (whole < pieces.length && left >= pieces[whole].length) left -= pieces[whole++].length;
      if (whole === pieces.length) return done(null);
      const rest = [pieces[whole].subarray(left), ...pieces.slice(whole + 1)];
      return this.#put(rest, position === undefined ? position : position + count, done);
    });
  }
}
