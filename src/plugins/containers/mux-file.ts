import {
  bytesIn,
  type Chunk,
  type ContainerName,
  type ContainerWriter,
  isBroadcast,
  isMatroska,
  isMp4,
  type WrittenStream,
} from '../../backends/containers.ts';
import { after, BufferFlag, type MaybePromise, SECOND, scale } from '../../core/index.ts';
import { joinBytes } from '../../media/bytes.ts';
import { boxesIn } from '../../media/coded/mp4-boxes.ts';
import type { MuxPacket, MuxTrack } from './mux-track.ts';

/** How long a packet waits for one of another stream whose decode time is still being worked out. */
const PATIENCE = 5 * SECOND;

/** Some bytes of the output, with the flags and the time of their buffer. */
export interface Piece extends Chunk {
  flags: number;
  time: number | undefined;
  duration?: number | undefined;
}

/** The header of a fragmented MP4 comes out with the first fragment. A server needs it apart, for clients that come late. */
function splitAtFragment(chunks: Chunk[]): [header: Piece | undefined, media: Chunk[]] {
  const isInOrder = chunks.every(
    ({ offset }, i) => i === 0 || offset === chunks[i - 1].offset + chunks[i - 1].bytes.length,
  );
  const bytes = joinBytes(chunks.map((chunk) => chunk.bytes));
  const boxes = isInOrder ? boxesIn(bytes) : [];
  const end = boxes.find(({ type }) => type === 'moov')?.end;
  if (end === undefined || end > bytes.length) return [undefined, chunks];
  const header = { offset: 0, bytes: bytes.subarray(0, end), flags: BufferFlag.header, time: undefined };
  return [header, end < bytes.length ? [{ offset: end, bytes: bytes.subarray(end) }] : []];
}

/** One file that a muxer is writing. It interleaves the packets of its tracks by decode time. */
export class MuxFile {
  readonly tracks: readonly MuxTrack[];
  readonly writer: ContainerWriter;
  /** What is added to every time. */
  #shift = 0;
  readonly #container: ContainerName;
  /** Whether the container holds packets back, so that a packet makes the bytes of those before it come out. */
  readonly #isClustered: boolean;
  /** The track whose key frames are where a reader can start. */
  readonly #lead: MuxTrack;
  /** The packet that the bytes still to come start with. */
  #opener: { isKey: boolean; time: number } | undefined;
  #latest = Number.NEGATIVE_INFINITY;

  constructor(writer: ContainerWriter, tracks: readonly MuxTrack[], container: ContainerName) {
    this.writer = writer;
    this.tracks = tracks;
    this.#container = container;
    this.#isClustered = isMp4(container) || isMatroska(container) || container === 'ogg';
    this.#lead = tracks.find(({ format }) => format.kind === 'video') ?? tracks[0];
  }

  /**
   * Decides where in time the file starts. MP4's family never starts after zero. Matroska cannot before zero, but says
   * apart how much is an encoder's delay.
   */
  place(streams: readonly WrittenStream[], startsAtZero: boolean, offset: number): void {
    const starts = this.tracks.flatMap(({ first, format: { rate } }, i) =>
      first ? [first.pts + (rate ? scale(streams[i].delay, SECOND, rate) + 1 : 0)] : [],
    );
    const start = starts.length > 0 ? Math.min(...starts) : 0;
    const isMoved = startsAtZero || (start < 0 ? isMatroska(this.#container) : isMp4(this.#container));
    this.#shift = offset - (isMoved ? start : 0);
  }

  /** Takes note of how far the input has come. */
  reach(time: number): void {
    this.#latest = Math.max(this.#latest, time);
  }

  /** Writes the next packet, and gives the bytes that that made. Gives nothing when no packet can be written yet. */
  writeNext(): MaybePromise<Piece[]> | undefined {
    let next: MuxTrack | undefined;
    let earliest = Number.POSITIVE_INFINITY;
    for (let i = 0; i < this.tracks.length; i++) {
      const time = this.tracks[i].nextTime;
      if (time === undefined || time >= earliest) continue;
      next = this.tracks[i];
      earliest = time;
    }
    if (next && next.ready.length === 0 && this.#latest - earliest > PATIENCE) next.drain();
    const packet = next?.ready.shift();
    return next && packet && this.#write(next, packet);
  }

  #write(track: MuxTrack, packet: MuxPacket): MaybePromise<Piece[]> {
    const own = {
      isKey: track === this.#lead && !(packet.flags & BufferFlag.deltaUnit),
      time: Math.max(0, packet.pts),
    };
    const { codec, extradata } = track.format;
    if (codec === 'mpeg4' && extradata && own.isKey && isBroadcast(this.#container))
      packet.data = joinBytes([extradata, bytesIn(packet.data)]);
    packet.stream = this.tracks.indexOf(track);
    packet.dts = (packet.dts ?? packet.pts) + this.#shift;
    packet.pts += this.#shift;
    return after(this.writer.write(packet), (chunks) => {
      packet.buffer.release();
      this.#opener ??= own;
      if (chunks.length === 0) return [];
      const { isKey, time } = this.#isClustered ? this.#opener : own;
      this.#opener = own;
      const isFirstFragment = isMp4(this.#container) && chunks[0].offset === 0;
      const [header, media] = isFirstFragment ? splitAtFragment(chunks) : [undefined, chunks];
      const duration = this.#isClustered ? undefined : packet.duration;
      const pieces: Piece[] = media.map(({ offset, bytes, memory }, i) => ({
        offset,
        bytes,
        memory,
        time,
        duration,
        flags: isKey && i === 0 ? 0 : BufferFlag.deltaUnit,
      }));
      return header ? [header, ...pieces] : pieces;
    });
  }
}
