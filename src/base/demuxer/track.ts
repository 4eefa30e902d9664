import { BufferFlag, type Caps, type MediaBuffer, SECOND, type Segment } from '../../core/index.ts';
import { AudioInfo } from '../../media/index.ts';
import type { Outlet } from '../flow-control/outlet.ts';
import type { StreamInfo } from './packet-reader.ts';

/** How far a stream may fall behind the others before a gap says that it has nothing. Subtitles always do. */
const LAG = { dense: 2 * SECOND, sparse: SECOND / 2 };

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
