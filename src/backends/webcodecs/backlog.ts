/** The work that a browser's codec has in hand, which ends in callbacks. What those throw is thrown from the next wait. */
export class Backlog {
  #failure: { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  /** Has a wait look again. */
  readonly notify = (): void => this.#wake?.();

  fail(error: unknown): void {
    this.#failure ??= { error };
    this.notify();
  }

  /** Does some work for a callback. */
  guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.fail(error);
    }
  }

  /** Gives a promise only if `isReady` is not true at once. */
  until(isReady: () => boolean): Promise<void> | undefined {
    if (this.#failure) throw this.#failure.error;
    if (isReady()) return undefined;
    return new Promise<void>((resolve) => {
      this.#wake = resolve;
    }).then(() => this.until(isReady));
  }
}
