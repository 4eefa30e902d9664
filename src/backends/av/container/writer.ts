import { BufferFlag, Fraction, MillraceError, SECOND, scaleRound, type TagList } from '../../../core/index.ts';
import { bigEndian, joinBytes } from '../../../media/bytes.ts';
import { findMatroskaPadding, matroskaChapters } from '../../../media/coded/matroska-chapters.ts';
import { imagesOf } from '../../../media/coded/tag-names.ts';
import {
  bytesIn,
  type Chunk,
  type ContainerWriter,
  isMatroska,
  isMp4,
  type StoredPacket,
  type WriterRequest,
} from '../../containers.ts';
import { CopiedMemory } from '../copied-memory.ts';
import { asBuffer, av, check, type NativePacket, type NativeStream } from '../library.ts';
import { fillPacket, markPacket, newPacket, PacketMemory, SIDE_DATA } from '../packets.ts';
import { setOptions } from '../parameters.ts';
import { WHENCE } from './input.ts';
import { outputBufferFor } from './io-buffer.ts';
import { addCover, addStream, fileMetadata, setMetadata } from './output-streams.ts';

/** A longer hole among the pictures is taken for a damaged time. */
const MOST_REPEATS = 1 << 16;

/** The start of a file, from all the chunks that have been made of it. */
export function joinChunks(chunks: readonly Chunk[]): Uint8Array {
  const joined = new Uint8Array(chunks.reduce((size, { offset, bytes }) => Math.max(size, offset + bytes.length), 0));
  for (const { offset, bytes } of chunks) joined.set(bytes, offset);
  return joined;
}

/** Writes a container with libavformat, which gives its bytes only to us. */
export class AvWriter implements ContainerWriter {
  protected readonly request: WriterRequest;
  readonly #context = new av.FormatContext();
  readonly #io = new av.IOContext();
  readonly #packet = newPacket();
  /** For each stream, its ticks in a nanosecond, and the tick of its latest packet. */
  #clocks: { rate: Fraction; latest: number }[] = [];
  readonly #chunks: Chunk[] = [];
  #position = 0;
  #size = 0;

  constructor(request: WriterRequest) {
    this.request = request;
  }

  start(): Chunk[] {
    const { container, streams, tags, chapters, options, isSeekable, isPrompt, isIndexFirst } = this.request;
    const context = this.#context;
    const buffer = outputBufferFor(container, isSeekable || Boolean(isIndexFirst));
    const seek = buffer.maySeek ? (offset: bigint, whence: number) => this.#seek(Number(offset), whence) : null;
    this.#io.allocContextWithCallbacks(buffer.bytes, 1, null, (bytes) => this.#keep(bytes), seek);
    this.#io.direct = Number(buffer.isDirect);
    // FFmpeg's `mpeg` is the MPEG-1 kind of program stream.
    const muxer = container === 'mpeg' ? 'vob' : container;
    check(context.allocOutputContext2(null, muxer, null), 'mux-failed', `cannot write ${container}`);
    context.pb = this.#io;
    const added = streams.map((stream) => addStream(context, stream, container));
    const pictures = imagesOf(tags).filter(({ mediaType }) => /^image\/(jpeg|png)$/.test(mediaType));
    const covers = container === 'mp4' || container === 'matroska' ? pictures : [];
    for (const cover of covers) addCover(context, cover, container);
    setMetadata(context, fileMetadata(tags, container));
    // node-av cannot give libavformat chapters, so they go where it has been asked to leave padding.
    const list = chapters.length > 0 && isMatroska(container) ? matroskaChapters(chapters) : undefined;
    setOptions(context, {
      flush_packets: isPrompt,
      metadata_header_padding: list?.length,
      ...options,
    });
    const result = context.writeHeaderSync(null);
    if (result < 0) {
      throw new MillraceError('mux-failed', `cannot start writing ${container}: ${av.FFmpegError.strerror(result)}`, {
        details: streams.map(({ format: { codec, width, height, rate, channels } }) =>
          rate ? `${codec} at ${rate} Hz, ${channels} channels` : `${codec} at ${width}x${height}`,
        ),
        hint: 'a parser before the muxer fills in caps that are missing; matroskamux takes the most formats',
      });
    }
    this.#clocks = added.map(({ timeBase }: NativeStream) => ({
      rate: new Fraction(timeBase.den, timeBase.num * SECOND),
      latest: Number.NEGATIVE_INFINITY,
    }));
    for (const [i, { data }] of (isMp4(container) ? covers : []).entries()) {
      fillPacket(this.#packet, data, 0, undefined);
      this.#submit(streams.length + i, 0, 0, 0);
    }
    this.#io.flushSync();
    const chunks = this.#take();
    if (!list) return chunks;
    const header = joinChunks(chunks);
    const place = findMatroskaPadding(header, list.length);
    if (place !== undefined) header.set(list, place);
    return [{ offset: 0, bytes: header }];
  }

  write(stored: StoredPacket): Chunk[] {
    const { stream, data, dts = stored.pts ?? 0, duration = 0, flags, clip, changed } = stored;
    const { container, streams } = this.request;
    const { numerator, denominator } = this.#clocks[stream].rate;
    if (container === 'ogg' && streams[stream].format.codec === 'theora')
      this.#repeatUntil(stream, scaleRound(dts, numerator, denominator));
    const isTimedText = streams[stream].format.codec === 'subrip' && isMp4(container);
    const text = isTimedText ? bytesIn(data) : undefined;
    const bytes = text ? joinBytes([bigEndian(text.length, 2), text]) : data;
    // The delay is in the header, and so only the padding is said of a packet.
    const padding = clip?.end ? { start: 0, end: clip.end } : undefined;
    // A demuxer's own packet is written as it lies. Whoever else holds it sets its times and flags anew.
    const packet = (bytes instanceof PacketMemory && bytes.packet) || this.#packet;
    if (packet === this.#packet) fillPacket(packet, bytes, flags & BufferFlag.deltaUnit, padding);
    else markPacket(packet, flags & BufferFlag.deltaUnit, padding);
    if (changed?.extradata) packet.addSideData(SIDE_DATA.newExtradata, asBuffer(changed.extradata));
    const ticks = this.ticksOf(stored);
    this.#submit(stream, ticks.pts, ticks.dts, scaleRound(duration, numerator, denominator), packet);
    return this.#take();
  }

  async *finish(tags: TagList): AsyncGenerator<Chunk> {
    yield* this.writeTrailer(tags);
  }

  close(): void {
    this.#context.pb = null;
    this.#context.freeContext();
    this.#io.freeContext();
    this.#packet.free();
  }

  /** The times of a stream's next packet, in its ticks. Each is decoded after the one before, and shown no sooner. */
  protected ticksOf({ stream, pts = 0, dts = pts }: StoredPacket): { pts: number; dts: number } {
    const clock = this.#clocks[stream];
    const { numerator, denominator } = clock.rate;
    clock.latest = Math.max(clock.latest + 1, scaleRound(dts, numerator, denominator));
    return { pts: Math.max(clock.latest, scaleRound(pts, numerator, denominator)), dts: clock.latest };
  }

  /** Ends the file, and gives the bytes that that made. */
  protected writeTrailer(tags: TagList): Chunk[] {
    const { container } = this.request;
    if (isMp4(container)) setMetadata(this.#context, fileMetadata(tags, container));
    check(this.#context.writeTrailerSync(), 'mux-failed', `cannot finish the ${container} file`);
    this.#io.flushSync();
    return this.#take();
  }

  /** Theora in Ogg has no times but its count of pictures, so a hole is filled with empty packets, which repeat one. */
  #repeatUntil(stream: number, tick: number): void {
    const clock = this.#clocks[stream];
    while (clock.latest + 1 < tick && tick - clock.latest < MOST_REPEATS) {
      fillPacket(this.#packet, new Uint8Array(0), BufferFlag.deltaUnit, undefined);
      clock.latest++;
      this.#submit(stream, clock.latest, clock.latest, 1);
    }
  }

  #submit(stream: number, pts: number, dts: number, duration: number, packet: NativePacket = this.#packet): void {
    packet.streamIndex = stream;
    packet.pts = BigInt(pts);
    packet.dts = BigInt(dts);
    packet.duration = BigInt(duration);
    const result = this.#context.writeFrameSync(packet);
    if (result < 0)
      check(
        result,
        'mux-failed',
        `cannot write a packet of ${this.request.streams[stream]?.format.codec} to ${this.request.container}`,
      );
  }

  #take(): Chunk[] {
    return this.#chunks.splice(0);
  }

  /** node-av gives a copy, which can be kept. */
  #keep({ buffer, byteOffset, length }: Buffer): void {
    const bytes = new Uint8Array(buffer, byteOffset, length);
    if (this.#position >= this.#size || !this.#mend(bytes))
      this.#chunks.push({ offset: this.#position, bytes, memory: new CopiedMemory(bytes) });
    this.#position += length;
    this.#size = Math.max(this.#size, this.#position);
  }

  /** Lays bytes over the chunks that have yet to be taken, as a buffer would. Gives whether those cover all of them. */
  #mend(bytes: Uint8Array): boolean {
    const [start, end] = [this.#position, this.#position + bytes.length];
    let uncovered = end;
    for (let i = this.#chunks.length - 1; i >= 0 && uncovered > start; i--) {
      const { offset, bytes: held } = this.#chunks[i];
      const [from, to] = [Math.max(start, offset), Math.min(end, offset + held.length)];
      if (from >= to) continue;
      held.set(bytes.subarray(from - start, to - start), from - offset);
      if (to >= uncovered) uncovered = Math.min(uncovered, from);
    }
    return uncovered <= start;
  }

  #seek(offset: number, whence: number): number {
    if (whence & WHENCE.size) return this.#size;
    this.#position = offset + (whence === WHENCE.end ? this.#size : whence === WHENCE.current ? this.#position : 0);
    return this.#position;
  }
}
