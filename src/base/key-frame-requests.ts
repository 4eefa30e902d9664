import { type Pad, SECOND } from '../core/index.ts';

/** How far ahead key frames are asked for. An encoder has taken in many pictures before it gives out the first. */
const REQUEST_LEAD = 30 * SECOND;

/** Asks the encoders upstream for a key frame at each multiple of an interval. Make a new one for each stream. */
export class KeyFrameRequests {
  /** The running time up to which key frames have been asked for. */
  #requested = 0;

  /** Asks for those that will be due soon after the running time `now`. An interval of zero asks for none. */
  send(pads: readonly Pad[], interval: number, now: number): void {
    if (interval === 0) return;
    this.#requested = Math.max(this.#requested, now - (now % interval));
    for (let count = 0; this.#requested < now + REQUEST_LEAD && count < 100; count++) {
      this.#requested += interval;
      // A nanosecond early, since the time of a picture is rounded down.
      for (const pad of pads)
        pad.parent.inBackground(pad.sendUpstream({ type: 'force-key-unit', runningTime: this.#requested - 1 }));
    }
  }
}
