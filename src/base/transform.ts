import {
  after,
  BufferPool,
  type Caps,
  type DownstreamEvent,
  Element,
  explainMismatch,
  type Flow,
  type FlowResult,
  type Intake,
  ifOk,
  type MaybePromise,
  MediaBuffer,
  MillraceError,
  type Pad,
  type PadDirection,
  prop,
  type Query,
  type Transition,
  type UpstreamEvent,
  working,
} from '../core/index.ts';
import { Lateness } from './flow-control/lateness.ts';
import { pushTo } from './flow-control/stream-item.ts';

/** What {@link Transform.transform} gives: the buffer to push, or a flow when it has pushed or dropped by itself. */
export type Transformed = MediaBuffer | Flow;

function transformTo(
  pad: Pad,
  transform: (buffer: MediaBuffer) => MaybePromise<Transformed>,
): (buffer: MediaBuffer) => FlowResult {
  const push = (output: Transformed): FlowResult => {
    if (output instanceof MediaBuffer) return pad.push(output);
    if (typeof output === 'string') return output;
    throw new MillraceError('invalid-value', `the transform of ${pad.parent} gave neither a buffer nor a flow`, {
      hint: "return the buffer, MediaBuffer.of(bytes, buffer) for new bytes, or 'ok' to give nothing",
    });
  };
  return (buffer) => {
    const result = transform(buffer);
    return result instanceof Promise ? working(pad.parent, result).then(push) : push(result);
  };
}

/** The base of elements with one input and one output. It owns negotiation, passing through, controls and quality of service. */
export abstract class Transform extends Element.define({
  klass: 'Filter',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
  props: {
    qos: prop.boolean({ default: false, doc: 'Whether to skip buffers that would reach the sink too late' }),
  },
}) {
  protected readonly sinkPad: Pad = this.pad('sink');
  protected readonly srcPad: Pad = this.pad('src');
  /** For the buffers that it makes. Downstream may replace it, through the allocation query. */
  protected pool: BufferPool = new BufferPool();
  readonly #lateness = new Lateness(this);
  #input: Caps | undefined = undefined;
  readonly #pass = pushTo(this.srcPad);
  readonly #work = transformTo(this.srcPad, this.transform.bind(this));
  #isNegotiated = false;
  #heedsLateness = false;

  /** Takes over a buffer, and gives what is to be pushed. Release the input if the output is another buffer. */
  protected abstract transform(buffer: MediaBuffer): MaybePromise<Transformed>;

  /** Whether buffers go by untouched, as at a neutral setting. It is asked again after each event and each change of a property. */
  protected get isPassthrough(): boolean {
    return false;
  }

  /** A pool whose memory it works on faster than on any other. It makes its own buffers there, and offers it upstream. */
  protected get ownPool(): BufferPool | undefined {
    return undefined;
  }

  /** The formats that the pad on side `to` can have when the other pad has `caps`, best first. By default the same. */
  protected transformCaps(caps: Caps, _to: PadDirection): Caps {
    return caps;
  }

  /** Picks the output for an input, from options that are not empty. By default it keeps every field that it can. */
  protected fixateCaps(input: Caps, options: Caps): Caps {
    return input.isSubsetOf(options) ? input : options.fixate(Object.fromEntries(input.structure.fields));
  }

  /** Called with both formats, before the buffers that have them. */
  protected onCaps(_input: Caps, _output: Caps): MaybePromise<void> {}

  /** Pushes whatever it holds back. Called before new formats, a new segment, and the end. */
  protected drain(): FlowResult {
    return 'ok';
  }

  /** Called after a flush, to drop what it holds. */
  protected onFlush(): void {}

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition !== 'paused-to-ready') return;
    this.#isNegotiated = this.#heedsLateness = false;
    this.#lateness.reset();
    this.pool.clear();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    const { sinkPad, srcPad } = this;
    if (!this.#isNegotiated || srcPad.needsReconfigure) return this.#negotiateFor(buffer);
    if (this.isControlled) this.applyControls(sinkPad.segment.toStreamTime(buffer.pts));
    const { isPassthrough } = this;
    if (!isPassthrough && this.#heedsLateness && this.#lateness.drops(buffer, sinkPad.segment)) return 'ok';
    const work = isPassthrough ? this.#pass : this.#work;
    if (this.#isSteady) sinkPad.useShortcut(work);
    return work(buffer);
  }

  /** @internal */
  protected override intakeAt(): Intake | undefined {
    const { srcPad } = this;
    const isIdle = this.#isNegotiated && !srcPad.needsReconfigure && this.#isSteady && this.isPassthrough;
    return isIdle ? srcPad.intake : undefined;
  }

  protected override onEvent(event: DownstreamEvent, _pad: Pad): FlowResult {
    switch (event.type) {
      case 'caps':
        return this.#negotiate(event.caps);
      case 'segment':
      case 'segment-done':
      case 'eos':
        return after(this.#isNegotiated ? this.drain() : 'ok', () => this.srcPad.pushEvent(event));
      case 'flush-stop':
        this.#lateness.reset();
        this.onFlush();
    }
    return this.srcPad.pushEvent(event);
  }

  protected override onUpstreamEvent(event: UpstreamEvent, _pad: Pad): MaybePromise<boolean> {
    if (event.type === 'qos') {
      this.#heedsLateness = this.props.qos;
      this.#lateness.note(event);
    }
    return this.sinkPad.sendUpstream(event);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (query.type !== 'allocation') return super.onQuery(query, pad);
    // An element before it that holds data back, as imagefreeze does, passes the query on ahead of the caps.
    if (!this.#isNegotiated || !this.isPassthrough) query.result = this.ownPool;
    return query.result || !this.srcPad.caps?.equals(query.caps) ? undefined : super.onQuery(query, pad);
  }

  protected override queryCaps(pad: Pad): Caps {
    const other = pad === this.sinkPad ? this.srcPad : this.sinkPad;
    return this.transformCaps(other.peerCaps().intersect(other.template.caps), pad.direction).intersect(
      pad.template.caps,
    );
  }

  /** Whether each buffer will be treated as the last one was, until an event comes or a property changes. */
  get #isSteady(): boolean {
    return !this.isControlled && !this.#heedsLateness && this.chain === Transform.prototype.chain;
  }

  #negotiateFor(buffer: MediaBuffer): FlowResult {
    const { caps, template } = this.sinkPad;
    if (caps) return ifOk(this.#negotiate(caps), () => this.chain(buffer));
    if (!template.caps.isAny) {
      throw new MillraceError(
        'not-negotiated',
        `${this} needs ${template.caps.name}, and ${this.sinkPad.peer} gives bytes of no known type`,
        {
          hint: 'add decodebin before it, or a caps filter and a parser that say what the bytes are',
        },
      );
    }
    this.#isNegotiated = true;
    this.srcPad.needsReconfigure = false;
    return this.chain(buffer);
  }

  #negotiate(input: Caps): FlowResult {
    const pad = this.srcPad;
    pad.needsReconfigure = false;
    const possible = this.transformCaps(input, 'src').intersect(pad.template.caps);
    const options = pad.peerCaps().intersect(possible);
    if (options.isEmpty) {
      // Downstream has changed its mind, and upstream has been told. Buffers that were already on their way still pass.
      if (this.#isNegotiated && input === this.#input) return 'ok';
      throw explainMismatch('not-negotiated', pad, pad.peer ?? pad, possible);
    }
    const output = possible.isFixed && input === possible ? input : this.fixateCaps(input, options);
    if (this.#isNegotiated && input === this.#input && pad.caps?.equals(output)) return 'ok';
    return after(this.#isNegotiated ? this.drain() : 'ok', () =>
      after(this.onCaps(input, output), () => this.#announce(input, output)),
    );
  }

  #announce(input: Caps, caps: Caps): FlowResult {
    this.#input = input;
    this.#isNegotiated = true;
    this.log('debug', () => (this.isPassthrough ? `passes ${input} untouched` : `turns ${input} into ${caps}`));
    return ifOk(this.srcPad.pushEvent({ type: 'caps', caps }), () => {
      this.pool = this.ownPool ?? this.pool;
      if (this.isPassthrough || this.ownPool) return 'ok';
      return after(this.srcPad.peerQuery({ type: 'allocation', caps }), (pool) => {
        this.pool = pool ?? this.pool;
        return 'ok';
      });
    });
  }
}
