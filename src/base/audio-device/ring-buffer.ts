/** Bytes on their way to a device. It keeps the latest that were taken, so that a pause can give them again. */
export class RingBuffer {
  readonly #bytes: Uint8Array;
  readonly #history: number;
  #written = 0;
  #taken = 0;
  /** The earliest byte that a rewind can reach. */
  #floor = 0;

  /** It holds `size` bytes that are waiting, and `history` that were taken. */
  constructor(size: number, history: number) {
    this.#bytes = new Uint8Array(size + history);
    this.#history = history;
  }

  /** How many bytes are waiting. */
  get length(): number {
    return this.#written - this.#taken;
  }

  get room(): number {
    return Math.max(0, this.#bytes.length - this.#history - this.length);
  }

  /** Copies in as much as there is room for. Gives how much that was. */
  write(bytes: Uint8Array): number {
    const count = Math.min(bytes.length, this.room);
    const at = this.#written % this.#bytes.length;
    const first = Math.min(count, this.#bytes.length - at);
    this.#bytes.set(bytes.subarray(0, first), at);
    this.#bytes.set(bytes.subarray(first, count));
    this.#written += count;
    this.#floor = Math.max(this.#floor, this.#written - this.#bytes.length);
    return count;
  }

  /** The first bytes that are waiting, up to where the ring wraps. */
  peek(): Uint8Array {
    const at = this.#taken % this.#bytes.length;
    return this.#bytes.subarray(at, at + this.length);
  }

  skip(count: number): void {
    this.#taken += count;
  }

  /** Has the latest bytes that were taken wait again, as far as it still has them. */
  rewind(count: number): void {
    this.#taken = Math.max(this.#floor, this.#taken - count);
  }

  clear(): void {
    this.#written = this.#taken = this.#floor = 0;
  }
}
