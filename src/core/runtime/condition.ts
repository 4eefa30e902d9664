import { Alarms, type Moment } from '../time/alarms.ts';
import type { Clock } from '../time/clock.ts';

/** Lets code wait until something changes. A waiter checks again what it is waiting for each time it wakes. */
export class Condition {
  /** @internal The earliest time at which a clock will wake the waiters. A condition is its own alarm. */
  moment: Moment | undefined = undefined;
  #promise: Promise<'ok'> | undefined = undefined;
  #resolve: ((flow: 'ok') => void) | undefined = undefined;

  /** Wakes everything that waits now. */
  notify(): void {
    const resolve = this.#resolve;
    if (!resolve) return;
    Alarms.cancel(this);
    this.#promise = this.#resolve = undefined;
    resolve('ok');
  }

  /** Resolves at the next {@link Condition.notify}, with a flow, so that a task's step can end on it. */
  wait(): Promise<'ok'> {
    this.#promise ??= new Promise((resolve) => {
      this.#resolve = resolve;
    });
    return this.#promise;
  }

  /** Like {@link Condition.wait}, but it also resolves when `clock` reaches `time`. */
  waitUntil(clock: Clock, time: number): Promise<'ok'> {
    if (!this.moment || time < this.moment.time) clock.alarms.set(this, time);
    return this.wait();
  }

  /** Resolves once `holds` is true. */
  async until(holds: () => boolean): Promise<void> {
    while (!holds()) await this.wait();
  }

  /** Resolves with the outcome of `work`, or with `undefined` as soon as `isCancelled` is true. */
  async race<T>(work: Promise<T>, isCancelled: () => boolean): Promise<{ value: T } | undefined> {
    let outcome: { value: T } | { error: unknown } | undefined;
    const settle = (result: typeof outcome): void => {
      outcome = result;
      this.notify();
    };
    work.then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error }),
    );
    while (!outcome && !isCancelled()) await this.wait();
    if (outcome && 'error' in outcome) throw outcome.error;
    return outcome;
  }
}
