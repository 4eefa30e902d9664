import { MediaBuffer } from './buffer.ts';
import { Memory, memoryChecks } from './memory.ts';

class PooledMemory extends Memory {
  readonly #giveBack: (memory: Memory) => void;

  constructor(bytes: Uint8Array, giveBack: (memory: Memory) => void) {
    super(bytes);
    this.#giveBack = giveBack;
  }

  override recycle(): void {
    if (memoryChecks.poison) this.bytes.fill(0xdb);
    this.#giveBack(this);
  }
}

/** The most that a pool keeps idle, though it always has room for a few blocks. */
const IDLE_BYTES = 32 << 20;
const IDLE_BLOCKS = { least: 4, most: 512 };

/** Hands out buffers whose memory comes back when they are released. Their bytes are not cleared. */
export class BufferPool {
  #idle: Memory[] = [];
  #idleBytes = 0;

  readonly #giveBack = (memory: Memory): void => {
    const count = this.#idle.length;
    if (count >= IDLE_BLOCKS.most || (count >= IDLE_BLOCKS.least && this.#idleBytes > IDLE_BYTES)) return;
    this.#idle.push(memory);
    this.#idleBytes += memory.size;
  };

  /** Memory of at least `size` bytes. A pool of special memory overrides this. */
  allocate(size: number): Memory {
    for (let memory = this.#idle.pop(); memory; memory = this.#idle.pop()) {
      const capacity = memory.size;
      this.#idleBytes -= capacity;
      if (capacity >= size && capacity <= 4 * size + 4096) return memory;
    }
    return new PooledMemory(this.createBytes(size), this.#giveBack);
  }

  /** A writable buffer of exactly `size` bytes. */
  acquire(size: number): MediaBuffer {
    const memory = this.allocate(size);
    return new MediaBuffer(memory, memory.size === size ? undefined : memory.bytes.subarray(0, size));
  }

  /** Makes a new block. */
  protected createBytes(size: number): Uint8Array {
    return new Uint8Array(size);
  }

  /** Lets the idle memory go. */
  clear(): void {
    this.#idle = [];
    this.#idleBytes = 0;
  }
}
