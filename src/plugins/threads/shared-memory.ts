import { BufferPool, type MediaBuffer, Memory } from '../../core/index.ts';

/** Hands out buffers that another thread can see with no copy. */
export class SharedPool extends BufferPool {
  protected override createBytes(size: number): Uint8Array {
    return new Uint8Array(new SharedArrayBuffer(size));
  }

  /** Takes over a buffer, and gives one with the same content in shared memory. */
  share(buffer: MediaBuffer): MediaBuffer {
    const { memory } = buffer;
    if (memory instanceof LentMemory || (!memory.isForeign && buffer.data.buffer instanceof SharedArrayBuffer))
      return buffer;
    const copy = this.acquire(buffer.size).assign(buffer);
    buffer.copyTo(copy.data);
    buffer.release();
    return copy;
  }
}

/** Shared memory that another thread has lent, and is told when it can have back. */
export class LentMemory extends Memory {
  readonly #giveBack: () => void;

  constructor(bytes: Uint8Array, isReadOnly: boolean, giveBack: () => void) {
    super(bytes, isReadOnly);
    this.#giveBack = giveBack;
  }

  override get isForeign(): boolean {
    return true;
  }

  override recycle(): void {
    this.#giveBack();
  }
}
