import { type Sample, Sink, sampleOf } from '../../base/index.ts';
import {
  type Caps,
  Fifo,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  signal,
  type Wait,
} from '../../core/index.ts';

/** What it holds when `max-buffers` is 0. */
const DEFAULT_BOUND = { buffers: 200, bytes: 32 << 20 };

/** Gives the stream to the program, through `for await`, `pull` or a signal. When it is full, the pipeline waits. */
export class AppSink
  extends Sink.define({
    name: 'appsink',
    klass: 'Generic/Sink',
    summary: 'Gives buffers to the program',
    example: 'fakesrc num-buffers=4 ! appsink wait-on-eos=false',
    props: {
      caps: prop.caps({ doc: 'The formats that it takes' }),
      maxBuffers: prop.uint({
        default: 0,
        doc: 'The most buffers to hold for the program; 0 is 200 buffers or 32 MiB',
      }),
      drop: prop.boolean({
        default: false,
        doc: 'Whether a full sink drops its oldest buffer, rather than make the pipeline wait',
      }),
      waitOnEos: prop.boolean({
        default: true,
        doc: 'Whether the end of the stream waits until the program has taken every buffer',
      }),
      eos: prop.boolean({ default: true, readonly: true, doc: 'Whether no more samples will come' }),
    },
    signals: {
      'new-sample': signal<() => void>('A sample is ready to be pulled'),
      'new-preroll': signal<() => void>('A sample is waiting in the paused state'),
      eos: signal<() => void>('The end of the stream has come'),
    },
    ignored: ['emit-signals', 'buffer-list'],
  })
  implements AsyncIterable<Sample>
{
  readonly #samples = new Fifo<Sample>();
  #bytes = 0;
  #preroll: Sample | undefined = undefined;
  #isOver = false;
  #isWaiting = false;

  constructor(name?: string) {
    super(name);
    this.compute('eos', () => !this.sinkPad.isActive || (this.#isOver && this.#samples.length === 0));
  }

  /** The next sample, or nothing at the end of the stream or after a stop. Rejects if the pipeline has failed. */
  async pull(): Promise<Sample | undefined> {
    while (!this.#hasStopped() && !this.#isCurrent(this.#samples.length > 0 || this.#isOver)) await this.changed.wait();
    return this.tryPull() ?? this.#nothing();
  }

  /** The next sample, if one is ready. */
  tryPull(): Sample | undefined {
    const sample = this.#samples.shift();
    this.#bytes -= sample?.data.length ?? 0;
    this.changed.notify();
    return sample;
  }

  /** The sample that waits while the pipeline is paused, as after a seek or a step. `pull` gives it again once it plays. */
  async preroll(): Promise<Sample | undefined> {
    await this.changed.until(() => this.#hasStopped() || this.#preroll !== undefined || this.sinkPad.isEos);
    return this.#preroll ?? this.#nothing();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Sample> {
    for (let sample = await this.pull(); sample; sample = await this.pull()) yield sample;
  }

  protected override onStart(): void {
    this.onFlush();
  }

  protected override onStop(): void {
    this.#isOver = true;
  }

  protected override onFlush(): void {
    this.#samples.takeAll();
    this.#bytes = 0;
    this.#preroll = undefined;
    this.#isOver = false;
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'caps') this.reconfigure();
    this.changed.notify();
  }

  protected override onPreroll(buffer: MediaBuffer): void {
    this.#preroll = sampleOf(buffer, this.sinkPad.caps, this.sinkPad.segment);
    this.changed.notify();
    this.emit('new-preroll');
  }

  protected override render(buffer: MediaBuffer): MaybePromise<void> {
    while (this.#isFull() && (this.props.drop || this.isDraining)) this.tryPull();
    if (this.#isFull())
      return this.#waitUntil(() => !this.#isFull() || this.props.drop).then(() =>
        this.sinkPad.isFlushing ? undefined : this.render(buffer),
      );
    const sample = sampleOf(buffer, this.sinkPad.caps, this.sinkPad.segment);
    this.#preroll = undefined;
    this.#samples.push(sample);
    this.#bytes += sample.data.length;
    this.changed.notify();
    this.emit('new-sample');
    return undefined;
  }

  protected override async onEnd(): Promise<void> {
    this.#isOver = true;
    this.changed.notify();
    if (this.props.waitOnEos) await this.#waitUntil(() => this.#samples.length === 0);
    if (!this.sinkPad.isFlushing) this.emit('eos');
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.props.caps ?? pad.template.caps;
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#isWaiting ? 'program' : super.waitAt(pad);
  }

  /** What is left of an earlier run does not count once another is starting. */
  #isCurrent(fact: boolean): boolean {
    return fact && this.sinkPad.isActive;
  }

  #hasStopped(): boolean {
    return !this.sinkPad.isActive && !this.context.isRunning && (this.#isOver || this.isInterrupted);
  }

  #nothing(): undefined {
    if (this.context.error) throw this.context.error;
    return undefined;
  }

  #isFull(): boolean {
    const { maxBuffers } = this.props;
    const count = this.#samples.length;
    return maxBuffers > 0 ? count >= maxBuffers : count >= DEFAULT_BOUND.buffers || this.#bytes >= DEFAULT_BOUND.bytes;
  }

  async #waitUntil(holds: () => boolean): Promise<void> {
    this.#isWaiting = true;
    await this.changed.until(() => holds() || this.sinkPad.isFlushing || this.isDraining);
    this.#isWaiting = false;
  }
}
