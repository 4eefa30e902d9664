import type { Element, MediaBuffer, Pad } from '../../core/index.ts';

/** Where some data came from, and when. */
export interface Origin {
  pad: Pad;
  time: number;
}

interface Arrival {
  time: number;
  origin: Origin | undefined;
}

/** How many timestamps are remembered for one element. An encoder's look-ahead is far less. */
const DEPTH = 1024;

/**
 * Tells which input each output of an element was made from: the same buffer, or else the first with the same time,
 * or else the latest.
 */
export class Journeys {
  readonly #origins = new WeakMap<MediaBuffer, Origin>();
  readonly #byBuffer = new WeakMap<MediaBuffer, Arrival>();
  readonly #inside = new WeakMap<Element, { byTime: Map<number, Arrival>; latest: Arrival }>();

  /** Notes a buffer on a sink pad, and gives the source that its data left. */
  arrive({ parent }: Pad, buffer: MediaBuffer, time: number): Origin | undefined {
    const latest = { time, origin: this.#origins.get(buffer) };
    const byTime = this.#inside.get(parent)?.byTime ?? new Map<number, Arrival>();
    if (buffer.pts !== undefined && !byTime.has(buffer.pts) && parent.srcPads.length > 0)
      byTime.set(buffer.pts, latest);
    if (byTime.size > DEPTH) byTime.delete(byTime.keys().next().value as number);
    this.#inside.set(parent, { byTime, latest });
    this.#byBuffer.set(buffer, latest);
    return latest.origin;
  }

  /** Notes a buffer on a source pad, and gives how long its data was in the element. A source gives nothing. */
  leave(pad: Pad, buffer: MediaBuffer, time: number): number | undefined {
    const inside = this.#inside.get(pad.parent);
    const pts = buffer.pts ?? Number.NaN;
    const arrival = inside && (this.#byBuffer.get(buffer) ?? inside.byTime.get(pts) ?? inside.latest);
    inside?.byTime.delete(pts);
    this.#origins.set(buffer, arrival?.origin ?? { pad, time });
    return arrival && time - arrival.time;
  }
}
