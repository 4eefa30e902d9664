/** One buffer's bytes, which every client shares. */
export interface Chunk {
  bytes: Uint8Array;
  /** What a client must have been given before these bytes. */
  headers: readonly Uint8Array[];
  isKey: boolean;
  /** Whether it goes on with the fragment or the picture that the chunk before it began. */
  isRest: boolean;
  /** When it was rendered, in nanoseconds. */
  time: number;
  /** How many bytes came before it. */
  offset: number;
}

/** What a distance behind the newest data is measured in. */
export type Unit = 'buffers' | 'bytes' | 'time';

/** The recent past of a stream. Chunks are numbered from the first that there ever was. */
export class Backlog {
  /** The number of the oldest chunk that is kept. */
  start = 0;
  /** How many bytes there have been. */
  bytes = 0;
  readonly #chunks = new Map<number, Chunk>();
  #keys: number[] = [];

  /** The number that the next chunk will have. */
  get end(): number {
    return this.start + this.#chunks.size;
  }

  /** The numbers of the key chunks that are kept, the oldest first. */
  get keys(): readonly number[] {
    return this.#keys;
  }

  at(number: number): Chunk | undefined {
    return this.#chunks.get(number);
  }

  add(chunk: Omit<Chunk, 'offset'>): void {
    if (chunk.isKey) this.#keys.push(this.end);
    this.#chunks.set(this.end, { ...chunk, offset: this.bytes });
    this.bytes += chunk.bytes.length;
  }

  /** How much there is from a chunk on. */
  distance(number: number, unit: Unit): number {
    const chunk = this.at(number);
    if (!chunk) return 0;
    if (unit === 'time') return (this.at(this.end - 1)?.time ?? 0) - chunk.time;
    return unit === 'bytes' ? this.bytes - chunk.offset : this.end - number;
  }

  /** The newest chunk from which there is at least so much, or else the oldest. */
  reachBack(amount: number, unit: Unit): number {
    let [low, high] = [this.start, this.end];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.distance(middle, unit) >= amount) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** Forgets the chunks before one. */
  trim(number: number): void {
    for (const last = Math.min(number, this.end); this.start < last; this.start++) this.#chunks.delete(this.start);
    if (this.#keys[0] < this.start) this.#keys = this.#keys.filter((key) => key >= this.start);
  }
}
