import { Bin, type Element, type Message, type MillraceError, retire } from '../../core/index.ts';

/** Elements that were attached to a tee. An error in them ends the branch alone, and reaches the bus as a warning. */
export class Branch extends Bin.define({ name: 'branch', summary: 'Holds what was attached to a tee' }) {
  /** The error that ended the branch, if one did. */
  error: MillraceError | undefined = undefined;
  readonly #disconnect: () => Promise<void>;
  #detached: Promise<void> | undefined = undefined;

  /** @internal `disconnect` stops the tee from feeding it. */
  constructor(queue: Element, element: Element, disconnect: () => Promise<void>) {
    super();
    this.#disconnect = disconnect;
    // Its sinks must not make a playing pipeline wait for them.
    this.props.asyncHandling = true;
    this.hasOwnTimeline = true;
    this.add(queue, element);
    queue.link(element);
    this.addGhostPad('sink', queue.pad('sink'));
  }

  /** Stops feeding the branch, finishes its files, and takes it out of the pipeline. A second call waits for the first. */
  detach(): Promise<void> {
    this.#detached ??= (async () => {
      this.isRetiring = true;
      this.interrupt('draining');
      await this.#disconnect();
      await retire(this);
    })();
    return this.#detached;
  }

  protected override onMessage(message: Message): void {
    if (message.type !== 'error') {
      super.onMessage(message);
      return;
    }
    if (this.error) return;
    this.error = message.error;
    this.post({ type: 'warning', error: message.error });
    void Promise.resolve().then(() => this.detach());
  }
}
