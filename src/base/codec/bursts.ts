import { type MediaBuffer, SECOND } from '../../core/index.ts';
import type { Outlet } from '../flow-control/outlet.ts';

/** The most buffers in a burst, and the size that each may have. */
const MOST = { buffers: 24, size: 256 << 10 };
/** How far ahead of the clock the output must be. A live stream never is, nor one that has just been sought. */
const LEAD = SECOND;

/**
 * Lets the small buffers on either side of a codec move many at a time, where no delay could be noticed. The codec's work
 * empties the processor's caches, so the first buffer to pass the elements around it costs several times what the rest do.
 */
export class Bursts {
  readonly #outlet: Outlet;
  #outputs: MediaBuffer[] = [];
  #isAhead = false;

  constructor(outlet: Outlet) {
    this.#outlet = outlet;
  }

  /** How many more buffers like this one may wait together. */
  roomFor({ size }: MediaBuffer): number {
    return this.#isAhead && size <= MOST.size ? MOST.buffers : 0;
  }

  /** Passes an output on: with later ones if `isMoreComing`, and otherwise now. */
  add(buffer: MediaBuffer, isMoreComing: boolean): void {
    const { segment, parent } = this.#outlet.pad;
    const { dts, pts } = this.#outputs[0] ?? buffer;
    const due = segment.format === 'time' ? segment.toRunningTime(dts ?? pts) : undefined;
    this.#isAhead = due !== undefined && due - parent.context.runningTime > LEAD;
    if (isMoreComing && this.#outputs.length < this.roomFor(buffer)) {
      this.#outputs.push(buffer);
      return;
    }
    this.send();
    this.#outlet.send(buffer);
  }

  /** Passes on the outputs that are waiting. */
  send(): void {
    if (this.#outputs.length > 0) for (const buffer of this.#outputs.splice(0)) this.#outlet.send(buffer);
  }

  /** Drops them. */
  reset(): void {
    for (const buffer of this.#outputs.splice(0)) buffer.release();
    this.#isAhead = false;
  }
}
