import {
  after,
  type Caps,
  Condition,
  type DownstreamEvent,
  Element,
  Fifo,
  type Flow,
  type FlowResult,
  formatTime,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  type Pad,
  type Query,
  Segment,
  type Transition,
  type UpstreamEvent,
  type Wait,
  working,
} from '../../core/index.ts';
import { Outlet } from '../flow-control/outlet.ts';
import { Bursts } from './bursts.ts';

/** How many buffers may wait on each side of the work, so that it overlaps with its neighbours'. */
const DEPTH = 2;

/**
 * What decoders and encoders share. A push returns while the work on it runs, one call is in flight at a time, and
 * the work that is waiting is done before any serialized event.
 */
export abstract class Codec extends Element.define({
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
}) {
  protected readonly sinkPad: Pad = this.pad('sink');
  protected readonly srcPad: Pad = this.pad('src');
  /** The segment of the buffers that are being worked on. */
  protected segment: Segment = new Segment();
  readonly #outlet = new Outlet(this.srcPad, DEPTH);
  readonly #bursts = new Bursts(this.#outlet);
  readonly #inputs = new Fifo<MediaBuffer>();
  readonly #taken = new Condition();
  #working: Promise<void> | undefined = undefined;
  #outputCaps: Caps | undefined = undefined;
  /** Events that must follow the output's caps, which are not known until the first output. */
  #held: DownstreamEvent[] = [];
  #isOpen = false;
  #hasEnded = false;
  #latency = 0;

  /** Prepares for a format. Called before the first buffer, and after {@link Codec.drain} when the format changes. */
  protected abstract open(caps: Caps): MaybePromise<void>;

  /** The format to take bytes for when they come with no caps, as a file's do. */
  protected get assumedCaps(): Caps | undefined {
    return undefined;
  }

  /** Whether nothing takes the output, as far as the latest push showed. */
  protected get isUnlinked(): boolean {
    return this.#outlet.flow === 'not-linked';
  }

  /** Gives up every output that it still holds, and is then ready for more input. */
  protected drain(): MaybePromise<void> {}

  /** Drops what it holds, after a flush. No call is in flight. */
  protected discard(): MaybePromise<void> {}

  /** @internal Takes over one input. */
  protected abstract process(buffer: MediaBuffer): MaybePromise<void>;

  /** @internal Takes a serialized event, when no work is waiting. */
  protected abstract processEvent(event: DownstreamEvent): MaybePromise<void>;

  /** @internal Forgets the stream, after a flush or a stop. */
  protected abstract resetStream(): void;

  /** Says how much later than its input the output comes, for a live pipeline to allow for. */
  protected setLatency(latency: number): void {
    if (latency === this.#latency) return;
    this.#latency = latency;
    this.log('debug', () => `adds a latency of ${formatTime(latency)}`);
    this.post({ type: 'latency' });
  }

  /** Ends the stream after what has been output, and refuses further input. */
  protected endEarly(): void {
    this.forward({ type: 'eos' });
    this.#hasEnded = true;
    this.#dropInputs();
  }

  /** @internal */
  protected send(buffer: MediaBuffer, caps: Caps): void {
    if (this.#hasEnded) {
      buffer.release();
      return;
    }
    if (caps !== this.#outputCaps) {
      this.#outputCaps = caps;
      this.#bursts.send();
      this.#outlet.send({ type: 'caps', caps });
      this.#sendHeld();
    }
    this.#bursts.add(buffer, this.#inputs.length > 0);
  }

  /** @internal */
  protected forward(event: DownstreamEvent): void {
    if (this.#hasEnded) return;
    this.#held.push(event);
    const isUrgent =
      event.type === 'stream-start' || event.type === 'gap' || event.type === 'eos' || event.type === 'segment-done';
    if (this.#outputCaps || isUrgent) this.#sendHeld();
  }

  /** @internal */
  protected finishWork(): MaybePromise<void> {
    const done = this.#isOpen ? this.drain() : undefined;
    return done instanceof Promise ? working(this, done) : done;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition !== 'paused-to-ready') return;
    this.#outputCaps = undefined;
    this.#held = [];
    this.#isOpen = this.#hasEnded = false;
    this.#latency = 0;
    this.segment = new Segment();
    this.resetStream();
  }

  protected override async settle(): Promise<void> {
    this.#dropInputs();
    await this.#working;
    this.#bursts.reset();
    await this.#outlet.reset();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    if (this.#hasEnded) {
      buffer.release();
      return 'eos';
    }
    if (!this.#isOpen) {
      const caps = this.assumedCaps;
      if (caps) return this.#serialize({ type: 'caps', caps }).then(() => this.chain(buffer));
      throw new MillraceError(
        'not-negotiated',
        `${this} needs ${this.sinkPad.template.caps.name}, and ${this.sinkPad.peer} gives bytes of no known type`,
        {
          hint: 'add decodebin, or a demuxer or a parser, before it',
        },
      );
    }
    if (this.#working) {
      this.#inputs.push(buffer);
      return this.#inputs.length < DEPTH + this.#bursts.roomFor(buffer) ? this.#outlet.flow : this.#waitForRoom();
    }
    const result = this.#step(buffer);
    if (typeof result === 'string') return result;
    this.#working = this.#work(result);
    return this.#outlet.flow;
  }

  protected override onEvent(event: DownstreamEvent, _pad: Pad): FlowResult {
    if (event.type === 'flush-start') {
      this.#dropInputs();
      this.#bursts.reset();
      return this.#outlet.pushEvent(event);
    }
    return event.type === 'flush-stop' ? this.#stopFlush(event) : this.#serialize(event);
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type === 'reconfigure' && this.isUnlinked) this.#outlet.flow = 'ok';
    return super.onUpstreamEvent(event, pad);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    // What downstream can do with its bytes says nothing of those on this side.
    if (query.type === 'allocation' || (query.type === 'seeking' && pad === this.sinkPad)) return undefined;
    return after(super.onQuery(query, pad), () => {
      if (query.type !== 'latency' || !query.result) return;
      query.result = { ...query.result, min: query.result.min + this.#latency, max: query.result.max + this.#latency };
    });
  }

  protected override queryCaps(pad: Pad): Caps {
    return (pad === this.srcPad && pad.caps) || pad.template.caps;
  }

  protected override waitAt(pad: Pad): Wait {
    if (pad === this.srcPad) return this.#working || this.#outlet.isBusy ? 'work' : { pads: [this.sinkPad] };
    return this.#outlet.wait ? { pads: [this.srcPad] } : 'work';
  }

  #sendHeld(): void {
    this.#bursts.send();
    for (const event of this.#held.splice(0)) this.#outlet.send(event);
  }

  #dropInputs(): void {
    for (const buffer of this.#inputs.takeAll()) buffer.release();
    this.#taken.notify();
  }

  #step(buffer: MediaBuffer): FlowResult {
    const done = this.process(buffer);
    return done instanceof Promise ? working(this, done).then(() => this.#outlet.room()) : this.#outlet.room();
  }

  async #work(first: Promise<Flow>): Promise<void> {
    try {
      await first;
      for (let buffer = this.#inputs.shift(); buffer; buffer = this.#inputs.shift()) {
        if (this.#inputs.length < DEPTH) this.#taken.notify();
        await this.#step(buffer);
      }
    } catch (error) {
      this.fail(error);
      this.#dropInputs();
    }
    this.#working = undefined;
    this.#bursts.send();
  }

  async #waitForRoom(): Promise<Flow> {
    while (this.#inputs.length >= DEPTH) await this.#taken.wait();
    return this.sinkPad.isFlushing ? 'flushing' : this.#outlet.flow;
  }

  async #stopFlush(event: DownstreamEvent): Promise<Flow> {
    await this.#working;
    this.#hasEnded = false;
    if (this.#isOpen) await this.discard();
    this.#held = this.#held.filter(({ type }) => type !== 'segment');
    this.resetStream();
    return this.#outlet.pushEvent(event);
  }

  async #serialize(event: DownstreamEvent): Promise<Flow> {
    await this.#working;
    if (event.type === 'caps') {
      await this.finishWork();
      this.#isOpen = false;
      this.log('debug', () => `opens for ${event.caps}`);
      await this.open(event.caps);
      this.#isOpen = true;
      return 'ok';
    }
    try {
      await this.processEvent(event);
    } catch (error) {
      // What was already made must still reach its file.
      if (event.type === 'eos') this.inBackground(Promise.resolve().then(() => this.forward(event)));
      throw error;
    }
    const flow = await this.#outlet.room();
    return flow === 'not-linked' ? 'ok' : flow;
  }
}
