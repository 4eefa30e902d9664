import {
  type Answer,
  after,
  type BufferList,
  type Caps,
  type DownstreamEvent,
  Element,
  type ElementEvent,
  type Flow,
  type FlowResult,
  type Intake,
  type MaybePromise,
  type MediaBuffer,
  MILLISECOND,
  type Pad,
  prop,
  type Query,
  type QueryOf,
  SECOND,
  type Segment,
  type Structure,
  type Transition,
  type Wait,
  working,
} from '../../core/index.ts';
import { Playhead } from './playhead.ts';
import { Quality } from './quality.ts';
import { type Sample, sampleOf } from './sample.ts';
import { Stepping } from './stepping.ts';

/** How a wait for the clock ended. */
type Outcome = 'ok' | 'skip' | 'flushing';

type Finish = (outcome: Outcome) => FlowResult;

const flowAfter = (outcome: Outcome): Flow => (outcome === 'skip' ? 'ok' : outcome);

/** The base of elements that consume data. It owns prerolling, waits on the clock, quality of service, stepping and the position. */
export abstract class Sink extends Element.define({
  klass: 'Sink',
  pads: { sink: { direction: 'sink' } },
  props: {
    sync: prop.boolean({ default: true, doc: 'Whether each buffer waits for its time on the clock' }),
    async: prop.boolean({ default: true, doc: 'Whether the paused state waits for a first buffer' }),
    qos: prop.boolean({ default: false, doc: 'Whether to tell upstream how late buffers are' }),
    maxLateness: prop.int64({
      min: -1,
      default: -1,
      doc: 'How late a buffer may be before it is dropped, in nanoseconds; -1 is no limit',
    }),
    tsOffset: prop.int64({ default: 0, doc: 'Moves the time at which each buffer is rendered, in nanoseconds' }),
    renderDelay: prop.uint64({ default: 0, doc: 'How long the device takes to show a buffer, in nanoseconds' }),
    processingDeadline: prop.uint64({
      default: 20 * MILLISECOND,
      doc: 'The time that a live pipeline has to work on a buffer, in nanoseconds',
    }),
    throttleTime: prop.uint64({
      default: 0,
      doc: 'The least running time between two rendered buffers, in nanoseconds',
    }),
    maxBitrate: prop.uint64({ default: 0, doc: 'The most bits to render each second; 0 is no limit' }),
    enableLastSample: prop.boolean({ default: true, doc: 'Whether last-sample is kept' }),
    lastSample: prop.object<Sample>({ doc: 'The latest buffer to arrive' }),
    stats: prop.object<Structure>({ doc: 'How many buffers were rendered and dropped, and the mean rate' }),
  },
  ignored: ['blocksize'],
}) {
  protected readonly sinkPad: Pad = this.pad('sink');
  readonly #playhead = new Playhead();
  readonly #stepping = new Stepping(this);
  readonly #quality = new Quality(this.sinkPad, this.propValues);
  readonly #intake: Intake = {
    buffers: Number.POSITIVE_INFINITY,
    bytes: Number.POSITIVE_INFINITY,
    time: Number.POSITIVE_INFINITY,
    take: (list) => this.#discard(list),
  };
  #latency = 0;
  /** Whether buffers may be rendered: the sink is playing, and no flush has made the base time stale. */
  #isOpen = false;
  #isIdle = true;
  #isHolding = false;
  #hasPlayed = false;
  #hasEnded = false;
  /** The running time before which `max-bitrate` allows no more. */
  #nextSlot = 0;
  #last: MediaBuffer | undefined = undefined;
  #lastCaps: Caps | undefined = undefined;
  #lastSegment: Segment = this.sinkPad.segment;

  constructor(name?: string) {
    super(name);
    this.compute('stats', () => this.#quality.stats);
    this.compute('lastSample', () => this.#last && sampleOf(this.#last, this.#lastCaps, this.#lastSegment));
  }

  /** Consumes a buffer, which is valid until the result is in. The base class releases it. Nothing stands for `ok`. */
  protected abstract render(buffer: MediaBuffer): MaybePromise<Flow | void>;

  override get isSink(): boolean {
    return true;
  }

  /** It counts from the moment that it is asked to start, so that a pipeline waits for a sink that has just been added. */
  override get isPrerolling(): boolean {
    return (
      super.isPrerolling ||
      (this.#isIdle && this.propValues.async && (this.target === 'paused' || this.target === 'playing'))
    );
  }

  override get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Whether buffers that lie outside the segment are dropped. */
  protected get dropsOutOfSegment(): boolean {
    return true;
  }

  /** @internal Whether `render` would now do nothing at all, so that buffers may come by the list and never reach it. */
  protected get isDiscarding(): boolean {
    return false;
  }

  /** How long before its time `render` gets a buffer, for a device that holds data. In nanoseconds. */
  protected get lead(): number {
    return 0;
  }

  /** The running time at which the buffer that is being rendered is due. */
  protected get renderTime(): number | undefined {
    const { isPlaced, start } = this.#playhead;
    return isPlaced ? this.#dueTime(start) : undefined;
  }

  override async sendEvent(event: ElementEvent): Promise<boolean> {
    if (event.type === 'latency' && event.latency !== this.#latency) {
      this.#latency = event.latency;
      this.changed.notify();
    }
    if (event.type !== 'step') return super.sendEvent(event);
    if (this.sinkPad.isEos || this.sinkPad.isFlushing) return false;
    this.#stepping.begin(event);
    this.setPrerolling(true);
    this.changed.notify();
    return true;
  }

  override async query<T extends Query['type']>(query: QueryOf<T>): Promise<Answer<T>> {
    const asked: Query = query;
    if (asked.type === 'latency') return (await this.#queryLatency()) as Answer<T>;
    return (asked.type === 'position' ? await this.#queryPosition(asked) : await super.query(query)) as Answer<T>;
  }

  /** Called with each format, before the buffers that have it. */
  protected onCaps(_caps: Caps): MaybePromise<void> {}

  /** Called with the buffer that waits while the sink is paused. It is rendered later, unless a seek or a step drops it. */
  protected onPreroll(_buffer: MediaBuffer): MaybePromise<void> {}

  /** Called at the end of the stream, before it is announced. Write out what is held here. */
  protected onEnd(): MaybePromise<void> {}

  /** Called when a flush has ended. */
  protected onFlush(): void {}

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') this.#reset(true);
    if (transition === 'playing-to-paused') this.#isOpen = false;
    await super.changeState(transition);
    if (transition === 'paused-to-playing') this.#isOpen = this.#hasPlayed = true;
    if (transition === 'ready-to-paused' || transition === 'paused-to-ready')
      this.#isIdle = transition === 'paused-to-ready';
    if (transition === 'ready-to-paused') this.setPrerolling(this.propValues.async);
    if (transition === 'paused-to-ready') this.#reset(false);
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    const time = buffer.pts ?? buffer.dts;
    const { segment } = this.sinkPad;
    const isTimed = time !== undefined && segment.format === 'time';
    const isInside = isTimed && this.#playhead.moveTo(segment, time, time + (buffer.duration ?? 0));
    if (isTimed && !isInside && this.dropsOutOfSegment) {
      buffer.release();
      return 'ok';
    }
    const mustWait =
      !this.#isOpen || this.isPrerolling || (isInside && this.propValues.sync) || this.propValues.maxBitrate > 0;
    return mustWait ? this.#renderInTime(buffer, isInside) : this.#render(buffer);
  }

  /** @internal */
  protected override intakeAt(): Intake | undefined {
    const { sync, maxBitrate } = this.propValues;
    const isFree = this.#isOpen && !this.isPrerolling && !sync && maxBitrate === 0 && !this.isControlled;
    return isFree && this.isDiscarding ? this.#intake : undefined;
  }

  protected override onEvent(event: DownstreamEvent, _pad: Pad): FlowResult {
    switch (event.type) {
      case 'caps':
        return after(this.onCaps(event.caps), () => 'ok');
      case 'gap': {
        const isInside = this.#playhead.moveTo(this.sinkPad.segment, event.pts, event.pts + (event.duration ?? 0));
        return isInside ? this.#wait(undefined, this.#playhead.start, flowAfter) : 'ok';
      }
      case 'eos':
        return this.#end();
      case 'flush-stop':
        this.#flushed(event.resetTime);
        break;
      case 'stream-start':
        this.#hasEnded = false;
        this.post({ type: 'stream-start' });
        break;
      case 'tag':
        this.post({ type: 'tag', tags: event.tags });
        break;
      case 'toc':
        this.post({ type: 'toc', toc: event.toc });
        break;
    }
    return 'ok';
  }

  protected override waitAt(_pad: Pad): Wait {
    if (!this.#isHolding) return 'work';
    const pads = this.context.prerollingPads();
    if (pads.length === 0) return 'program';
    return { pads, reason: `holds its first buffer until ${pads.map(({ parent }) => parent).join(' and ')} can start` };
  }

  #reset(withCounts: boolean): void {
    this.#hasEnded = this.#hasPlayed = false;
    this.#nextSlot = 0;
    this.#playhead.reset();
    this.#stepping.cancel();
    this.#quality.reset(withCounts);
    this.#last?.release();
    this.#last = undefined;
  }

  #flushed(resetTime: boolean): void {
    this.#reset(false);
    this.onFlush();
    if (resetTime) this.#isOpen = false;
    if (!this.#isOpen) this.setPrerolling(this.propValues.async);
    if (resetTime) this.post({ type: 'reset-time' });
  }

  #keep(buffer: MediaBuffer): void {
    if (this.#last !== buffer) this.#last?.release();
    this.#last = undefined;
    if (!this.propValues.enableLastSample) {
      buffer.release();
      return;
    }
    this.#last = buffer;
    this.#lastCaps = this.sinkPad.caps;
    this.#lastSegment = this.sinkPad.segment;
  }

  /** Leaves the counts, the position and the last sample as the buffers would have, one by one. */
  #discard({ buffers }: BufferList): void {
    const { segment } = this.sinkPad;
    const hasTimes = segment.format === 'time';
    let last: MediaBuffer | undefined;
    for (let buffer = buffers.shift(); buffer; buffer = buffers.shift()) {
      const time = hasTimes ? (buffer.pts ?? buffer.dts) : undefined;
      const isInside = time === undefined || this.#playhead.moveTo(segment, time, time + (buffer.duration ?? 0));
      if (isInside || !this.dropsOutOfSegment) {
        last?.release();
        if (last) this.#quality.rendered++;
        last = buffer;
      } else buffer.release();
    }
    if (last) this.#rendered(last, 'ok');
  }

  #render(buffer: MediaBuffer): FlowResult {
    if (this.isControlled) this.applyControls(this.#playhead.streamTime(undefined));
    const result = this.render(buffer);
    return result instanceof Promise ? this.#awaitRender(buffer, result) : this.#rendered(buffer, result);
  }

  async #awaitRender(buffer: MediaBuffer, pending: Promise<Flow | void>): Promise<Flow> {
    const done = await this.changed.race(working(this, pending), () => this.sinkPad.isFlushing);
    return done ? this.#rendered(buffer, done.value) : 'flushing';
  }

  #rendered(buffer: MediaBuffer, flow: Flow | void): Flow {
    this.#quality.rendered++;
    this.#playhead.isRendered = true;
    this.#keep(buffer);
    return flow ?? 'ok';
  }

  /** The running time at which to render something, with the pipeline's latency and this sink's own offsets. */
  #dueTime(runningTime: number): number {
    return runningTime + this.#latency + this.propValues.tsOffset - this.propValues.renderDelay;
  }

  #renderInTime(buffer: MediaBuffer, isTimed: boolean): FlowResult {
    const { start } = this.#playhead;
    const isSynced = isTimed && this.propValues.sync && !this.isDraining;
    const jitter = isSynced && this.#isOpen ? this.context.runningTime - this.#dueTime(start) : 0;
    const finish = (outcome: Outcome): FlowResult => this.#renderOrDrop(buffer, outcome, isSynced ? jitter : undefined);
    if (isSynced && this.#isOpen && this.#quality.throttles(start)) return finish('skip');
    return this.#wait(buffer, isTimed ? start : undefined, finish);
  }

  #renderOrDrop(buffer: MediaBuffer, outcome: Outcome, jitter: number | undefined): FlowResult {
    const { start, end } = this.#playhead;
    if (outcome !== 'ok' || (jitter !== undefined && this.#quality.drops(start, end, jitter))) {
      buffer.release();
      return outcome === 'flushing' ? outcome : 'ok';
    }
    const { maxBitrate } = this.propValues;
    if (maxBitrate > 0)
      this.#nextSlot =
        Math.max(this.#nextSlot, this.context.runningTime - 10 * MILLISECOND) + (8 * buffer.size * SECOND) / maxBitrate;
    return this.#render(buffer);
  }

  /** Holds a buffer, a gap or the end until the sink plays and `runningTime` has come, or a step skips it. Then it calls `finish`. */
  #wait(unshown: MediaBuffer | undefined, runningTime: number | undefined, finish: Finish): FlowResult {
    this.#isHolding = false;
    if (this.sinkPad.isFlushing) return finish('flushing');
    const { start, end } = this.#playhead;
    if (this.sinkPad.isEos) this.#stepping.finish(end, true);
    else if (this.#stepping.skips(start, end)) return finish('skip');
    if (unshown && (!this.#isOpen || this.isPrerolling)) {
      this.log('debug', 'holds a buffer until it plays');
      this.#keep(unshown.share());
      return this.#preroll(unshown, runningTime, finish);
    }
    this.setPrerolling(false);
    if (this.isDraining) return finish('ok');
    if (!this.#isOpen) {
      this.#isHolding = true;
      this.context.noticeWait();
      return this.#waitAgain(this.changed.wait(), unshown, runningTime, finish);
    }
    const { clock, baseTime } = this.context;
    const due = Math.max(
      this.#nextSlot || Number.NEGATIVE_INFINITY,
      this.propValues.sync && runningTime !== undefined
        ? this.#dueTime(runningTime) - this.lead
        : Number.NEGATIVE_INFINITY,
    );
    if (clock.hasReached(baseTime + due)) return finish('ok');
    return this.#waitAgain(this.changed.waitUntil(clock, baseTime + due), unshown, runningTime, finish);
  }

  // These two are apart so that a call of `#wait` that does not wait makes no closure.
  #waitAgain(
    wake: Promise<unknown>,
    unshown: MediaBuffer | undefined,
    runningTime: number | undefined,
    finish: Finish,
  ): Promise<Flow> {
    return this.sinkPad.resume(wake, () => this.#wait(unshown, runningTime, finish));
  }

  async #preroll(buffer: MediaBuffer, runningTime: number | undefined, finish: Finish): Promise<Flow> {
    await this.onPreroll(buffer);
    return this.#wait(undefined, runningTime, finish);
  }

  async #end(): Promise<Flow> {
    const { isPlaced, end } = this.#playhead;
    if ((await this.#wait(undefined, isPlaced ? end : undefined, flowAfter)) === 'flushing') return 'flushing';
    try {
      await this.changed.race(Promise.resolve(this.onEnd()), () => this.sinkPad.isFlushing);
    } catch (error) {
      this.fail(error);
    }
    if (this.sinkPad.isFlushing) return 'flushing';
    this.log('info', () => `has ended, after ${this.#quality.rendered} buffers`);
    this.#hasEnded = this.#playhead.isRendered = true;
    this.changed.notify();
    this.context.noticeWait();
    this.post({ type: 'eos' });
    return 'ok';
  }

  async #queryLatency(): Promise<Answer<'latency'>> {
    const upstream = this.propValues.sync ? await this.sinkPad.peerQuery({ type: 'latency' }) : undefined;
    if (!upstream?.isLive) return { isLive: false, min: 0, max: Number.POSITIVE_INFINITY };
    const own = this.propValues.renderDelay + this.propValues.processingDeadline + this.lead;
    return { isLive: true, min: upstream.min + own, max: upstream.max + own };
  }

  async #queryPosition(query: QueryOf<'position'>): Promise<number | undefined> {
    const { segment } = this.sinkPad;
    const followsClock = this.propValues.sync && this.#hasPlayed && !this.#hasEnded;
    const time = this.#playhead.streamTime(followsClock ? this.context.runningTime - this.#dueTime(0) : undefined);
    if (time === undefined || segment.format !== 'time') return this.sinkPad.peerQuery(query);
    if (query.format === 'time') return time;
    return (
      (await this.sinkPad.peerQuery({ type: 'convert', from: 'time', value: time, format: query.format })) ??
      this.sinkPad.peerQuery(query)
    );
  }
}
