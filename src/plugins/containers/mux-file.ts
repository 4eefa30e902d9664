import type { Chunk, ContainerWriter } from '../../backends/containers.ts';
import { after, BufferFlag, type MaybePromise, SECOND } from '../../core/index.ts';
import type { MuxPacket, MuxTrack } from './mux-track.ts';

/** How long a packet waits for one of another stream whose decode time is still being worked out. */
const PATIENCE = 5 * SECOND;

/** Some bytes of the output, with the flags and the time of their buffer. */
export interface Piece extends Chunk {
  flags: number;
  time: number | undefined;
}

/** One file that a muxer is writing. It interleaves the packets of its tracks by decode time. */
export class MuxFile {
  readonly tracks: readonly MuxTrack[];
  readonly writer: ContainerWriter;
  /** What is added to every time. */
  shift = 0;
  /** Whether the container holds packets back, so that a packet makes the bytes of those before it come out. */
  readonly #isClustered: boolean;
  /** The track whose key frames are where a reader can start. */
  readonly #lead: MuxTrack;
  /** The packet that the bytes still to come start with. */
  #opener: { isKey: boolean; time: number } | undefined;
  #latest = Number.NEGATIVE_INFINITY;

  constructor(writer: ContainerWriter, tracks: readonly MuxTrack[], isClustered: boolean) {
    this.writer = writer;
    this.tracks = tracks;
    this.#isClustered = isClustered;
    this.#lead = tracks.find(({ format }) => format.kind === 'video') ?? tracks[0];
  }

  /** Takes note of how far the input has come. */
  reach(time: number): void {
    this.#latest = Math.max(this.#latest, time);
  }

  /** Writes the next packet, and gives the bytes that that made. Gives nothing when no packet can be written yet. */
  writeNext(): MaybePromise<Piece[]> | undefined {
    let next: MuxTrack | undefined;
    let earliest = Number.POSITIVE_INFINITY;
    for (const track of this.tracks) {
      const time = track.nextTime;
      if (time !== undefined && time < earliest) [next, earliest] = [track, time];
    }
    if (next && next.ready.length === 0 && this.#latest - earliest > PATIENCE) next.drain();
    const packet = next?.ready.shift();
    return next && packet && this.#write(next, packet);
  }

  close(): void {
    for (const track of this.tracks) track.discard();
    this.writer.close();
  }

  #write(track: MuxTrack, packet: MuxPacket): MaybePromise<Piece[]> {
    const own = {
      isKey: track === this.#lead && !(packet.flags & BufferFlag.deltaUnit),
      time: Math.max(0, packet.pts),
    };
    packet.stream = this.tracks.indexOf(track);
    packet.dts = (packet.dts ?? packet.pts) + this.shift;
    packet.pts += this.shift;
    return after(this.writer.write(packet), (chunks) => {
      packet.buffer.release();
      this.#opener ??= own;
      const { isKey, time } = this.#isClustered ? this.#opener : own;
      if (chunks.length > 0) this.#opener = own;
      return chunks.map(({ offset, bytes }, i) => ({
        offset,
        bytes,
        time,
        flags: isKey && i === 0 ? 0 : BufferFlag.deltaUnit,
      }));
    });
  }
}
