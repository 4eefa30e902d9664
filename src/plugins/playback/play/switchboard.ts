import { Outlet, type StreamItem } from '../../../base/index.ts';
import {
  type Caps,
  type DownstreamEvent,
  Element,
  type Flow,
  type FlowResult,
  isSticky,
  type MaybePromise,
  MediaBuffer,
  nextGroupId,
  type Pad,
  type StreamType,
  type UpstreamEvent,
  type Wait,
} from '../../../core/index.ts';

/** The streams of one URI, as a {@link Switchboard} knows them. */
export class Group {
  readonly id: number = nextGroupId();
  readonly inputs = new Map<Pad, StreamType>();
  /** The input that passes, for each type. */
  readonly selected = new Map<StreamType, Pad>();
  /** The running time at which it starts, and how far from there its pictures and its sound have come. */
  offset = 0;
  reach = 0;

  /** The selected inputs that keep time: all but text. */
  get timed(): Pad[] {
    return [...this.selected].flatMap(([type, pad]) => (type === 'text' ? [] : pad));
  }
}

/** What a {@link Switchboard} tells its owner. */
export interface Switching {
  /** The active group has passed on data up to this stream time. */
  advanced(time: number): void;
  /** One of its streams has ended. Give whether another group may follow, so that the end is held back. */
  ending(): boolean;
}

/** Passes on one stream of each type from one group, and joins the next group to it with no gap. The other groups wait. */
export class Switchboard extends Element.define({
  name: 'switchboard',
  pads: {
    'sink_%u': { direction: 'sink', presence: 'request' },
    video: { direction: 'src' },
    audio: { direction: 'src' },
    text: { direction: 'src' },
  },
}) {
  readonly #owner: Switching;
  readonly #outlets = new Map(this.srcPads.map((pad) => [pad.name as StreamType, new Outlet(pad)]));
  readonly #groups = new Map<Pad, Group>();
  #active: Group | undefined = undefined;
  #seeking: { event: UpstreamEvent; done: Promise<boolean> } | undefined = undefined;

  constructor(owner: Switching) {
    super('switchboard');
    this.#owner = owner;
  }

  get active(): Group | undefined {
    return this.#active;
  }

  /** Whether the pictures and the sound of the active group have all come. */
  get isActiveOver(): boolean {
    return this.#active?.timed.every(({ isEos }) => isEos) ?? true;
  }

  addInput(group: Group, type: StreamType): Pad {
    const pad = this.requestPad('sink_%u');
    group.inputs.set(pad, type);
    this.#groups.set(pad, group);
    return pad;
  }

  removeGroup(group: Group): void {
    for (const pad of group.inputs.keys()) {
      this.#groups.delete(pad);
      this.releasePad(pad);
    }
    if (this.#active === group) this.#active = undefined;
  }

  /** Has a group pass from now on, starting at a running time. The outputs that it has nothing for are ended. */
  activate(group: Group, offset: number): void {
    const previous = this.#active;
    this.#active = group;
    group.offset = offset;
    if (previous?.selected.has('text')) this.#flush('text');
    for (const type of group.selected.keys()) this.#resume(type);
    for (const type of previous?.selected.keys() ?? []) if (!group.selected.has(type)) this.#end(type);
    this.changed.notify();
    if (group.timed.some(({ isEos }) => isEos)) this.reviewEnd();
  }

  /** Goes back to a group that had ended. A flushing seek must follow. */
  rewind(group: Group): void {
    for (const outlet of this.#outlets.values()) this.inBackground(outlet.pushEvent({ type: 'flush-start' }));
    this.#active = group;
    for (const type of this.#outlets.keys()) {
      const pad = group.selected.get(type);
      for (const event of pad?.stickyEvents ?? [])
        if (event.type !== 'eos' && event.type !== 'segment') this.pad(type).storeEvent(this.#adjusted(event, group));
      if (!pad) this.#flush(type, () => this.#end(type));
    }
  }

  /** Has another input of a group pass for a type, or none. */
  select(group: Group, type: StreamType, pad: Pad | undefined): void {
    const old = group.selected.get(type);
    if (pad) group.selected.set(type, pad);
    else group.selected.delete(type);
    if (group !== this.#active || pad === old) return;
    const go = (): void => (group.selected.has(type) ? this.#resume(type) : this.#end(type));
    if (type === 'text' && old) this.#flush(type, go);
    else go();
    // A decoder whose output was refused has stopped working.
    if (pad) this.inBackground(pad.sendUpstream({ type: 'reconfigure' }));
  }

  /** Passes on the ends that it was holding back, unless another group may still follow. */
  reviewEnd(): void {
    const group = this.#active;
    if (!group?.timed.some(({ isEos }) => isEos)) return;
    const isHeld = !this.isInterrupted && this.#owner.ending();
    if (isHeld || group !== this.#active) return;
    for (const [type, pad] of group.selected) if (pad.isEos) this.#end(type);
  }

  protected override async settle(): Promise<void> {
    await Promise.all([...this.#outlets.values()].map((outlet) => outlet.reset()));
    this.#active = this.#seeking = undefined;
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    return this.#take(buffer, pad);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const outlet = this.#outletOf(pad);
    const group = this.#groups.get(pad);
    if (event.type === 'flush-start' || event.type === 'flush-stop') {
      if (group && outlet && event.type === 'flush-stop' && event.resetTime) group.offset = group.reach = 0;
      return outlet?.pushEvent(event) ?? 'ok';
    }
    // The pad keeps a sticky event, for when its turn comes.
    if (!outlet && isSticky(event)) return 'ok';
    if (event.type !== 'eos' || outlet?.pad.name === 'text') return this.#take(event, pad);
    this.reviewEnd();
    // A sink whose stream is over, but not yet ended, must not hold up a preroll.
    if (outlet === this.#outletOf(pad) && !outlet?.pad.isEos && !this.isActiveOver)
      outlet?.send({ type: 'gap', pts: pad.segment.rate > 0 ? pad.segment.start : (pad.segment.stop ?? 0) });
    return 'ok';
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type !== 'seek') return super.onUpstreamEvent(event, pad);
    if (this.#seeking?.event !== event) this.#seeking = { event, done: this.#seek(event) };
    return this.#seeking.done;
  }

  protected override queryCaps(pad: Pad): Caps {
    return (pad.direction === 'src' && this.internalLinks(pad)[0]?.caps) || pad.template.caps;
  }

  protected override internalLinks(pad: Pad): readonly Pad[] {
    const other =
      pad.direction === 'sink' ? this.#outletOf(pad)?.pad : this.#active?.selected.get(pad.name as StreamType);
    return other ? [other] : [];
  }

  protected override waitAt(pad: Pad): Wait {
    if (pad.direction === 'src') return this.#outlets.get(pad.name as StreamType)?.isBusy ? 'work' : super.waitAt(pad);
    if (this.#groups.get(pad) !== this.#active) return 'program';
    return this.#outletOf(pad)?.wait ? super.waitAt(pad) : 'work';
  }

  /** The outlet of an input that passes. */
  #outletOf(pad: Pad): Outlet | undefined {
    const type = this.#active?.inputs.get(pad);
    return type && this.#active?.selected.get(type) === pad ? this.#outlets.get(type) : undefined;
  }

  #adjusted(event: DownstreamEvent, { id, offset }: Group): DownstreamEvent {
    if (event.type === 'stream-start') return { ...event, groupId: id };
    return event.type === 'segment'
      ? { ...event, segment: event.segment.with({ base: event.segment.base + offset }) }
      : event;
  }

  #resume(type: StreamType): void {
    const group = this.#active;
    const pad = group?.selected.get(type);
    if (!group || !pad) return;
    for (const event of pad.stickyEvents)
      if (event.type !== 'eos' || type === 'text') this.#outlets.get(type)?.send(this.#adjusted(event, group));
  }

  #end(type: StreamType): void {
    this.#outlets.get(type)?.send({ type: 'eos' });
  }

  #flush(type: StreamType, then: () => void = () => this.#resume(type)): void {
    const outlet = this.#outlets.get(type);
    this.inBackground(outlet?.pushEvent({ type: 'flush-start' }));
    this.inBackground(Promise.resolve(outlet?.pushEvent({ type: 'flush-stop', resetTime: false })).then(then));
  }

  #take(item: StreamItem, pad: Pad): FlowResult {
    const group = this.#groups.get(pad);
    const outlet = this.#outletOf(pad);
    const isText = group?.inputs.get(pad) === 'text';
    if (group && (group !== this.#active || (isText && outlet?.pad.isFlushing)))
      return this.#awaitTurn(item, pad, group);
    if (!group || !outlet) {
      if (item instanceof MediaBuffer) item.release();
      // A subtitle file has no other stream, and would fail if nothing took this one.
      return isText || !(item instanceof MediaBuffer) ? 'ok' : 'not-linked';
    }
    if (!(item instanceof MediaBuffer)) return outlet.pushEvent(this.#adjusted(item, group));
    const { segment } = pad;
    const span = item.pts === undefined || isText ? undefined : segment.clip(item.pts, item.end);
    if (span) {
      const end = span[segment.rate > 0 ? 1 : 0];
      group.reach = Math.max(group.reach, segment.extendRunningTime(end));
      if (segment.rate > 0) this.#owner.advanced(segment.toStreamTime(end) ?? 0);
    }
    const result = outlet.push(item);
    return isText ? Promise.resolve(result).then((flow) => (pad.isFlushing ? flow : 'ok')) : result;
  }

  async #awaitTurn(item: StreamItem, pad: Pad, group: Group): Promise<Flow> {
    await this.changed.until(
      () => pad.isFlushing || this.isDraining || (group === this.#active && !this.#outletOf(pad)?.pad.isFlushing),
    );
    // An output that was flushed gets its sticky events again first.
    await undefined;
    if (!pad.isFlushing && group === this.#active) return this.#take(item, pad);
    if (item instanceof MediaBuffer) item.release();
    return pad.isFlushing ? 'flushing' : 'eos';
  }

  /** Text may come from a file of its own, so it is sought too, once the rest has been. */
  async #seek(event: UpstreamEvent): Promise<boolean> {
    const group = this.#active;
    const handled = await Promise.all(group?.timed.map((pad) => pad.sendUpstream(event)) ?? []);
    if (!handled.includes(true)) return false;
    await group?.selected.get('text')?.sendUpstream(event);
    return true;
  }
}
