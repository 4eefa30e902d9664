import { MediaBuffer } from './buffer.ts';
import { Memory, memoryChecks } from './memory.ts';

class PooledMemory extends Memory {
  /** While it is idle, the block that became so before it. */
  next: PooledMemory | undefined = undefined;
  readonly #pool: BufferPool;

  constructor(bytes: Uint8Array, pool: BufferPool) {
    super(bytes);
    this.#pool = pool;
  }

  override recycle(): void {
    if (memoryChecks.poison) this.bytes.fill(0xdb);
    this.#pool.takeBack(this);
  }
}

/** The most that a pool keeps idle, though it always has room for a few blocks. */
const IDLE_BYTES = 32 << 20;
const IDLE_BLOCKS = { least: 4, most: 512 };

/** Hands out buffers whose memory comes back when they are released. Their bytes are not cleared. */
export class BufferPool {
  #idle: PooledMemory | undefined = undefined;
  #idleBlocks = 0;
  #idleBytes = 0;

  /** Memory of at least `size` bytes. A pool of special memory overrides this. */
  allocate(size: number): Memory {
    for (let memory = this.#idle; memory; memory = this.#idle) {
      const capacity = memory.size;
      this.#idle = memory.next;
      memory.next = undefined;
      this.#idleBlocks--;
      this.#idleBytes -= capacity;
      if (capacity >= size && capacity <= 4 * size + 4096) return memory;
    }
    return new PooledMemory(this.createBytes(size), this);
  }

  /** @internal */
  takeBack(memory: PooledMemory): void {
    const count = this.#idleBlocks;
    if (count >= IDLE_BLOCKS.most || (count >= IDLE_BLOCKS.least && this.#idleBytes > IDLE_BYTES)) return;
    memory.next = this.#idle;
    this.#idle = memory;
    this.#idleBlocks++;
    this.#idleBytes += memory.size;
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
    this.#idle = undefined;
    this.#idleBlocks = this.#idleBytes = 0;
  }
}
