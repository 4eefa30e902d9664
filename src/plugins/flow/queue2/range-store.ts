import type { ByteStore } from '../../../backends/scratch-files.ts';

type Range = [start: number, stop: number];

/** A store in memory, of a fixed size. The system gives it pages only as they are written. */
export function memoryStore(size: number): ByteStore {
  const bytes = new Uint8Array(size);
  return {
    write: (offset, piece) => bytes.set(piece, offset),
    read: (offset, count) => bytes.slice(offset, offset + count),
    close() {},
  };
}

/** Parts of a stream, by their offsets. With a capacity it is a ring, which has one part: the latest bytes that fit. */
export class RangeStore {
  /** In order, and none touches another. */
  ranges: Range[] = [];
  readonly capacity: number;
  readonly #store: ByteStore;

  constructor(store: ByteStore, capacity: number = Number.POSITIVE_INFINITY) {
    this.#store = store;
    this.capacity = capacity;
  }

  /** Where the bytes that it has from `offset` on come to an end, which is `offset` itself if it lacks that one. */
  reachFrom(offset: number): number {
    return this.ranges.find(([start, stop]) => start <= offset && offset <= stop)?.[1] ?? offset;
  }

  /** Takes no more than its capacity at once. */
  write(offset: number, bytes: Uint8Array): void {
    const { capacity } = this;
    const first = Math.min(bytes.length, capacity - (offset % capacity));
    this.#store.write(offset % capacity, bytes.subarray(0, first));
    if (first < bytes.length) this.#store.write(0, bytes.subarray(first));
    const end = offset + bytes.length;
    const touches = ([start, stop]: Range): boolean => start <= end && stop >= offset;
    const joined = this.ranges.filter(touches);
    const start = Math.min(offset, joined[0]?.[0] ?? offset);
    if (Number.isFinite(capacity))
      this.ranges = [[joined[0]?.[1] === offset ? Math.max(start, end - capacity) : offset, end]];
    else {
      const whole: Range = [start, Math.max(end, joined.at(-1)?.[1] ?? end)];
      this.ranges = [...this.ranges.filter((range) => !touches(range)), whole].sort((a, b) => a[0] - b[0]);
    }
  }

  /** Bytes that it has. */
  read(offset: number, size: number): Uint8Array {
    const first = this.#store.read(offset % this.capacity, Math.min(size, this.capacity - (offset % this.capacity)));
    if (first.length === size) return first;
    const bytes = new Uint8Array(size);
    bytes.set(first);
    bytes.set(this.#store.read(0, size - first.length), first.length);
    return bytes;
  }

  close(): void {
    this.#store.close();
  }
}
