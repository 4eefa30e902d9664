import { Outlet } from '../../base/index.ts';
import { Caps, MediaBuffer, type Pad, SECOND, Segment } from '../../core/index.ts';
import { RTCP } from '../../media/rtp/formats.ts';
import { type RtcpPacket, writeRtcp } from '../../media/rtp/rtcp.ts';

/** The mean waits for a report. The first is short, since lip sync waits for it (RFC 3550, 6.2). */
const INTERVAL = { first: SECOND / 2, later: 4 * SECOND };

/** Sends a session's reports out of a pad, at uneven intervals while the pipeline plays. */
export class Reporter {
  readonly #outlet: Outlet;
  readonly #compose: () => RtcpPacket[];

  constructor(pad: Pad, compose: () => RtcpPacket[]) {
    this.#outlet = new Outlet(pad);
    this.#compose = compose;
  }

  /** The wait before a report. */
  static interval(isFirst: boolean): number {
    return Math.round((isFirst ? INTERVAL.first : INTERVAL.later) * (0.5 + Math.random()));
  }

  /** Starts the stream. Its gap lets a sink pause, which would otherwise wait for a report that only playing brings. */
  open(): void {
    const outlet = this.#outlet;
    if (outlet.pad.caps) return;
    outlet.pad.storeEvent({ type: 'stream-start', streamId: String(outlet.pad), isSparse: true });
    outlet.pad.storeEvent({ type: 'caps', caps: Caps.of(RTCP) });
    outlet.pad.storeEvent({ type: 'segment', segment: new Segment() });
    outlet.send({ type: 'gap', pts: 0 });
  }

  /** Sends a report now, with anything more that is to be said. One that downstream is not ready for is left out. */
  send(...more: RtcpPacket[]): void {
    this.open();
    if (this.#outlet.isBusy && more[0]?.type !== 'bye') return;
    this.#outlet.send(MediaBuffer.of(writeRtcp([...this.#compose(), ...more])));
  }

  /** Says goodbye, and ends the stream. */
  end(ssrc: number): void {
    if (this.#outlet.pad.isEos) return;
    this.send({ type: 'bye', ssrc });
    this.#outlet.send({ type: 'eos' });
  }

  settle(): Promise<void> {
    return this.#outlet.reset();
  }
}
