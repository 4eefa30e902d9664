import { type Outlet, Outlets } from '../../base/index.ts';
import {
  after,
  type DownstreamEvent,
  Element,
  type Flow,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  type Pad,
  prop,
  type Query,
  type Wait,
} from '../../core/index.ts';
import { Branch } from './branch.ts';
import { Queue } from './queue.ts';

/** Gives one stream to several elements, with no copy. Its branches need no queues. */
export class Tee extends Element.define({
  name: 'tee',
  summary: 'Gives one stream to several branches',
  example: 'fakesrc num-buffers=16 ! tee name=t ! fakesink t. ! fakesink',
  pads: { sink: { direction: 'sink' }, 'src_%u': { direction: 'src', presence: 'request' } },
  props: {
    allowNotLinked: prop.boolean({ default: false, doc: 'Whether the stream goes on when no branch takes it' }),
    numSrcPads: prop.int({ min: 0, default: 0, readonly: true, doc: 'How many source pads it has' }),
  },
  ignored: ['has-chain', 'silent', 'last-message', 'alloc-pad'],
  unbuilt: ['pull-mode'],
}) {
  readonly #sinkPad = this.pad('sink');
  readonly #outlets = new Outlets();
  /** The outlets of attached branches, whose failures are their own. */
  readonly #attached = new Set<Outlet>();
  #hasAttached = false;

  /** Adds a branch, behind a queue, while the pipeline runs or before. It must end in a sink. */
  async attach(branch: string | Element): Promise<Branch> {
    const { parent } = this;
    if (!parent) throw new MillraceError('invalid-state', `${this} is in no bin`);
    const element = typeof branch === 'string' ? this.context.registry.parseElement(branch) : branch;
    let pad: Pad | undefined;
    const bin: Branch = new Branch(new Queue(), element, async () => {
      const last = pad;
      pad = undefined;
      if (last) await this.#cutOff(last);
    });
    parent.add(bin);
    await bin.setState(parent.heading === 'null' ? 'null' : 'ready').catch(() => {});
    if (!bin.error) await bin.syncStateWithParent();
    try {
      if (bin.error) throw bin.error;
      this.#hasAttached = true;
      pad = this.requestPad('src_%u');
      this.#attached.add(this.#outlets.of(pad) as Outlet);
      pad.link(bin.pad('sink'));
      if (this.#sinkPad.isEos) this.inBackground(pad.sendStickyEvents());
      return bin;
    } catch (error) {
      await bin.detach();
      throw error;
    }
  }

  protected override onPadRequested(pad: Pad): void {
    this.#outlets.add(pad);
    for (const event of this.#sinkPad.stickyEvents) pad.storeEvent(event);
    this.report('numSrcPads', this.#outlets.all.length);
  }

  protected override onPadReleased(pad: Pad): void {
    this.#outlets.remove(pad);
    this.report('numSrcPads', this.#outlets.all.length);
  }

  protected override settle(): Promise<void> {
    return this.#outlets.reset();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    const outlets = this.#outlets.all;
    for (let i = 0; i < outlets.length; i++) outlets[i].send(i < outlets.length - 1 ? buffer.share() : buffer);
    if (outlets.length === 0) buffer.release();
    const result = this.#outlets.room();
    return result === 'ok'
      ? result
      : typeof result === 'string'
        ? this.#judge(result)
        : result.then((flow) => this.#judge(flow));
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    return after(this.#outlets.pushEvent(event), (flow) => this.#judge(flow));
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (query.type !== 'seeking' || query.format !== 'bytes' || this.srcPads.length < 2)
      return super.onQuery(query, pad);
    // A demuxer that moved about in the bytes would spoil the stream for the other branches.
    query.result = { isSeekable: false };
    return undefined;
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#outlets.waitAt(pad) ?? (pad === this.#sinkPad ? 'work' : { pads: [this.#sinkPad] });
  }

  /** The flow for upstream, which an attached branch has no say in. */
  #judge(combined: Flow): Flow {
    let flow = combined;
    if (flow !== 'ok' && this.#attached.size > 0 && !this.#sinkPad.isFlushing) {
      for (const outlet of this.#attached) outlet.flow = 'not-linked';
      flow = this.#outlets.flow;
    }
    return flow === 'not-linked' && (this.props.allowNotLinked || this.#hasAttached) ? 'ok' : flow;
  }

  /** Stops feeding a pad, and releases it once what was already on its way has gone through. */
  async #cutOff(pad: Pad): Promise<void> {
    const outlet = this.#outlets.of(pad) as Outlet;
    this.#attached.delete(outlet);
    await this.#outlets.retire(outlet);
    this.releasePad(pad);
  }
}
