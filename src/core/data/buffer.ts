import { MillraceError } from '../errors.ts';
import { Memory } from './memory.ts';

/** The bits of {@link MediaBuffer.flags}. */
export const BufferFlag = {
  live: 0x10,
  /** Needed to decode what follows, but not to be shown. */
  decodeOnly: 0x20,
  /** Does not continue the buffer before it. */
  discont: 0x40,
  resync: 0x80,
  corrupted: 0x100,
  marker: 0x200,
  /** Holds stream headers rather than media. */
  header: 0x400,
  /** Stands for silence or for no picture. */
  gap: 0x800,
  droppable: 0x1000,
  /** Cannot be decoded alone: not a key frame. */
  deltaUnit: 0x2000,
  tagMemory: 0x4000,
  syncAfter: 0x8000,
  nonDroppable: 0x10000,
} as const;

/** Facts that travel with a buffer. A plugin adds its own by declaration merging. */
export interface BufferMeta {
  /** How many decoded samples to drop from each end of a coded audio packet: the encoder's delay and padding. */
  clip?: { start: number; end: number };
}

/** Everything about a buffer but its bytes. Times are in nanoseconds. */
export interface BufferFields {
  pts?: number | undefined;
  dts?: number | undefined;
  duration?: number | undefined;
  offset?: number | undefined;
  offsetEnd?: number | undefined;
  flags?: number | undefined;
  meta?: Readonly<BufferMeta> | undefined;
}

/**
 * A view of bytes with times, offsets, flags and metadata.
 *
 * A buffer has one owner, who may change its fields. A push gives it away, and whoever does not pass it on calls
 * {@link MediaBuffer.release}. Several buffers may share one {@link Memory}.
 */
export class MediaBuffer {
  /** When to present it. */
  pts: number | undefined = undefined;
  /** When to decode it. May be negative. */
  dts: number | undefined = undefined;
  duration: number | undefined = undefined;
  /** Its place in the stream, in bytes, frames or samples. */
  offset: number | undefined = undefined;
  offsetEnd: number | undefined = undefined;
  flags = 0;
  meta: Readonly<BufferMeta> | undefined = undefined;
  /** In bytes. */
  readonly size: number;
  #memory: Memory;
  /** Set when the buffer shows only a part of its memory. */
  #view: Uint8Array | undefined;
  #isHeld = true;

  /** Adds a holder to `memory`. `view`, if given, lies inside it. */
  constructor(memory: Memory, view?: Uint8Array) {
    this.size = view ? view.length : memory.size;
    this.#memory = memory;
    this.#view = view;
    memory.holders++;
  }

  /** A buffer that takes `bytes` as its own: elements downstream may write to them. */
  static of(bytes: Uint8Array, fields?: BufferFields): MediaBuffer {
    const buffer = new MediaBuffer(new Memory(bytes));
    return fields ? buffer.assign(fields) : buffer;
  }

  /** A buffer that shows someone else's data, with no copy. Nothing downstream writes to it. */
  static borrow(data: ArrayBufferView, fields: BufferFields = {}): MediaBuffer {
    const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    return new MediaBuffer(new Memory(bytes, true)).assign(fields);
  }

  /** The bytes, valid until the release. Raw video is in the default layout, packed now if need be. */
  get data(): Uint8Array {
    return this.#view ?? this.#memory.bytes;
  }

  get memory(): Memory {
    return this.#memory;
  }

  /** The time at which it ends, or starts if it has no duration. */
  get end(): number | undefined {
    return this.pts === undefined ? undefined : this.pts + (this.duration ?? 0);
  }

  /** Whether it has let go of its memory. */
  get isReleased(): boolean {
    return !this.#isHeld;
  }

  get isKeyUnit(): boolean {
    return (this.flags & BufferFlag.deltaUnit) === 0;
  }

  /** Whether writing to {@link MediaBuffer.data} would be seen by nobody else. */
  get isWritable(): boolean {
    return this.#memory.holders === 1 && !this.#memory.isReadOnly;
  }

  /** Sets every field from `fields`, which may be another buffer. */
  assign(fields: BufferFields): this {
    this.pts = fields.pts;
    this.dts = fields.dts;
    this.duration = fields.duration;
    this.offset = fields.offset;
    this.offsetEnd = fields.offsetEnd;
    this.flags = fields.flags ?? 0;
    this.meta = fields.meta;
    return this;
  }

  /** Another buffer with the same fields and the same memory. */
  share(): MediaBuffer {
    return new MediaBuffer(this.#memory, this.#view).assign(this);
  }

  /** A buffer that shares a part of the bytes. It keeps the times and offsets that are still true of that part. */
  slice(start: number, end: number = this.size): MediaBuffer {
    if (start < 0 || start > end || end > this.size) {
      throw new MillraceError('invalid-value', `bytes ${start} to ${end} lie outside a buffer of ${this.size}`);
    }
    if (start === 0 && end === this.size) return this.share();
    const part = new MediaBuffer(this.#memory, this.data.subarray(start, end));
    return start === 0 ? part.assign({ pts: this.pts, dts: this.dts, offset: this.offset, flags: this.flags }) : part;
  }

  /** Writes the bytes to the start of `target`, with no copy in between. */
  copyTo(target: Uint8Array): Uint8Array {
    if (this.#view) target.set(this.#view);
    else this.#memory.copyTo(target);
    return target;
  }

  /** Makes {@link MediaBuffer.data} safe to write, by a copy if it is shared or read-only. */
  makeWritable(allocator?: { allocate(size: number): Memory }): this {
    if (this.isWritable) return this;
    const { size } = this;
    const memory = allocator?.allocate(size) ?? new Memory(new Uint8Array(size));
    const view = memory.size === size ? undefined : memory.bytes.subarray(0, size);
    this.copyTo(memory.bytes);
    MediaBuffer.#move(this, memory, view);
    return this;
  }

  /** Makes the bytes safe for a program to keep: they never change, and need no release. */
  keep(): this {
    if (this.#memory.isForeign)
      MediaBuffer.#move(this, new Memory(this.copyTo(new Uint8Array(this.size)), true), undefined);
    // A holder that never lets go keeps the memory out of its pool, and makes every writer copy.
    this.#memory.holders++;
    return this;
  }

  /** Gives up this buffer's hold on its memory. A second call does nothing. */
  release(): void {
    if (!this.#isHeld) return;
    this.#isHeld = false;
    const memory = this.#memory;
    if (--memory.holders === 0) memory.recycle();
  }

  /** Static, since a private method would cost each buffer another field. */
  static #move(buffer: MediaBuffer, memory: Memory, view: Uint8Array | undefined): void {
    buffer.release();
    buffer.#memory = memory;
    buffer.#view = view;
    buffer.#isHeld = true;
    memory.holders++;
  }
}
