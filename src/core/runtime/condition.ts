/** Lets code wait until something changes. A waiter checks again what it is waiting for each time it wakes. */
export class Condition {
  #promise: Promise<void> | undefined = undefined;
  #resolve: (() => void) | undefined = undefined;

  /** Wakes everything that waits now. */
  readonly notify = (): void => {
    const resolve = this.#resolve;
    if (!resolve) return;
    this.#promise = this.#resolve = undefined;
    resolve();
  };

  /** Resolves at the next {@link Condition.notify}. */
  wait(): Promise<void> {
    this.#promise ??= new Promise((resolve) => {
      this.#resolve = resolve;
    });
    return this.#promise;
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
