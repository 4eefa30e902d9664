import { BufferFlag, limits, type MediaBuffer, Memory, MILLISECOND, SECOND } from '../../../core/index.ts';
import { readSampleTable, type SampleTable } from '../../../media/coded/mp4-samples.ts';
import type { StoredPacket } from '../../containers.ts';
import type { BlockingSource } from './input.ts';
import type { InputTrack } from './input-track.ts';

/** The codecs whose samples libavformat gives as they are stored. */
const CODECS = ['h264', 'hevc', 'av1', 'vp9', 'aac', 'opus', 'ac3', 'eac3'];
/** From which packet in a row the tables are tried, and up to which; and how many of each track must agree with them. */
const PACKETS = { first: 100, last: 5000, agreed: 20 };
/** How far before the end of a track libavformat takes over again, and how far before that it is moved to. */
const MARGIN = 2 * SECOND;
/** A track that is this far behind the others is read next, wherever it lies. */
const MOST_LAG = SECOND;
/** How much is read at once, and how much copied sound shares one allocation. */
const BYTES = { window: 512 << 10, slab: 32 << 10 };

/** A sample where it lies among the bytes that were read with it. */
class SampleMemory extends Memory {
  readonly #hold: MediaBuffer;

  constructor(window: MediaBuffer, start: number, size: number) {
    super(window.data.subarray(start, start + size), true);
    this.#hold = window.share();
  }

  /** A program that keeps a sample gets a copy, and so does not keep the rest. */
  override get isForeign(): boolean {
    return true;
  }

  override recycle(): void {
    this.#hold.release();
  }
}

/** How far one track has come in its table. */
class Cursor {
  readonly track: InputTrack;
  readonly table: SampleTable;
  /** The number of the next sample. */
  next = 0;
  /** How many packets in a row have agreed with the table. */
  agreed = 0;
  /** What the edit adds to the table's times. */
  readonly shift = { pts: 0, dts: 0 };
  /** The bytes that were last read for it. */
  window: { offset: number; buffer: MediaBuffer } | undefined = undefined;
  /** Until libavformat has caught up, the decode time of the next sample. */
  resumesAt: number | undefined = undefined;
  /** What is left of the memory that its sound is copied to. */
  #slab: Uint8Array = new Uint8Array(0);

  constructor(track: InputTrack, table: SampleTable) {
    this.track = track;
    this.table = table;
  }

  get dts(): number {
    return this.track.inNanoseconds(this.table.decodeTimes[this.next] + this.shift.dts);
  }

  get pts(): number {
    const { decodeTimes, delays } = this.table;
    return this.track.inNanoseconds(decodeTimes[this.next] + delays[this.next] + this.shift.pts);
  }

  get flags(): number {
    return this.table.keys[this.next] ? 0 : BufferFlag.deltaUnit;
  }

  /** A part of a window. Sound is copied out, since a queue of it would otherwise keep all the pictures that lie between. */
  sampleIn(window: MediaBuffer, start: number, size: number): Memory {
    if (this.track.stored.format.kind !== 'audio') return new SampleMemory(window, start, size);
    const slab = size > this.#slab.length ? new Uint8Array(Math.max(size, BYTES.slab)) : this.#slab;
    slab.set(window.data.subarray(start, start + size));
    this.#slab = slab.subarray(size);
    return new Memory(slab.subarray(0, size));
  }

  /** Moves past a packet of libavformat's, whose times count from `origin`, and notes whether the table says the same. */
  pass({ data, offset, pts = 0, dts = 0, flags, clip, changed }: StoredPacket, origin: number): void {
    const { offsets, sizes, decodeTimes, delays } = this.table;
    if (this.agreed === 0) {
      this.next = offset === undefined ? -1 : offsets.indexOf(offset);
      if (this.next < 0) return;
      const tick = this.track.inNanoseconds(SECOND) / SECOND;
      this.shift.dts = Math.round((dts + origin) / tick) - decodeTimes[this.next];
      this.shift.pts = Math.round((pts + origin) / tick) - decodeTimes[this.next] - delays[this.next];
    }
    const isSame = sizes[this.next] === (data instanceof Memory ? data.size : data.length) && flags === this.flags;
    const agrees = isSame && this.pts === pts + origin && this.dts === dts + origin && !clip && !changed;
    this.agreed = agrees ? this.agreed + 1 : 0;
    this.next++;
  }
}

/**
 * Reads the long middle of a plain MP4 straight from its sample tables, with no native call and no copy of a picture. libavformat
 * reads the start and the end, where edits and padding are, and what it gives at the start must agree with the tables.
 */
export class Mp4Shortcut {
  readonly #source: Required<BlockingSource>;
  readonly #tracks: readonly InputTrack[];
  readonly #origin: number;
  /** When the first of the tracks comes near its end. */
  readonly #end: number;
  /** Empty if a table cannot be used. */
  #cursors: Cursor[] | undefined = undefined;
  #followed = 0;
  #isLeading = false;

  /** A shortcut for the streams of an input, if they may have one. Their packets' times count from `origin`. */
  static over(source: BlockingSource, tracks: readonly InputTrack[], origin: number): Mp4Shortcut | undefined {
    const isPlain = tracks.every(({ stored, end }) => CODECS.includes(stored.format.codec) && end);
    return isPlain && source.isSeekable && source.take
      ? new Mp4Shortcut(source as Required<BlockingSource>, tracks, origin)
      : undefined;
  }

  private constructor(source: Required<BlockingSource>, tracks: readonly InputTrack[], origin: number) {
    this.#source = source;
    this.#tracks = tracks;
    this.#origin = origin;
    this.#end = Math.min(...tracks.map(({ end = 0 }) => end)) - MARGIN;
  }

  /** Takes note of a packet that libavformat has given. Gives whether it has read the source, or will. */
  follow(packet: StoredPacket): boolean {
    const isTried = ++this.#followed >= PACKETS.first && this.#followed <= PACKETS.last;
    if (!isTried || (packet.dts ?? 0) + this.#origin > this.#end - MARGIN) return false;
    const isFirst = this.#cursors === undefined;
    this.#cursors ??= this.#readTables();
    const cursor = this.#cursors.at(packet.stream);
    cursor?.pass(packet, this.#origin);
    this.#isLeading = cursor !== undefined && this.#cursors.every(({ agreed }) => agreed >= PACKETS.agreed);
    return isFirst || this.#isLeading;
  }

  /** The next packet, while it leads. When it stops, it gives once the time that libavformat is to seek to. */
  read(): StoredPacket | number | undefined {
    const cursors = this.#cursors;
    if (!this.#isLeading || !cursors) return undefined;
    let cursor = cursors[0];
    let { dts } = cursor;
    for (let i = 1; i < cursors.length; i++) {
      const other = cursors[i];
      const lead = dts - other.dts;
      const isNearer = other.table.offsets[other.next] < cursor.table.offsets[cursor.next];
      if (Math.abs(lead) > MOST_LAG ? lead < 0 : !isNearer) continue;
      cursor = other;
      dts -= lead;
    }
    const { table, track, next } = cursor;
    const data = dts < this.#end && next + 2 < table.sizes.length ? this.#take(cursor, cursors) : undefined;
    if (!data) return this.#handBack(cursors);
    const { pts, flags } = cursor;
    cursor.next++;
    return {
      stream: cursors.indexOf(cursor),
      data,
      pts: pts - this.#origin,
      dts: dts - this.#origin,
      duration: track.inNanoseconds(table.decodeTimes[next + 1] - table.decodeTimes[next]) || undefined,
      flags,
      clip: undefined,
      offset: flags ? undefined : table.offsets[next],
      changed: undefined,
      added: undefined,
    };
  }

  /** Whether a packet that libavformat gives after it has taken over again was given already. */
  hasGiven({ stream, dts = 0 }: StoredPacket): boolean {
    const cursor = this.#cursors?.at(stream);
    if (cursor?.resumesAt === undefined) return false;
    if (dts + this.#origin < cursor.resumesAt) return true;
    cursor.resumesAt = undefined;
    return false;
  }

  /** Leaves the reading to libavformat, as after a seek. */
  reset(): void {
    this.#isLeading = false;
    this.#followed = 0;
    for (const cursor of this.#cursors ?? []) {
      cursor.window?.buffer.release();
      cursor.window = cursor.resumesAt = undefined;
      cursor.agreed = 0;
    }
  }

  #readTables(): Cursor[] {
    const cursors = this.#tracks.flatMap((track) => {
      const table = readSampleTable((offset, size) => this.#source.read(offset, size, size), track.stored.id);
      return table ? new Cursor(track, table) : [];
    });
    return cursors.length === this.#tracks.length ? cursors : [];
  }

  /** The bytes of a track's next sample. Gives nothing for one that is empty, too large or cut short. */
  #take(cursor: Cursor, cursors: readonly Cursor[]): Memory | undefined {
    const offset = cursor.table.offsets[cursor.next];
    const size = cursor.table.sizes[cursor.next];
    if (size === 0 || size > limits.packetBytes || offset + size > (this.#source.size ?? 0)) return undefined;
    for (let i = 0; i < cursors.length; i++) {
      const { window } = cursors[i];
      if (window && offset >= window.offset && offset + size <= window.offset + window.buffer.size)
        return cursor.sampleIn(window.buffer, offset - window.offset, size);
    }
    const buffer = this.#source.take(offset, Math.max(size, BYTES.window), size);
    cursor.window?.buffer.release();
    cursor.window = { offset, buffer };
    return buffer.size >= size ? cursor.sampleIn(buffer, 0, size) : undefined;
  }

  #handBack(cursors: readonly Cursor[]): number {
    this.reset();
    for (const cursor of cursors) cursor.resumesAt = cursor.dts;
    return Math.max(MILLISECOND, Math.min(...cursors.map(({ dts }) => dts)) - this.#origin - MARGIN);
  }
}
