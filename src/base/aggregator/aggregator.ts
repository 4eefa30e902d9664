import {
  after,
  type Caps,
  combineLatencies,
  type DownstreamEvent,
  Element,
  type Flow,
  type FlowResult,
  ifOk,
  type Latency,
  type MaybePromise,
  type MediaBuffer,
  nextGroupId,
  type Pad,
  prop,
  type Query,
  type SeekEvent,
  Segment,
  Task,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import { notLinkedError } from '../flow-control/not-linked.ts';
import { AggregatorInput } from './aggregator-input.ts';

/**
 * The base of muxers and mixers. It queues each input, and calls {@link Aggregator.aggregate} from a task of its own when
 * all of them have data. With a live input it waits no longer than the clock allows. Subclasses declare the sink pads.
 */
export abstract class Aggregator extends Element.define({
  pads: { src: { direction: 'src' } },
  props: {
    latency: prop.uint64({ default: 0, doc: 'How much longer to wait for a late live input, in nanoseconds' }),
    minUpstreamLatency: prop.uint64({
      default: 0,
      doc: 'The least latency to assume of upstream, for inputs that come later, in nanoseconds',
    }),
  },
  ignored: ['emit-signals'],
}) {
  protected readonly srcPad: Pad = this.pad('src');
  /** The segment of the output. A seek replaces it, and a subclass may before its first push. */
  protected segment: Segment = new Segment();
  /** The stream time that the output has reached, for position queries. {@link Aggregator.push} sets it from timed buffers. */
  protected position: number | undefined = undefined;
  #inputs: readonly AggregatorInput[] = this.sinkPads.map((pad) => new AggregatorInput(pad));
  readonly #task = new Task(this, { step: () => this.#step(), ended: (flow) => this.#end(flow) });
  #upstream: Latency | undefined = undefined;
  #hasStreamStarted = false;
  #announced: Segment | undefined = undefined;
  #isStarved = false;
  #isFlushing = false;
  #seeking: { event: SeekEvent; done: Promise<boolean>; isDone: boolean } | undefined = undefined;

  /**
   * Makes output from the inputs, and pops at least one buffer or moves the deadline. Each input that is not sparse has a
   * buffer or has ended, unless `isTimeout` says that the clock would wait no longer.
   */
  protected abstract aggregate(isTimeout: boolean): FlowResult;

  protected get inputs(): readonly AggregatorInput[] {
    return this.#inputs;
  }

  /** Whether an input is live. It is known from the first buffer on. */
  protected get hasLiveInput(): boolean {
    return this.#upstream?.isLive ?? false;
  }

  /** The running time of the next output, for a mixer that goes on without a late live input. A muxer has none. */
  protected get deadline(): number | undefined {
    return undefined;
  }

  /** The latency that it adds, such as the duration of one output buffer. */
  protected get ownLatency(): number {
    return 0;
  }

  /** @internal How many bytes of small buffers an input that is not live may gather, so that tasks take turns less often. */
  protected get batchBytes(): number {
    return 0;
  }

  /** Called with each serialized event, in its place among an input's buffers, after the input has applied it. */
  protected onInputEvent(_input: AggregatorInput, _event: DownstreamEvent): MaybePromise<void> {}

  /** Pushes what is left, when every input has ended, or after an error of its own. The base class sends the end of the stream. */
  protected finish(): FlowResult {
    return 'ok';
  }

  /** Drops what it holds, after a flush of the output. */
  protected onFlush(): MaybePromise<void> {}

  /** Announces the format of the output. */
  protected setCaps(caps: Caps): FlowResult {
    this.srcPad.needsReconfigure = false;
    return ifOk(this.#startStream(), () => this.srcPad.pushEvent({ type: 'caps', caps }));
  }

  /** Pushes a buffer, after {@link Aggregator.segment} if that is new. */
  protected push(buffer: MediaBuffer): FlowResult {
    if (this.segment.format === 'time') this.position = this.segment.toStreamTime(buffer.end) ?? this.position;
    return this.#announced === this.segment
      ? this.srcPad.push(buffer)
      : ifOk(this.#announce(), () => this.srcPad.push(buffer));
  }

  protected override onPadRequested(pad: Pad): void {
    this.#inputs = [...this.#inputs, new AggregatorInput(pad)];
    this.#upstream = undefined;
  }

  protected override onPadReleased(pad: Pad): void {
    this.#inputOf(pad)?.clear('flushing');
    this.#inputs = this.#inputs.filter((input) => input.pad !== pad);
    this.#upstream = undefined;
    this.changed.notify();
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') {
      this.#hasStreamStarted = this.#isFlushing = false;
      this.#upstream = this.#announced = this.#seeking = this.position = undefined;
      this.segment = new Segment();
      for (const input of this.#inputs) input.clear('ok');
    }
    if (transition === 'paused-to-ready') for (const input of this.#inputs) input.clear('flushing');
    await super.changeState(transition);
    if (transition === 'ready-to-paused') this.#task.start();
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    return this.#inputOf(pad)?.add(buffer) ?? 'flushing';
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const input = this.#inputOf(pad);
    if (!input) return 'flushing';
    if (event.type !== 'flush-start' && event.type !== 'flush-stop') return input.add(event);
    input.clear(event.type === 'flush-start' ? 'flushing' : 'ok');
    if (this.#seeking?.isDone === false) return 'ok';
    // A flush that is not for a seek from downstream goes on only when it reaches every input.
    const flushing = this.sinkPads.filter(({ isFlushing }) => isFlushing).length;
    if (event.type === 'flush-start') return flushing === this.sinkPads.length ? this.#startFlush() : 'ok';
    return this.#isFlushing && flushing === 0 ? this.#stopFlush(event.resetTime, new Segment()) : 'ok';
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type === 'latency') this.#upstream = undefined;
    if (event.type !== 'seek' || !event.flush) return super.onUpstreamEvent(event, pad);
    if (event.format === 'bytes') return false;
    if (this.#seeking?.event !== event) this.#seeking = { event, done: this.#seek(event), isDone: false };
    return this.#seeking.done;
  }

  protected override async onQuery(query: Query, pad: Pad): Promise<void> {
    if (pad !== this.srcPad || query.type === 'scheduling') return;
    if (query.type === 'position') query.result = query.format === 'time' ? this.position : undefined;
    else if (query.type === 'duration') query.result = query.format === 'time' ? await this.#longestInput() : undefined;
    else if (query.type === 'seeking' && query.format === 'bytes') query.result = { isSeekable: false };
    else if (query.type !== 'latency') await super.onQuery(query, pad);
    else {
      const { isLive, min, max } = await this.#askLatency();
      const added = this.props.latency + this.ownLatency;
      query.result = { isLive, min: min + added, max: max + added };
    }
  }

  protected override queryCaps(pad: Pad): Caps {
    return pad.template.caps;
  }

  protected override waitAt(pad: Pad): Wait {
    const missing = this.#isStarved ? this.#missing().map((input) => input.pad) : [];
    const starved = missing.length > 0 && {
      pads: missing,
      reason: `waits for data on ${missing.map(({ name }) => name).join(' and ')}`,
    };
    if (pad === this.srcPad) return starved || 'work';
    return this.#inputOf(pad)?.isFull ? starved || { pads: [this.srcPad] } : 'work';
  }

  #inputOf(pad: Pad): AggregatorInput | undefined {
    return this.#inputs.find((input) => input.pad === pad);
  }

  #missing(): AggregatorInput[] {
    return this.#inputs.filter((input) => !input.isEos && !input.isSparse && !input.peek());
  }

  async #longestInput(): Promise<number | undefined> {
    const durations = await Promise.all(
      this.sinkPads.map((pad) => pad.peerQuery({ type: 'duration', format: 'time' })),
    );
    return durations.length > 0 && durations.every((duration) => duration !== undefined)
      ? Math.max(...durations)
      : undefined;
  }

  async #askLatency(): Promise<Latency> {
    const upstream = combineLatencies(
      await Promise.all(this.sinkPads.map((pad) => pad.peerQuery({ type: 'latency' }))),
    );
    this.#upstream = { ...upstream, min: Math.max(upstream.min, this.props.minUpstreamLatency) };
    const time = upstream.isLive ? this.#upstream.min + this.props.latency + this.ownLatency : 0;
    for (const input of this.#inputs) input.allow(time, upstream.isLive ? 0 : this.batchBytes);
    return this.#upstream;
  }

  #startStream(): FlowResult {
    if (this.#hasStreamStarted) return 'ok';
    this.#hasStreamStarted = true;
    const groupId = nextGroupId();
    return this.srcPad.pushEvent({ type: 'stream-start', streamId: `${this.name}-${groupId}`, groupId });
  }

  #announce(): FlowResult {
    const { segment } = this;
    this.#announced = segment;
    return ifOk(this.#startStream(), () => this.srcPad.pushEvent({ type: 'segment', segment }));
  }

  #step(): FlowResult {
    if (this.srcPad.isFlushing) return 'flushing';
    const inputs = this.#inputs;
    let hasData = false;
    let isMissing = false;
    let isOver = inputs.length > 0;
    for (let i = 0; i < inputs.length; i++) {
      const input = inputs[i];
      const event = input.takeEvent();
      if (event) return after(this.onInputEvent(input, event), () => 'ok');
      if (input.peek()) hasData = true;
      else if (!input.isEos && !input.isSparse) isMissing = true;
      if (!input.isEos) isOver = false;
    }
    if (isOver) return 'eos';
    if (hasData && !this.#upstream) return this.#askLatency().then(() => 'ok');
    return hasData && !isMissing ? this.aggregate(false) : this.#awaitInput();
  }

  async #awaitInput(): Promise<Flow> {
    const deadline = this.hasLiveInput && this.isPlaying && !this.isDraining ? this.deadline : undefined;
    const { clock, baseTime } = this.context;
    const due =
      deadline === undefined
        ? undefined
        : baseTime + deadline + (this.#upstream?.min ?? 0) + this.props.latency + this.ownLatency;
    if (due !== undefined && clock.now() >= due) {
      this.log('log', 'goes on without the inputs that are late');
      return this.aggregate(true);
    }
    this.#isStarved = due === undefined;
    await (due === undefined ? this.changed.wait() : this.changed.waitUntil(clock, due));
    this.#isStarved = false;
    return 'ok';
  }

  async #end(flow: Exclude<Flow, 'ok'>): Promise<void> {
    if (flow === 'flushing') return;
    if (flow === 'not-linked') this.fail(notLinkedError(this));
    for (const input of this.#inputs) if (!input.isEos) input.clear(flow);
    try {
      await this.finish();
    } catch (error) {
      this.fail(error);
    }
    if (!this.#announced) await this.#announce();
    await this.srcPad.pushEvent({ type: 'eos' });
  }

  async #startFlush(): Promise<Flow> {
    this.#isFlushing = true;
    await Promise.all([this.srcPad.pushEvent({ type: 'flush-start' }), this.#task.stop()]);
    return 'ok';
  }

  async #stopFlush(resetTime: boolean, segment: Segment): Promise<Flow> {
    await this.#task.stop();
    this.#isFlushing = false;
    this.#announced = this.position = undefined;
    this.segment = segment;
    await this.onFlush();
    const flow = await this.srcPad.pushEvent({ type: 'flush-stop', resetTime });
    if (this.srcPad.isActive) this.#task.start();
    return flow;
  }

  async #seek(event: SeekEvent): Promise<boolean> {
    try {
      const answers = await Promise.all(this.sinkPads.map((pad) => pad.peerQuery({ type: 'seeking', format: 'time' })));
      if (!answers.some((answer) => answer?.isSeekable)) return false;
      await this.#startFlush();
      const handled = (await Promise.all(this.sinkPads.map((pad) => pad.sendUpstream(event)))).includes(true);
      const { rate, start } = event;
      // After a seek that loops, the inputs go on past its stop.
      const stop = event.segment && rate > 0 ? undefined : event.stop;
      await this.#stopFlush(
        true,
        new Segment(handled && event.format === 'time' ? { rate, start, stop, time: start } : {}),
      );
      return handled;
    } finally {
      if (this.#seeking?.event === event) this.#seeking.isDone = true;
    }
  }
}
