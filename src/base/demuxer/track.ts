import {
  BufferFlag,
  type Caps,
  type Format,
  type MediaBuffer,
  SECOND,
  type Segment,
  scale,
  scaleRound,
} from '../../core/index.ts';
import { AudioInfo } from '../../media/index.ts';
import type { Outlet } from '../flow-control/outlet.ts';
import type { StreamInfo } from './packet-reader.ts';

/** How far a stream may fall behind the others before a gap says that it has nothing. Subtitles always do. */
const LAG = { dense: 2 * SECOND, sparse: SECOND / 2 };

/** Converts between time and the frames, samples or raw bytes that caps imply. */
export function convertByCaps(caps: Caps, value: number, from: Format, to: Format): number | undefined {
  const { structure } = caps;
  const framerate = structure.fraction('framerate');
  const [count, seconds] = framerate
    ? [framerate.numerator, framerate.denominator]
    : [structure.number('rate') ?? 0, 1];
  const frameBytes = caps.name === 'audio/x-raw' ? new AudioInfo(caps).bytesPerFrame : undefined;
  const units = (format: Format): number | undefined =>
    format === 'default' ? 1 : format === 'bytes' ? frameBytes : undefined;
  const [inUnit, outUnit] = [units(from), units(to)];
  const frames = from === 'time' ? scaleRound(value, count, seconds * SECOND) : inUnit && Math.floor(value / inUnit);
  if (count === 0 || frames === undefined) return undefined;
  // Rounded up, so that the time lies inside the frame and not at the very end of the one before.
  return to === 'time' ? 0 - scale(-frames, seconds * SECOND, count) : outUnit && frames * outUnit;
}

/** One stream of a demuxer, on its way out. */
export class Track {
  readonly outlet: Outlet;
  readonly kind: StreamInfo['kind'];
  #caps: Caps | undefined = undefined;
  #rawAudio: AudioInfo | undefined = undefined;
  #isDiscont = true;
  /** How far its data and its gaps reach. */
  #reach = 0;

  constructor(outlet: Outlet, { kind }: StreamInfo) {
    this.outlet = outlet;
    this.kind = kind;
  }

  get caps(): Caps | undefined {
    return this.#caps;
  }

  setCaps(caps: Caps): void {
    if (caps === this.#caps) return;
    this.#caps = caps;
    this.#rawAudio = caps.name === 'audio/x-raw' ? new AudioInfo(caps) : undefined;
    this.outlet.send({ type: 'caps', caps });
  }

  /** Starts again in a new segment. */
  restart(segment: Segment): void {
    this.#isDiscont = true;
    this.#reach = segment.start;
  }

  /** Sends a buffer. Raw data has no decoder to clip it, so that is done here. */
  send(packet: MediaBuffer, segment: Segment): void {
    const isOutside =
      this.#caps?.name === 'video/x-raw' && packet.pts !== undefined && !segment.clip(packet.pts, packet.end);
    const buffer = isOutside ? void packet.release() : this.#rawAudio ? this.#rawAudio.clip(packet, segment) : packet;
    if (!buffer) return;
    if (this.#isDiscont) buffer.flags |= BufferFlag.discont;
    this.#isDiscont = false;
    this.#reach = Math.max(this.#reach, buffer.end ?? 0);
    this.outlet.send(buffer);
  }

  /** Sends a gap if the other streams have come to `time` and this one is far behind, so that nothing waits for it. */
  keepUpWith(time: number): void {
    const lag = this.kind === 'subtitle' ? LAG.sparse : LAG.dense;
    if (time - this.#reach < 1.25 * lag) return;
    const pts = this.#reach;
    this.#reach = time - lag;
    this.outlet.send({ type: 'gap', pts, duration: this.#reach - pts });
  }
}
