import { BufferPool, Memory, MillraceError, memoryChecks } from '../../core/index.ts';

const PAGE = 1 << 16;
/** A page costs nothing until it is touched. Below 2 GiB, an address is a positive `i32`. */
const ARENA_BYTES = { least: 2 ** 27, most: 2 ** 31 - PAGE };
const ALIGNMENT = 64;

/** A part of each arena that is never given out. Copying a small view through it is quicker than finding out where that lies. */
export const DESK = { address: ALIGNMENT, size: 16 << 10 } as const;

/** The room that `size` bytes take. A kernel may read a vector past either end of its data. */
export const footprint = (size: number): number => (Math.ceil(size / ALIGNMENT) + 1) * ALIGNMENT;

const RESERVED = DESK.address + footprint(DESK.size);

/** A WebAssembly memory that never grows, since growing would detach every view of it. */
export class Arena {
  static #current: Arena | undefined;
  readonly memory: WebAssembly.Memory;
  readonly bytes: Uint8Array;
  /** In order of address. The lowest that fits is taken, which keeps the touched pages few. */
  readonly #gaps: { start: number; end: number }[];
  #desk: Uint8Array;

  private constructor(size: number) {
    const pages = Math.ceil(size / PAGE);
    this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.bytes = new Uint8Array(this.memory.buffer);
    this.#gaps = [{ start: RESERVED, end: this.bytes.length }];
    this.#desk = this.bytes.subarray(0, 0);
  }

  /** The arena that all kernels work in. */
  static get current(): Arena {
    Arena.#current ??= new Arena(ARENA_BYTES.least);
    return Arena.#current;
  }

  /** Puts a larger arena, with `room` free, in place of the current one, which lives on until its last view is gone. */
  static replace(room: number): Arena {
    if (room + RESERVED > ARENA_BYTES.most) {
      throw new MillraceError('invalid-value', `one step needs ${room} bytes, and WebAssembly is given 2 GiB`, {
        hint: 'use smaller pictures or buffers',
      });
    }
    Arena.#current = new Arena(Math.min(ARENA_BYTES.most, Math.max(4 * room, 2 * Arena.current.bytes.length)));
    return Arena.#current;
  }

  /** The first `size` bytes of the desk, if it has so many. */
  desk(size: number): Uint8Array | undefined {
    if (size > DESK.size) return undefined;
    if (this.#desk.length !== size) this.#desk = this.bytes.subarray(DESK.address, DESK.address + size);
    return this.#desk;
  }

  /** The address of `room` free bytes, if there are so many in a row. */
  take(room: number): number | undefined {
    const gap = this.#gaps.find(({ start, end }) => end - start >= room);
    if (!gap) return undefined;
    gap.start += room;
    if (gap.start === gap.end) this.#gaps.splice(this.#gaps.indexOf(gap), 1);
    return gap.start - room;
  }

  give(address: number, room: number): void {
    const gaps = this.#gaps;
    let next = 0;
    while (next < gaps.length && gaps[next].start < address) next++;
    const end = gaps[next]?.start === address + room ? gaps.splice(next, 1)[0].end : address + room;
    if (next > 0 && gaps[next - 1].end === address) gaps[next - 1].end = end;
    else gaps.splice(next, 0, { start: address, end });
  }
}

class ArenaMemory extends Memory {
  readonly #arena: Arena;

  constructor(arena: Arena, address: number, size: number) {
    super(arena.bytes.subarray(address, address + size));
    this.#arena = arena;
  }

  override get isForeign(): boolean {
    return true;
  }

  override recycle(): void {
    if (memoryChecks.poison) this.bytes.fill(0xdb);
    this.#arena.give(this.bytes.byteOffset, footprint(this.size));
  }
}

class ArenaPool extends BufferPool {
  override allocate(size: number): Memory {
    const room = footprint(size);
    const address = Arena.current.take(room) ?? (Arena.replace(room).take(room) as number);
    return new ArenaMemory(Arena.current, address, size);
  }
}

/** Buffers that every kernel reaches with no copy. An element offers it upstream through the allocation query. */
export const kernelPool: BufferPool = new ArenaPool();
