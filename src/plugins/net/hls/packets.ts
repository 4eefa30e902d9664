import {
  type ByteSource,
  type ContainerReader,
  containerBackend,
  type StoredPacket,
} from '../../../backends/containers.ts';
import type { ByteInput, Packet, PacketReader, StreamInfo } from '../../../base/index.ts';
import { Adapter, MediaBuffer, Memory, SECOND, TagList } from '../../../core/index.ts';
import { codecTitle } from '../../../media/coded/codec-table.ts';
import { type CodedFormat, capsOfFormat } from '../../../media/coded/coded-format.ts';
import { tagsOfMetadata } from '../../../media/coded/tag-names.ts';
import type { Piece, Rendition } from './rendition.ts';

/** A segment whose own times are further from its playlist's than this, and than three segments, has a clock of its own. */
const MOST_DRIFT = 10 * SECOND;

/** The pieces of a rendition as one stream of bytes, up to the first that needs a new reader. */
function bytesOfRun(rendition: Rendition, first: Piece, input: ByteInput): ByteSource {
  const window = new Adapter();
  let start = 0;
  if (first.header) window.push(MediaBuffer.borrow(first.header));
  const read = async (offset: number, size: number, least: number): Promise<Uint8Array> => {
    while (start + window.available < offset + least) {
      const piece = await input.waitFor(rendition.peek());
      if (piece?.run !== first.run) break;
      window.push(MediaBuffer.borrow(piece.bytes));
      rendition.pass(piece);
    }
    const skipped = Math.min(offset - start, window.available);
    window.skip(skipped);
    start += skipped;
    return window.peek(Math.min(size, window.available));
  };
  return { isSeekable: false, isImmediate: false, size: undefined, read };
}

/** One rendition that is being read. */
export interface Lane {
  rendition: Rendition;
  /** The kinds of stream that are taken from it. */
  kinds: readonly StreamInfo['kind'][];
  tags?: TagList;
}

interface Progress extends Lane {
  run?: { reader: ContainerReader; shift: number } | undefined;
  /** How far its packets have come. It is infinite at its end. */
  reach: number;
}

/** Reads the renditions of a stream as packets on one timeline, across discontinuities and changes of variant. */
export class HlsPackets implements PacketReader {
  readonly streams: StreamInfo[] = [];
  readonly duration: number | undefined;
  readonly isSeekable: boolean;
  readonly tags = new TagList({ 'container-format': 'HLS' });
  readonly #lanes: Progress[];
  readonly #input: ByteInput;
  /** For each period, what the clock in the segments reads at stream time zero. */
  readonly #anchors = new Map<string, number>();
  /** The place in `streams` of the nth stream of a kind in a lane. */
  readonly #places = new Map<string, { index: number; format: CodedFormat }>();

  private constructor(lanes: readonly Lane[], input: ByteInput) {
    this.#lanes = lanes.map((lane) => ({ ...lane, reach: Number.NEGATIVE_INFINITY }));
    this.#input = input;
    this.duration = lanes[0].rendition.duration;
    this.isSeekable = this.duration !== undefined;
  }

  /** Reads the first segment of each lane, to learn its streams. */
  static async open(lanes: readonly Lane[], input: ByteInput): Promise<HlsPackets> {
    const packets = new HlsPackets(lanes, input);
    try {
      for (const lane of packets.#lanes) await packets.#openRun(lane);
      return packets;
    } catch (error) {
      await packets.close();
      throw error;
    }
  }

  async read(): Promise<Packet | undefined> {
    for (;;) {
      const lane = this.#lanes.reduce((behind, other) => (other.reach < behind.reach ? other : behind));
      if (lane.reach === Number.POSITIVE_INFINITY) return undefined;
      if (!lane.run) await this.#openRun(lane);
      const stored = await lane.run?.reader.read();
      const packet = stored && this.#packetOf(lane, stored);
      if (packet) return packet;
      if (!stored) await this.#closeRun(lane);
    }
  }

  async seek(time: number): Promise<void> {
    await this.close();
    for (const lane of this.#lanes) {
      lane.rendition.seek(time);
      lane.reach = Number.NEGATIVE_INFINITY;
    }
  }

  async close(): Promise<void> {
    for (const lane of this.#lanes) await this.#closeRun(lane);
  }

  async #closeRun(lane: Progress): Promise<void> {
    const { run } = lane;
    lane.run = undefined;
    await run?.reader.close();
  }

  async #openRun(lane: Progress): Promise<void> {
    const { rendition } = lane;
    const first = await this.#input.waitFor(rendition.peek());
    if (!first) {
      lane.reach = Number.POSITIVE_INFINITY;
      return;
    }
    const reader = await containerBackend.api.openReader(first.format, bytesOfRun(rendition, first, this.#input));
    const isBare = first.format !== 'mpegts' && first.format !== 'mp4';
    const origin = isBare ? first.clock : reader.info.origin;
    if (origin !== undefined && !this.#anchors.has(first.period)) this.#anchors.set(first.period, origin - first.start);
    const shift = origin === undefined ? first.start : origin - (this.#anchors.get(first.period) ?? 0);
    const isAstray = Math.abs(shift - first.start) > Math.max(MOST_DRIFT, 3 * rendition.targetDuration);
    lane.run = { reader, shift: isAstray ? first.start : shift };
    for (const stream of reader.info.streams.keys()) this.#placeOf(lane, stream);
  }

  /** Where one of a run's streams goes, if it is wanted. `changed` is its format, if that is no longer the first. */
  #placeOf(lane: Progress, stream: number, changed?: CodedFormat): number | undefined {
    const all = lane.run?.reader.info.streams ?? [];
    if (changed) all[stream] = { ...all[stream], format: changed };
    const { format, metadata } = all[stream];
    const { kind, codec } = format;
    if (!lane.kinds.includes(kind)) return undefined;
    const name = `${this.#lanes.indexOf(lane)} ${kind} ${all.slice(0, stream).filter((other) => other.format.kind === kind).length}`;
    const known = this.#places.get(name);
    if (known?.format === format) return known.index;
    const index = known?.index ?? this.streams.length;
    const caps = capsOfFormat(format);
    const tags = tagsOfMetadata(metadata).merge(new TagList({ [`${kind}-codec`]: codecTitle(codec) }));
    if (!this.streams[index]?.caps.equals(caps))
      this.streams[index] = { kind, caps, tags: tags.merge(lane.tags ?? TagList.EMPTY) };
    this.#places.set(name, { index, format });
    return index;
  }

  #packetOf(lane: Progress, stored: StoredPacket): Packet | undefined {
    const { data, clip, duration, flags } = stored;
    const [pts, dts] = [stored.pts, stored.dts].map((time) =>
      time === undefined ? time : time + (lane.run?.shift ?? 0),
    );
    lane.reach = Math.max(lane.reach, dts ?? pts ?? lane.reach);
    const stream = this.#placeOf(lane, stored.stream, stored.changed);
    const buffer = new MediaBuffer(data instanceof Memory ? data : new Memory(data));
    buffer.assign({ pts, dts, duration, flags, meta: clip && { clip } });
    return stream === undefined ? void buffer.release() : { stream, buffer, caps: this.streams[stream].caps };
  }
}
