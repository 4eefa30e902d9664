import type { Element, StepEvent } from '../../core/index.ts';

/** Counts down the buffers, or the running time, that a paused sink has been told to skip. */
export class Stepping {
  readonly #sink: Element;
  #step: (StepEvent & { left: number; until?: number }) | undefined = undefined;

  constructor(sink: Element) {
    this.#sink = sink;
  }

  get isActive(): boolean {
    return this.#step !== undefined;
  }

  begin(step: StepEvent): void {
    this.#step = { ...step, left: step.amount };
  }

  cancel(): void {
    this.#step = undefined;
  }

  /** Whether to skip the buffer that plays between these running times. The first one that is kept ends the step. */
  skips(start: number, end: number): boolean {
    const step = this.#step;
    if (!step) return false;
    step.until ??= Math.max(start, this.#sink.context.runningTime) + step.amount;
    const isSkipped = step.format === 'buffers' ? step.left-- > 0 : end <= step.until && start < step.until;
    if (!isSkipped) this.finish(step.format === 'buffers' ? start : step.until, false);
    return isSkipped;
  }

  finish(runningTime: number, isEos: boolean): void {
    const step = this.#step;
    this.#step = undefined;
    if (step) this.#sink.post({ type: 'step-done', format: step.format, amount: step.amount, runningTime, isEos });
  }
}
