import { type Segment, widened } from '../../core/index.ts';

/** Where in its segment a sink has come to. */
export class Playhead {
  /** The running times between which the latest buffer plays. Both are zero until one has come. */
  start: number = widened(0);
  end: number = widened(0);
  /** Whether the latest buffer has been rendered, and so counts to its end. */
  isRendered = false;
  #segment: Segment | undefined = undefined;
  /** The timestamps at which the latest buffer is entered and left, which are swapped in reverse. */
  #entry = widened(0);
  #exit = widened(0);

  /** Whether a buffer with a time has come. */
  get isPlaced(): boolean {
    return this.#segment !== undefined;
  }

  reset(): void {
    this.start = this.end = 0;
    this.#segment = undefined;
  }

  /** Moves to a buffer. Gives false, and stays, if it lies outside the segment. */
  moveTo(segment: Segment, from: number, to: number): boolean {
    const { start, stop = Number.POSITIVE_INFINITY } = segment;
    if (from > stop || to < start || (from === stop && start !== stop) || (to === start && from !== to)) return false;
    const first = Math.max(from, start);
    const last = Math.min(to, stop);
    this.#segment = segment;
    this.#entry = segment.rate > 0 ? first : last;
    this.#exit = segment.rate > 0 ? last : first;
    this.start = segment.extendRunningTime(this.#entry);
    this.end = segment.extendRunningTime(this.#exit);
    this.isRendered = false;
    return true;
  }

  /** The stream time: by the clock if `runningTime` is given, and otherwise by the buffers that have come. */
  streamTime(runningTime: number | undefined): number | undefined {
    const segment = this.#segment;
    if (!segment) return undefined;
    if (runningTime === undefined) return segment.toStreamTime(this.isRendered ? this.#exit : this.#entry);
    const position =
      runningTime >= this.end ? this.#exit : segment.fromRunningTime(Math.max(runningTime, segment.base));
    return segment.toStreamTime(position);
  }
}
