import { after, Fifo, type MaybePromise, SECOND, type SeekEvent, Segment } from '../../core/index.ts';
import { isPast, locate, readUntil, releasePackets, snapToKey, timeOf } from './locate.ts';
import type { Packet, PacketReader } from './packet-reader.ts';

/** How far past the stop one stream may run before the others are taken to have ended. */
const OVERRUN = 5 * SECOND;
/** How much sound with no pictures makes one piece of a reversed stream. */
const AUDIO_PIECE = SECOND / 2;

/**
 * Gives the packets of a segment in the order in which they are pushed. In reverse it goes back one group of pictures
 * at a time, each in a segment of its own, so that clipping removes what they share.
 */
export class Playback {
  /** The whole segment that was asked for. */
  segment: Segment = new Segment();
  readonly #reader: PacketReader;
  readonly #check: () => void;
  readonly #ready = new Fifo<Packet>();
  /** The streams that have passed the stop. */
  readonly #finished = new Set<number>();
  #isOver = false;
  /** In reverse, where the next piece ends. */
  #reverseEnd = 0;

  /** `check` throws when a search must give up. */
  constructor(reader: PacketReader, check: () => void) {
    this.#reader = reader;
    this.#check = check;
  }

  /** Moves to a segment. Gives it back with a start that has snapped to a key frame, or with the stop that reverse needs. */
  async seek(wanted: Segment, { keyUnit, snap }: SeekEvent): Promise<Segment> {
    const reader = this.#reader;
    this.clear();
    const start = keyUnit && wanted.rate > 0 ? await snapToKey(reader, wanted.start, snap, this.#check) : wanted.start;
    this.segment = wanted.with({
      start,
      time: start,
      stop: wanted.stop === undefined ? undefined : Math.max(start, wanted.stop),
    });
    if (wanted.rate > 0) {
      for (const packet of (await locate(reader, start, this.#check)).packets) this.#ready.push(packet);
      return this.segment;
    }
    if (wanted.stop === undefined && (reader.isDurationEstimated || reader.duration === undefined))
      await this.#readToEnd();
    const end = reader.isDurationEstimated ? undefined : reader.duration;
    this.#reverseEnd = Math.max(start, Math.min(wanted.stop ?? end ?? start, end ?? Number.POSITIVE_INFINITY));
    this.segment = this.segment.with({ stop: this.#reverseEnd });
    return this.segment;
  }

  /** The next packet, or in reverse the segment of the packets that follow. Nothing means the end. */
  next(): MaybePromise<Packet | Segment | undefined> {
    if (this.segment.rate < 0) return this.#ready.shift() ?? this.#previousPiece();
    while (!this.#isOver) {
      const packet = this.#ready.shift() ?? this.#reader.read();
      if (packet instanceof Promise)
        return packet.then((read) => (!read || this.#wants(read, this.segment.stop) ? read : this.next()));
      if (!packet || this.#wants(packet, this.segment.stop)) return packet;
    }
    return undefined;
  }

  clear(): void {
    releasePackets(this.#ready.takeAll());
    this.#finished.clear();
    this.#isOver = false;
  }

  /** Whether a packet is needed to play up to `stop`. One that is not is released. */
  #wants(packet: Packet, stop: number | undefined): boolean {
    const { streams } = this.#reader;
    if (stop !== undefined && isPast(packet, stop)) {
      this.#finished.add(packet.stream);
      this.#isOver =
        isPast(packet, stop + OVERRUN) || streams.every(({ kind }, i) => kind === 'subtitle' || this.#finished.has(i));
    }
    const isWanted = !this.#finished.has(packet.stream) && (packet.buffer.isKeyUnit || !this.segment.keyUnitsOnly);
    if (!isWanted) packet.buffer.release();
    return isWanted;
  }

  async #readToEnd(): Promise<void> {
    releasePackets((await locate(this.#reader, Number.MAX_SAFE_INTEGER, this.#check)).packets);
  }

  #previousPiece(): MaybePromise<Segment | undefined> {
    const { segment } = this;
    const stop = this.#reverseEnd;
    if (stop <= segment.start) return undefined;
    return after(this.#startOfPiece(stop), async (start) => {
      await this.#readPiece(start, stop);
      this.#reverseEnd = start;
      return segment.with({ start, stop, time: start, base: segment.extendRunningTime(stop) });
    });
  }

  async #startOfPiece(stop: number): Promise<number> {
    const hasVideo = this.#reader.streams.some(({ kind }) => kind === 'video');
    const start = hasVideo ? await snapToKey(this.#reader, stop - 1, 'before', this.#check) : stop - AUDIO_PIECE;
    return start < stop ? Math.max(start, this.segment.start) : this.segment.start;
  }

  async #readPiece(start: number, stop: number): Promise<void> {
    const reader = this.#reader;
    this.clear();
    const piece: Packet[] = [];
    const gather = (packet: Packet): boolean => {
      if (this.#wants(packet, stop)) piece.push(packet);
      return this.#isOver;
    };
    if (!(await locate(reader, start, this.#check)).packets.map(gather).includes(true))
      await readUntil(reader, this.#check, gather);
    // A decoder turns its own output round. Raw streams have none, so they leave last first.
    const isRaw = (packet: Packet): boolean => reader.streams[packet.stream].caps.name?.endsWith('/x-raw') === true;
    const raw = piece.filter(isRaw).sort((a, b) => (timeOf(b) ?? 0) - (timeOf(a) ?? 0));
    for (const packet of [...piece.filter((other) => !isRaw(other)), ...raw]) this.#ready.push(packet);
  }
}
