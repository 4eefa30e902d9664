import { type Clock, SystemClock } from '../time/clock.ts';

/** A pipeline's clock, and the sums that keep its running time still during a pause. */
export class Timing {
  clock: Clock = SystemClock.shared;
  baseTime = 0;
  /** The running time, while it stands still. */
  #stoppedAt: number | undefined = 0;

  get runningTime(): number {
    return this.#stoppedAt ?? this.clock.now() - this.baseTime;
  }

  /** Lets running time go on from where it stood, on `clock`, after `delay`. */
  start(clock: Clock, delay: number): void {
    this.baseTime = clock.now() - this.runningTime + delay;
    this.clock = clock;
    this.#stoppedAt = undefined;
  }

  /** Makes running time stand still: where it is, or at `runningTime`. */
  stop(runningTime: number = this.runningTime): void {
    this.#stoppedAt = runningTime;
  }
}
