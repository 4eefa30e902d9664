import {
  after,
  type DownstreamEvent,
  Element,
  type Flow,
  type FlowResult,
  MediaBuffer,
  type Pad,
  type Wait,
} from '../core/index.ts';

/** One run of the loop, from its first buffer to the end of the stream or a flush. */
interface Run {
  /** The buffer that the loop has yet to take. */
  offered: MediaBuffer | undefined;
  /** Whether the loop is waiting for a buffer. */
  isHungry: boolean;
  isInputOver: boolean;
  /** Set when the loop has returned, with the reason. */
  outcome: Flow | undefined;
}

/** The base of elements written as a generator that reads buffers and yields buffers. A flush starts it afresh. */
export abstract class LoopElement extends Element.define({
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
}) {
  protected readonly sinkPad: Pad = this.pad('sink');
  protected readonly srcPad: Pad = this.pad('src');
  #run: Run | undefined = undefined;

  /** The buffers are the loop's to keep, and need no release. Their bytes never change: call `makeWritable` to get a copy. */
  protected abstract process(buffers: AsyncIterable<MediaBuffer>): AsyncIterable<MediaBuffer | Uint8Array>;

  protected override chain(buffer: MediaBuffer): FlowResult {
    const run = this.#run ?? this.#begin();
    run.offered = buffer.keep();
    run.isHungry = false;
    return this.#until(run, () => run.isHungry && !run.offered);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const run = this.#run;
    if (event.type === 'flush-stop') this.settle();
    if (event.type !== 'eos' || !run) return super.onEvent(event, pad);
    this.settle();
    return after(
      this.#until(run, () => false),
      () => super.onEvent(event, pad),
    );
  }

  protected override waitAt(pad: Pad): Wait {
    return pad === this.srcPad && this.#run && !this.#run.isHungry ? 'work' : super.waitAt(pad);
  }

  protected override settle(): void {
    if (this.#run) this.#run.isInputOver = true;
    this.#run = undefined;
    this.changed.notify();
  }

  async #until(run: Run, isDone: () => boolean): Promise<Flow> {
    this.changed.notify();
    await this.changed.until(() => run.outcome !== undefined || this.sinkPad.isFlushing || isDone());
    if (!this.sinkPad.isFlushing) return run.outcome ?? 'ok';
    run.outcome ??= 'flushing';
    return 'flushing';
  }

  #begin(): Run {
    const run: Run = { offered: undefined, isHungry: false, isInputOver: false, outcome: undefined };
    this.#run = run;
    void this.#loop(run)
      .catch((error: unknown) => this.fail(error))
      .then((flow) => {
        run.outcome ??= flow;
        this.changed.notify();
      });
    return run;
  }

  async *#input(run: Run): AsyncGenerator<MediaBuffer> {
    for (;;) {
      run.isHungry = true;
      this.changed.notify();
      await this.changed.until(() => run.offered !== undefined || run.isInputOver);
      const buffer = run.offered;
      run.offered = undefined;
      run.isHungry = false;
      if (!buffer) break;
      yield buffer;
    }
    if (!this.sinkPad.isEos) run.outcome ??= 'flushing';
  }

  async #loop(run: Run): Promise<Flow> {
    for await (const output of this.process(this.#input(run))) {
      const flow =
        run.outcome ??
        (await this.srcPad.push(output instanceof MediaBuffer ? output.share() : MediaBuffer.borrow(output)));
      if (flow !== 'ok') return flow;
    }
    return 'eos';
  }
}
