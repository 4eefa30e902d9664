import { Fifo, host, type IndexWriter, type MaybePromise, type MediaBuffer, type TagList } from '../../core/index.ts';
import type { ByteInput } from '../demuxer/byte-input.ts';
import { INDEX_SPACING, type Packet, type PacketReader, type StreamInfo } from '../demuxer/packet-reader.ts';
import type { FrameCutter } from './frame-cutter.ts';
import type { ParsedFrame } from './framer.ts';

const READ_BYTES = 64 << 10;
/** How many reads may find no frame before the event loop gets a turn. */
const READS_PER_TURN = 16;
/** Input with no frame in this many bytes is of another type. */
const SEARCH_BYTES = 64 << 20;
/** How much of a file that does not state its length is read at the start, to guess the length from. */
const SAMPLE = { bytes: 2 << 20, frames: 500 };

/** Reads a bare elementary stream, which has no index of its own, and makes one as it goes so that it can seek. */
export class FrameReader implements PacketReader {
  streams: StreamInfo[] = [];
  readonly #input: ByteInput;
  readonly #cutter: FrameCutter;
  readonly #index: IndexWriter;
  #offset = 0;
  #isAtEnd = false;
  /** Frames that `open` has read. */
  readonly #ahead = new Fifo<Packet>();
  /** The furthest frame that has been read, from which the duration is guessed. */
  #furthest = { bytes: 0, time: 0, firstByte: 0 };
  #exactDuration: number | undefined = undefined;

  constructor(input: ByteInput, cutter: FrameCutter, index: IndexWriter) {
    this.#input = input;
    this.#cutter = cutter;
    this.#index = index;
  }

  get isSeekable(): boolean {
    return this.#input.isSeekable;
  }

  get tags(): TagList | undefined {
    return this.#cutter.framer.tags;
  }

  get endsInMidFrame(): boolean {
    return this.#cutter.endsInMidFrame;
  }

  get isDurationEstimated(): boolean {
    return (this.#cutter.framer.duration ?? this.#exactDuration) === undefined;
  }

  get duration(): number | undefined {
    const { bytes, time, firstByte } = this.#furthest;
    const { size } = this.#input;
    const guess = size && bytes > firstByte ? Math.round((time * (size - firstByte)) / (bytes - firstByte)) : undefined;
    return this.#cutter.framer.duration ?? this.#exactDuration ?? guess;
  }

  /** Reads the first frame, which gives the stream's format. */
  async open(kind: StreamInfo['kind']): Promise<this> {
    for (let packet = await this.#readFrame(); packet?.caps; packet = await this.#readFrame()) {
      if (this.streams.length === 0) this.streams = [{ kind, caps: packet.caps }];
      this.#ahead.push(packet);
      const hasSample = this.#offset > SAMPLE.bytes || this.#ahead.length >= SAMPLE.frames;
      if (hasSample || !this.#input.isImmediate || !this.isDurationEstimated) break;
    }
    return this;
  }

  read(): MaybePromise<Packet | undefined> {
    return this.#ahead.shift() ?? this.#readFrame();
  }

  seek(time: number): void {
    const entry = this.#index.find('time', time) ?? this.#index.find('time', time, { method: 'after' });
    this.close();
    this.#offset = entry?.bytes ?? 0;
    this.#isAtEnd = false;
    this.#cutter.restart(this.#offset, { ticks: entry?.default ?? 0, time: entry?.time ?? 0 });
  }

  close(): void {
    for (const { buffer } of this.#ahead.takeAll()) buffer.release();
  }

  #readFrame(): MaybePromise<Packet | undefined> {
    for (let reads = 0; ; reads++) {
      const frame = this.#cutter.next();
      if (frame) return this.#note(frame);
      if (this.#isAtEnd || (this.streams.length === 0 && this.#offset > SEARCH_BYTES)) break;
      if (reads === READS_PER_TURN) return host.yield().then(() => this.#readFrame());
      const piece = this.#input.take(this.#offset, READ_BYTES, 1);
      if (piece instanceof Promise) return this.#readAfter(piece);
      this.#add(piece);
    }
    this.#exactDuration = this.#furthest.time;
    return undefined;
  }

  async #readAfter(piece: Promise<MediaBuffer>): Promise<Packet | undefined> {
    this.#add(await piece);
    return this.#readFrame();
  }

  #add(piece: MediaBuffer): void {
    this.#offset += piece.size;
    this.#isAtEnd = piece.size === 0;
    if (this.#isAtEnd) this.#cutter.end();
    else this.#cutter.push(piece);
  }

  #note({ buffer, caps }: ParsedFrame): Packet {
    const { ticks, time } = this.#cutter.place;
    const bytes = buffer.offset;
    const furthest = this.#furthest;
    if (bytes !== undefined) {
      if (furthest.bytes === 0) furthest.firstByte = bytes;
      furthest.bytes = Math.max(furthest.bytes, bytes + buffer.size);
    }
    furthest.time = Math.max(furthest.time, buffer.end ?? 0);
    if (bytes !== undefined && buffer.isKeyUnit && this.isSeekable) {
      const before = this.#index.find('time', time)?.time;
      if (before === undefined || time - before >= INDEX_SPACING) this.#index.add({ time, bytes, default: ticks });
    }
    // The index above is this stream's own, so the demuxer is to make none.
    buffer.offset = undefined;
    return { stream: 0, buffer, caps };
  }
}
