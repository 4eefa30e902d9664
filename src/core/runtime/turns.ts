/** Runs asynchronous jobs one after another, in the order in which they were asked for. A failure is only its caller's. */
export class Turns {
  /** Resolves when all that has been asked for so far has ended. */
  idle: Promise<unknown> = Promise.resolve();

  run<T>(job: () => T | Promise<T>): Promise<T> {
    const done = this.idle.then(job);
    this.idle = done.catch(() => {});
    return done;
  }
}
