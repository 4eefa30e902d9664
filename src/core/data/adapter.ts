import { MillraceError } from '../errors.ts';
import { MediaBuffer } from './buffer.ts';
import { Fifo } from './fifo.ts';

/** The times of the latest timed buffer to reach the front of an adapter. */
export interface AdapterStamp {
  pts: number | undefined;
  dts: number | undefined;
  /** The bytes taken since that buffer began. */
  distance: number;
}

/** Gathers buffers, and gives their bytes back in pieces of other sizes. It copies only across a joint. */
export class Adapter {
  readonly #buffers = new Fifo<MediaBuffer>();
  /** The bytes already taken from the first buffer. */
  #skipped = 0;
  #available = 0;
  #stamp: AdapterStamp = { pts: undefined, dts: undefined, distance: 0 };
  /** The front bytes, joined for `peek`. It has spare room, so that peeking at more and more stays linear. */
  #joined = { bytes: new Uint8Array(0), start: 0, end: 0 };

  get available(): number {
    return this.#available;
  }

  get stamp(): Readonly<AdapterStamp> {
    return this.#stamp;
  }

  /** Takes over the buffer. */
  push(buffer: MediaBuffer): void {
    if (buffer.size === 0) {
      buffer.release();
      return;
    }
    if (this.#available === 0) this.#noteTimes(buffer);
    this.#buffers.push(buffer);
    this.#available += buffer.size;
  }

  /** The first `size` bytes, left in place. The view is valid until the adapter next changes. */
  peek(size: number = this.#available): Uint8Array {
    this.#check(size);
    const first = this.#buffers.peek();
    if (first && this.#skipped + size <= first.size) return first.data.subarray(this.#skipped, this.#skipped + size);
    let { bytes, start, end } = this.#joined;
    if (start + size > bytes.length) {
      const kept = bytes.subarray(start, end);
      if (2 * size > bytes.length) bytes = new Uint8Array(2 * size);
      bytes.set(kept);
      [start, end] = [0, kept.length];
    }
    if (start + size > end) this.#copy(bytes.subarray(end, start + size), end - start);
    this.#joined = { bytes, start, end: Math.max(end, start + size) };
    return bytes.subarray(start, start + size);
  }

  /** Removes the first `size` bytes, as a buffer with no times. */
  take(size: number = this.#available): MediaBuffer {
    this.#check(size);
    const first = this.#buffers.peek();
    const taken =
      first && this.#skipped + size <= first.size
        ? new MediaBuffer(first.memory, first.data.subarray(this.#skipped, this.#skipped + size))
        : MediaBuffer.of(this.#copy(new Uint8Array(size), 0));
    this.skip(size);
    return taken;
  }

  /** Drops the first `size` bytes. */
  skip(size: number): void {
    this.#check(size);
    this.#available -= size;
    this.#skipped += size;
    this.#stamp.distance += size;
    const joined = this.#joined;
    joined.start += size;
    if (joined.start >= joined.end) joined.start = joined.end = 0;
    for (let first = this.#buffers.peek(); first && this.#skipped >= first.size; ) {
      this.#skipped -= first.size;
      this.#buffers.shift()?.release();
      first = this.#buffers.peek();
      if (first) this.#noteTimes(first);
    }
  }

  clear(): void {
    this.skip(this.#available);
    this.#stamp = { pts: undefined, dts: undefined, distance: 0 };
  }

  #noteTimes({ pts, dts }: MediaBuffer): void {
    if (pts !== undefined || dts !== undefined) this.#stamp = { pts, dts, distance: this.#skipped };
  }

  #check(size: number): void {
    if (size >= 0 && size <= this.#available) return;
    throw new MillraceError('invalid-value', `asked an adapter for ${size} bytes when it holds ${this.#available}`);
  }

  #copy(target: Uint8Array, from: number): Uint8Array {
    let skip = this.#skipped + from;
    let filled = 0;
    for (const { data } of this.#buffers) {
      if (filled === target.length) break;
      const part = data.subarray(skip, skip + target.length - filled);
      target.set(part, filled);
      filled += part.length;
      skip = Math.max(0, skip - data.length);
    }
    return target;
  }
}
