import type { StreamItem } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  combineLatencies,
  type DownstreamEvent,
  type Flow,
  type FlowResult,
  type MaybePromise,
  MediaBuffer,
  type Pad,
  prop,
  type Query,
  TagList,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import { Junction } from './junction.ts';
import { padProp, pickPad } from './pad-prop.ts';
import { runningEndOf } from './stream-reach.ts';

/** Passes on one of its inputs. The others are dropped, in step with it, so that a switch lands at the same time. */
export class InputSelector extends Junction.define({
  name: 'input-selector',
  summary: 'Passes on one of several streams, and can switch between them',
  example:
    'input-selector name=s ! fakesink audiotestsrc num-buffers=3 ! s.sink_0 audiotestsrc num-buffers=3 ! s.sink_1',
  pads: {
    'sink_%u': {
      direction: 'sink',
      presence: 'request',
      props: {
        active: prop.boolean({ default: false, readonly: true, doc: 'Whether this is the input that passes' }),
        alwaysOk: prop.boolean({
          default: true,
          doc: 'Whether upstream is told ok, rather than not-linked, while this input is dropped',
        }),
        runningTime: prop.int64({ default: 0, readonly: true, doc: 'How far this input has come, in nanoseconds' }),
        tags: prop.object<TagList>({ doc: "This input's tags" }),
      },
    },
  },
  props: {
    activePad: padProp('The input that passes; at first, the first'),
    nPads: prop.uint({ default: 0, readonly: true, doc: 'How many inputs it has' }),
    syncStreams: prop.boolean({
      default: true,
      doc: 'Whether the other inputs are dropped no faster than the active one plays',
    }),
    syncMode: prop.enum({
      values: ['active-segment', 'clock'],
      default: 'active-segment',
      doc: 'What the other inputs keep step with',
    }),
    dropBackwards: prop.boolean({
      default: false,
      doc: 'Whether to drop, after a switch, the buffers whose time has already been output',
    }),
  },
  unbuilt: ['cache-buffers'],
}) {
  #active: Pad | undefined = undefined;
  readonly #reach = new Map<Pad, number>();
  readonly #waiting = new Set<Pad>();
  #outputReach = 0;
  #hasSwitched = false;

  constructor(name?: string) {
    super(name);
    this.compute('nPads', () => this.sinkPads.length);
  }

  protected override onStart(): void {
    this.#reach.clear();
    this.#outputReach = 0;
    this.#select();
  }

  protected override onPadRequested(pad: Pad): void {
    pad.compute('active', () => pad === this.#active);
    pad.compute('runningTime', () => this.#reach.get(pad) ?? 0);
    pad.compute('tags', () =>
      pad.stickyEvents.reduce((tags, event) => (event.type === 'tag' ? tags.merge(event.tags) : tags), TagList.EMPTY),
    );
    if (this.props.activePad === undefined) this.props.activePad = pad;
  }

  protected override onPadReleased(pad: Pad): void {
    this.#reach.delete(pad);
    if (pad === this.#active) this.props.activePad = this.sinkPads[0];
  }

  protected override onPropertyChanged(key: string): void {
    const { activePad } = this.props;
    if (key === 'activePad' && activePad && typeof activePad !== 'string' && activePad.parent === this)
      this.#switchTo(activePad);
    else if (key === 'activePad' && this.srcPad.isActive) this.#select();
    this.changed.notify();
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    const end = runningEndOf(buffer, pad.segment);
    if (pad === this.#active) return this.#pass(buffer, pad, end);
    const isAhead = this.props.syncStreams && end !== undefined;
    return isAhead ? this.#keepStep(buffer, pad, end) : this.#drop(buffer, pad, end);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'flush-stop') this.#reach.delete(pad);
    this.changed.notify();
    if (pad !== this.#active) return 'ok';
    if (event.type === 'flush-stop') this.#outputReach = 0;
    return event.type === 'flush-start' || event.type === 'flush-stop'
      ? this.flush(event)
      : this.#pass(event, pad, runningEndOf(event, pad.segment));
  }

  /** Every input gets a seek, so that all stay at the same place. */
  protected override onUpstreamEvent(event: UpstreamEvent): MaybePromise<boolean> {
    const results = this.sinkPads.map((pad) =>
      pad === this.#active || event.type !== 'qos' ? pad.sendUpstream(event) : false,
    );
    return Promise.all(results).then((handled) => handled[this.sinkPads.indexOf(this.#active as Pad)] ?? false);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (query.type !== 'latency') return super.onQuery(query, pad);
    return after(Promise.all(this.sinkPads.map((input) => input.peerQuery({ type: 'latency' }))), (latencies) => {
      query.result = combineLatencies(latencies);
    });
  }

  protected override internalLinks(pad: Pad): readonly Pad[] {
    return pad !== this.srcPad ? [this.srcPad] : this.#active ? [this.#active] : [];
  }

  protected override waitAt(pad: Pad): Wait {
    if (pad === this.srcPad || pad === this.#active) return super.waitAt(pad);
    const waitsForActive = this.#active && this.#waiting.has(pad) && this.props.syncMode === 'active-segment';
    return waitsForActive
      ? { pads: [this.#active as Pad, this.srcPad], reason: `holds ${pad.name} until ${this.#active?.name} catches up` }
      : 'work';
  }

  #select(): void {
    const pad = pickPad(this, this.sinkPads, this.props.activePad);
    if (pad !== this.props.activePad) this.props.activePad = pad;
    else this.#switchTo(pad);
  }

  #switchTo(pad: Pad | undefined): void {
    if (pad === this.#active) return;
    this.#hasSwitched = this.#active !== undefined && this.srcPad.isActive;
    this.#active = pad;
    if (!pad || !this.#hasSwitched) return;
    this.inBackground(pad.isEos ? this.send({ type: 'eos' }, pad) : pad.sendUpstream({ type: 'force-key-unit' }));
  }

  #pass(item: StreamItem, pad: Pad, end: number | undefined): FlowResult {
    if (end !== undefined) this.#reach.set(pad, end);
    if (this.#waiting.size > 0) this.changed.notify();
    if (item instanceof MediaBuffer && this.#hasSwitched) {
      if (this.props.dropBackwards && end !== undefined && end <= this.#outputReach) return this.refuse(item, 'ok');
      item.flags |= BufferFlag.discont;
      this.#hasSwitched = false;
    }
    this.#outputReach = end ?? this.#outputReach;
    return this.send(item, pad);
  }

  #drop(buffer: MediaBuffer, pad: Pad, end: number | undefined): Flow {
    if (end !== undefined) this.#reach.set(pad, end);
    return this.refuse(buffer, this.srcPad.isEos ? 'eos' : pad.get('alwaysOk') ? 'ok' : 'not-linked');
  }

  async #keepStep(buffer: MediaBuffer, pad: Pad, end: number): Promise<Flow> {
    const { context } = this;
    const byClock = this.props.syncMode === 'clock';
    const reached = (): number => (byClock ? context.runningTime : (this.#reach.get(this.#active as Pad) ?? 0));
    this.#waiting.add(pad);
    context.noticeWait();
    while (
      pad !== this.#active &&
      !pad.isFlushing &&
      !this.#active?.isEos &&
      !this.isDraining &&
      this.props.syncStreams &&
      reached() < end
    ) {
      await (byClock && this.isPlaying
        ? this.changed.waitUntil(context.clock, context.baseTime + end)
        : this.changed.wait());
    }
    this.#waiting.delete(pad);
    if (pad.isFlushing) return this.refuse(buffer, 'flushing');
    return pad === this.#active ? this.#pass(buffer, pad, end) : this.#drop(buffer, pad, end);
  }
}
