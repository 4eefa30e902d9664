import {
  type Flow,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  working,
} from '../../core/index.ts';

/** Lets an element start on a buffer while the one before is still being made off the thread, and pushes them in order. */
export class Overlap {
  readonly #pad: Pad;
  /** The pushes that have yet to return, of the latest buffer and of the one before. */
  #last: Promise<Flow> | undefined = undefined;
  #previous: Promise<Flow> | undefined = undefined;
  /** Whether downstream took the latest buffer. Until it has, upstream waits for each buffer's own answer. */
  #isFlowing = false;
  #unmade = 0;

  constructor(pad: Pad) {
    this.#pad = pad;
  }

  /** Whether a buffer has yet to get through. */
  get isBusy(): boolean {
    return this.#last !== undefined;
  }

  /** Whether a buffer is being made. */
  get isWorking(): boolean {
    return this.#unmade > 0;
  }

  /** Pushes a buffer when it has been made and those before it have gone. */
  add(output: MaybePromise<MediaBuffer>): void {
    this.#previous = this.#last;
    const last = this.#push(output, this.#previous).then((flow) => {
      if (this.#last === last) this.#last = this.#previous = undefined;
      this.#isFlowing = flow === 'ok';
      return flow;
    });
    this.#last = last;
  }

  /** Resolves when there is room for another buffer. */
  room(): FlowResult {
    return (this.#isFlowing ? this.#previous : this.#last) ?? 'ok';
  }

  /** Resolves when every buffer has gone. */
  drain(): FlowResult {
    this.#isFlowing = false;
    return this.#last ?? 'ok';
  }

  async #push(output: MaybePromise<MediaBuffer>, previous: Promise<Flow> | undefined): Promise<Flow> {
    const element = this.#pad.parent;
    this.#unmade++;
    const [made] = await Promise.allSettled([output instanceof Promise ? working(element, output) : output]);
    this.#unmade--;
    await previous;
    return made.status === 'fulfilled' ? this.#pad.push(made.value) : element.fail(made.reason);
  }
}
