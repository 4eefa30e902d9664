import { type Element, SECOND } from '../core/index.ts';

/** How long a source may hear nothing before it says so. */
export const NOTICEABLE_SILENCE: number = 5 * SECOND;

/** Notices, on the clock of a playing element, that nothing has come for a while. A packet costs it no timer. */
export class Silence {
  readonly #element: Element;
  readonly #onSilence: (isRepeat: boolean) => void;
  #since = 0;
  #isRepeat = false;
  #cancel: (() => void) | undefined = undefined;

  /** `onSilence` is called after each silent period. `isRepeat` says that nothing has come since the last call. */
  constructor(element: Element, onSilence: (isRepeat: boolean) => void) {
    this.#element = element;
    this.#onSilence = onSilence;
  }

  /** Starts to count from now. A period of zero never ends. */
  start(period: number): void {
    this.stop();
    this.heard(this.#element.context.runningTime);
    if (period > 0) this.#watch(period);
  }

  /** Says that something came at a running time. */
  heard(time: number): void {
    this.#since = time;
    this.#isRepeat = false;
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  #watch(period: number): void {
    const { context } = this.#element;
    this.#cancel = context.clock.at(context.baseTime + this.#since + period, () => {
      const isSilent = context.runningTime >= this.#since + period;
      const isRepeat = this.#isRepeat;
      if (isSilent) [this.#since, this.#isRepeat] = [context.runningTime, true];
      this.#watch(period);
      if (isSilent) this.#onSilence(isRepeat);
    });
  }
}
