import { type Sample, Sink } from '../base/index.ts';
import {
  type BufferFields,
  Caps,
  type CapsLike,
  type DownstreamEvent,
  type Element,
  type Flow,
  MediaBuffer,
  type Message,
  MillraceError,
  type Pad,
  Pipeline,
  registry,
  Segment,
  type UpstreamEvent,
} from '../core/index.ts';
import { Collector, Feeder } from './harness-ends.ts';
import { TestClock } from './test-clock.ts';

/** How far a source may run ahead of the test that pulls from it. */
const SOURCE_LEAD = 16;

/** What a {@link Harness} is told of its two ends. */
export interface HarnessOptions {
  /** The format of what the test pushes. */
  caps?: CapsLike;
  /** The formats that the test takes. */
  outputCaps?: CapsLike;
  /** The first segment. The default is all of time, or of bytes when there are no caps. */
  segment?: Segment;
  /** Whether a latency query is told that the input is live. */
  isLive?: boolean;
}

/** Plays one element, or a description, between two pads that a test holds, on a clock that the test moves. */
export class Harness implements AsyncDisposable {
  /** What is tested: a bin, if the description has several elements. */
  readonly element: Element;
  readonly pipeline: Pipeline = new Pipeline();
  readonly clock: TestClock = new TestClock();
  /** Every message so far. */
  readonly messages: Message[] = [];
  readonly #feeder = new Feeder();
  readonly #collector = new Collector();

  private constructor(element: Element) {
    this.element = element;
  }

  /** Resolves once it is playing, and has had the start of a stream. */
  static async create(subject: string | Element, options: HarnessOptions = {}): Promise<Harness> {
    const harness = new Harness(typeof subject === 'string' ? registry.parseElement(subject) : subject);
    await harness.#start(options);
    return harness;
  }

  /** How many samples are waiting to be pulled. */
  get pending(): number {
    return this.#collector.samples.length;
  }

  /** The events that have come out downstream. */
  get events(): readonly DownstreamEvent[] {
    return this.#collector.events;
  }

  /** The events that have come out upstream. */
  get upstreamEvents(): readonly UpstreamEvent[] {
    return this.#feeder.events;
  }

  /** The pad that feeds what is tested, for queries. */
  get srcPad(): Pad {
    return this.#feeder.pad('src');
  }

  /** The pad that takes its output. */
  get sinkPad(): Pad {
    return this.#collector.pad('sink');
  }

  /** Pushes a buffer, and gives the flow. Rejects if the element has failed. */
  async push(data: ArrayBufferView | MediaBuffer, fields?: BufferFields): Promise<Flow> {
    const buffer = data instanceof MediaBuffer ? data.share().assign(fields ?? data) : MediaBuffer.borrow(data, fields);
    return this.#checked(await this.srcPad.push(buffer));
  }

  async pushEvent(event: DownstreamEvent): Promise<Flow> {
    return this.#checked(await this.srcPad.pushEvent(event));
  }

  /** Sends an event, such as a seek, up into the element. Gives whether it was handled. */
  async sendUpstream(event: UpstreamEvent): Promise<boolean> {
    return this.sinkPad.sendUpstream(event);
  }

  /** Flushes, and starts a new segment. */
  async flush(segment: Segment = new Segment()): Promise<void> {
    await this.pushEvent({ type: 'flush-start' });
    await this.pushEvent({ type: 'flush-stop', resetTime: false });
    await this.pushEvent({ type: 'segment', segment });
  }

  /** The next sample. Rejects if the element fails, or if the stream ends first. */
  async pull(): Promise<Sample> {
    const sample = await this.#next();
    if (sample) return sample;
    throw new MillraceError('invalid-state', `the stream of ${this.element} has ended, and no sample is left`);
  }

  /** Ends the input, if there is one, and gives every sample up to the end of the output. */
  async finish(): Promise<Sample[]> {
    const ended = this.srcPad.peer && this.pushEvent({ type: 'eos' });
    ended?.catch(() => {});
    const samples: Sample[] = [];
    for (let sample = await this.#next(); sample; sample = await this.#next()) samples.push(sample);
    await ended;
    return samples;
  }

  close(): Promise<void> {
    return this.pipeline.setState('null');
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checked<T>(value: T): T {
    if (this.pipeline.error) throw this.pipeline.error;
    return value;
  }

  async #next(): Promise<Sample | undefined> {
    const { changed, samples } = this.#collector;
    await changed.until(() => samples.length > 0 || this.sinkPad.isEos || !this.sinkPad.isActive);
    changed.notify();
    return samples.shift() ?? this.#checked(undefined);
  }

  async #start({ caps, outputCaps = Caps.ANY, segment, isLive = false }: HarnessOptions): Promise<void> {
    const { pipeline, element } = this;
    const has = (direction: string): boolean =>
      [...element.pads, ...element.definition.templates].some((pad) => pad.direction === direction);
    pipeline.useClock(this.clock);
    pipeline.bus.on('message', (message) => void this.messages.push(message));
    pipeline.add(element);
    for (const sink of pipeline.descendants) if (sink instanceof Sink) sink.props.async = false;
    this.#feeder.reportsLive = isLive;
    this.#collector.caps = Caps.from(outputCaps);
    if (has('sink')) pipeline.add(this.#feeder);
    if (has('sink')) this.#feeder.link(element);
    else this.#collector.capacity = SOURCE_LEAD;
    if (has('src')) pipeline.add(this.#collector);
    if (element.mayAddPads && element.srcPads.length === 0)
      element.on('pad-added', (pad) => pad.direction === 'src' && !this.sinkPad.peer && pad.link(this.sinkPad));
    else if (has('src')) element.link(this.#collector);
    await pipeline.play();
    if (!has('sink')) return;
    await this.pushEvent({ type: 'stream-start', streamId: 'harness' });
    if (caps) await this.pushEvent({ type: 'caps', caps: Caps.from(caps) });
    await this.pushEvent({ type: 'segment', segment: segment ?? new Segment({ format: caps ? 'time' : 'bytes' }) });
  }
}
