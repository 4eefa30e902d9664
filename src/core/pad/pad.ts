import { Caps } from '../caps/caps.ts';
import { MediaBuffer } from '../data/buffer.ts';
import type { Intake } from '../data/buffer-list.ts';
import type { Element } from '../element/element.ts';
import { MillraceError } from '../errors.ts';
import { MediaObject } from '../object/media-object.ts';
import type { DownstreamEvent, UpstreamEvent } from '../protocol/events.ts';
import type { Answer, Query, QueryOf } from '../protocol/queries.ts';
import { Condition } from '../runtime/condition.ts';
import { hop } from '../runtime/depth.ts';
import { after, type Flow, type FlowResult, type MaybePromise } from '../runtime/flow.ts';
import { Segment } from '../time/segment.ts';
import { hooks, within } from '../tracing/hooks.ts';
import { CORE_LOG } from '../tracing/log.ts';
import { explainMismatch } from './explain-mismatch.ts';
import type { Chain, PadHandler, PullResult } from './handler.ts';
import { type Probe, type ProbeItems, ProbeList } from './probes.ts';
import { isSticky, StickyEvents } from './sticky-events.ts';
import type { PadDirection, PadTemplate } from './template.ts';
import { isWatched, noteBuffer, noteEvent, passWatched } from './watching.ts';

type Item = MediaBuffer | DownstreamEvent;

interface PadSignals {
  linked: (peer: Pad) => void;
  unlinked: (peer: Pad) => void;
}

const WHOLE_STREAM = new Segment();

/** The last promise known not to reject. Pads that only hand a promise back upstream need not wrap it again. */
let guarded: Promise<Flow> | undefined;

const END: DownstreamEvent = { type: 'eos' };

const isEnd = (item: Item): boolean => !(item instanceof MediaBuffer) && item.type === 'eos';

function drop(item: Item | undefined, flow: Flow): Flow {
  if (item instanceof MediaBuffer) item.release();
  return flow;
}

/** Where an element gives or takes a stream. A source pad links to one sink pad. */
export class Pad extends MediaObject<PadSignals> {
  readonly name: string;
  readonly parent: Element;
  readonly direction: PadDirection;
  readonly template: PadTemplate;
  /** @internal */
  readonly handler: PadHandler;
  /** Set on a source pad when what lies downstream has changed. Its element clears it when it negotiates again. */
  needsReconfigure = false;
  /** @internal Set on a sink pad that a delayed link will feed. */
  isReserved = false;

  /** Whether a buffer can go straight through. Every other field that a push would look at is folded into it. */
  #isClear = false;
  #peer: Pad | undefined = undefined;
  /** The element's own, or a shortcut. */
  #chain: Chain;
  /** The latest push that had to wait here. It may have ended. */
  #inFlight: Promise<Flow> | undefined = undefined;
  readonly #ownChain: Chain;
  #isActive = false;
  #isFlushing = true;
  #isEos = false;
  #failure: Flow | undefined = undefined;
  #mode: 'push' | 'pull' = 'push';
  /** Counts flushes, so that something that waited through one can tell. */
  #epoch = 0;
  #blocks = 0;
  /** Made by the first wait. */
  #changed: Condition | undefined = undefined;
  readonly #sticky = new StickyEvents();
  readonly #probes: { [K in keyof ProbeItems]?: ProbeList<ProbeItems[K]> } = {};
  #caps: Caps | undefined = undefined;
  #segment = WHOLE_STREAM;
  #possibleCaps: Caps | undefined = undefined;
  #offset = 0;

  /** @internal Elements make their pads. */
  constructor(parent: Element, name: string, template: PadTemplate, handler: PadHandler, chain: Chain) {
    super(template.propTable);
    this.parent = parent;
    this.name = name;
    this.direction = template.direction;
    this.template = template;
    this.handler = handler;
    this.#chain = this.#ownChain = chain;
  }

  get peer(): Pad | undefined {
    return this.#peer;
  }

  /** The format of the stream that passes now. */
  get caps(): Caps | undefined {
    return this.#caps;
  }

  /** The latest segment to pass. */
  get segment(): Segment {
    return this.#segment;
  }

  get stickyEvents(): readonly DownstreamEvent[] {
    return this.#sticky.all;
  }

  get isActive(): boolean {
    return this.#isActive;
  }

  /** Whether the pad refuses data, because of a flush or because its element has not started. */
  get isFlushing(): boolean {
    return this.#isFlushing;
  }

  get isEos(): boolean {
    return this.#isEos;
  }

  get isBlocked(): boolean {
    return this.#blocks > 0;
  }

  get mode(): 'push' | 'pull' {
    return this.#mode;
  }

  /** The pads on the other side of the element that carry the same stream. */
  get internalLinks(): readonly Pad[] {
    return this.handler.internalLinks(this);
  }

  /** @internal On a source pad, downstream's offer to take a list. There is none while a probe, a tracer or the log follows buffers. */
  get intake(): Intake | undefined {
    const peer = this.#peer;
    return peer && this.#isClear && peer.#isClear ? peer.handler.intakeAt(peer) : undefined;
  }

  /** Shifts the running time of all that passes, in nanoseconds. */
  get offset(): number {
    return this.#offset;
  }

  set offset(offset: number) {
    this.#offset = offset;
    const source = this.direction === 'src' ? this : this.#peer;
    if (source) source.#resend((event) => event.type === 'segment');
  }

  override toString(): string {
    return `${this.parent.name}.${this.name}`;
  }

  /** Gives a buffer to the peer. The result is a promise only when something has to wait. */
  push(buffer: MediaBuffer): FlowResult {
    return this.#isClear ? (this.#peer as Pad).receive(buffer) : this.#admit(buffer);
  }

  /** Takes a buffer on a sink pad, as if its peer had pushed it. */
  receive(buffer: MediaBuffer): FlowResult {
    if (!this.#isClear) return this.#admit(buffer);
    try {
      const result = this.#chain(buffer, this);
      return typeof result === 'string' ? result : this.#track(result);
    } catch (error) {
      return this.parent.fail(error);
    }
  }

  /**
   * Has buffers on this sink pad go to `chain`, and not to the element's own, for as long as nothing changes: until an event
   * reaches the element, or one of its properties or pads changes. Code that many classes share is slow to read their fields,
   * so a base class checks once what it must, and then gives a closure here.
   */
  useShortcut(chain: Chain | undefined): void {
    this.#chain = chain ?? this.#ownChain;
  }

  /** @internal Goes on with a push after a wait that cannot reject. It spares the promise that would catch `next`'s errors. */
  resume(wait: Promise<unknown>, next: () => FlowResult): Promise<Flow> {
    guarded = wait.then(() => {
      try {
        const result = next();
        return typeof result === 'string' ? result : result.catch((error: unknown) => this.parent.fail(error));
      } catch (error) {
        return this.parent.fail(error);
      }
    });
    return guarded;
  }

  /** Sends an event downstream: out of a source pad, or into a sink pad as if its peer had sent it. */
  pushEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-start' || event.type === 'flush-stop') return this.#flush(event);
    if (this.direction === 'sink' || !isSticky(event)) return this.#admit(event);
    if (!this.#isActive) return 'flushing';
    if (this.#isEos && event.type !== 'stream-start') return 'eos';
    if (this.#isFlushing && (event.type === 'eos' || event.type === 'segment')) return 'flushing';
    this.storeEvent(event);
    return this.#admit(undefined);
  }

  /** Keeps a sticky event on a source pad, to be sent before the next buffer. */
  storeEvent(event: DownstreamEvent): void {
    if (this.#sticky.repeats(event)) return;
    this.#remember(event);
    this.#resend((other) => other === event);
  }

  /** Sends the sticky events that the peer has yet to get, without waiting for a buffer. */
  sendStickyEvents(): FlowResult {
    return this.#admit(undefined);
  }

  /** Sends an event upstream: out of a sink pad, or into a source pad. Gives whether it was handled. */
  sendUpstream(sent: UpstreamEvent): MaybePromise<boolean> {
    const shifted =
      sent.type === 'qos' && this.#offset !== 0 ? { ...sent, runningTime: sent.runningTime - this.#offset } : sent;
    return after(this.#probes['upstream-event'] ? this.#probes['upstream-event'].run(shifted) : shifted, (event) => {
      if (!event) return true;
      if (this.direction === 'sink') {
        noteEvent(this, event);
        return this.#peer?.sendUpstream(event) ?? false;
      }
      if (event.type === 'reconfigure') this.needsReconfigure = true;
      this.parent.closeShortcuts();
      return hop(() => this.handler.upstreamEvent(event, this));
    });
  }

  /** Asks this pad's element. */
  query<T extends Query['type']>(query: QueryOf<T>): MaybePromise<Answer<T>> {
    const asked = after(this.#probes.query ? this.#probes.query.run(query) : query, (passed) => {
      return passed && passed.result === undefined ? hop(() => this.handler.query(query, this)) : undefined;
    });
    return after(asked, () => {
      hooks.emit('pad-query', this, query);
      return query.result as Answer<T>;
    });
  }

  /** Asks the element at the other end of the link. */
  peerQuery<T extends Query['type']>(query: QueryOf<T>): MaybePromise<Answer<T>> {
    return after(this.#probes.query ? this.#probes.query.run(query) : query, (passed) => {
      return passed && passed.result === undefined ? this.#peer?.query(query) : (query.result as Answer<T>);
    });
  }

  /** The formats that this pad can give or take now, best first. The answer is kept until something changes. */
  queryCaps(): Caps {
    this.#possibleCaps ??= this.handler.queryCaps(this);
    return this.#possibleCaps;
  }

  /** The formats that the peer can give or take. With no peer, any. */
  peerCaps(): Caps {
    return this.#peer?.queryCaps() ?? Caps.ANY;
  }

  /** Forgets the answer to {@link Pad.queryCaps}, here and wherever it was used. */
  invalidateCaps(): void {
    const stale: Pad[] = [this];
    for (let pad = stale.pop(); pad; pad = stale.pop()) {
      if (!pad.#possibleCaps) continue;
      pad.#possibleCaps = undefined;
      if (pad.#peer) stale.push(...pad.#peer.internalLinks);
    }
  }

  /** Asks upstream to stop pushing, so that this sink pad can pull. Call it on `stream-start`, after a scheduling query. */
  setMode(mode: 'push' | 'pull'): void {
    this.#mode = mode;
    const peer = this.#peer;
    if (!peer) return;
    peer.#mode = mode;
    peer.handler.modeChanged(peer);
  }

  /** Reads bytes from upstream through a sink pad in pull mode. */
  pull(offset: number, size: number): PullResult {
    if (this.#isFlushing) return 'flushing';
    if (this.direction === 'sink' && !this.#peer) return 'not-linked';
    const fail = (error: unknown): 'error' => this.parent.fail(error);
    const probe = (result: Awaited<PullResult>): PullResult => {
      if (typeof result === 'string') return result;
      if (isWatched(this)) noteBuffer(this, result);
      return this.#probes.buffer ? after(this.#probes.buffer.run(result), (kept) => kept ?? 'eos') : result;
    };
    try {
      const peer = this.direction === 'sink' ? this.#peer : undefined;
      const result = after(
        peer ? peer.pull(offset, size) : within(this.parent, 'pull', () => this.handler.pull(offset, size, this)),
        probe,
      );
      return result instanceof Promise ? result.catch(fail) : result;
    } catch (error) {
      return fail(error);
    }
  }

  /** Watches, changes, drops or holds what passes. Returns a function that removes the probe. */
  probe<K extends keyof ProbeItems>(kind: K, probe: Probe<ProbeItems[K]>): () => void {
    const probes: { [P in K]?: ProbeList<ProbeItems[P]> } = this.#probes;
    const list = probes[kind] ?? new ProbeList<ProbeItems[K]>(() => this.#update());
    probes[kind] = list;
    return list.add(probe);
  }

  /** Resolves at a moment when nothing is passing through the pad. */
  async idle(): Promise<void> {
    for (;;) {
      const [ours, theirs] = [
        this.#inFlight,
        this.direction === 'src' && this.#peer ? this.#peer.#inFlight : undefined,
      ];
      await ours;
      await theirs;
      if (ours === this.#inFlight && (this.direction === 'sink' || !this.#peer || theirs === this.#peer.#inFlight))
        return;
    }
  }

  /** Holds back buffers and serialized events. Resolves, once the pad is idle, with a function that lets them go. */
  async block(): Promise<() => void> {
    let isHeld = true;
    this.#blocks++;
    this.#update();
    await this.idle();
    return () => {
      if (isHeld) this.#blocks--;
      isHeld = false;
      this.#update();
    };
  }

  /** Links this source pad to a sink pad of an element in the same bin. Throws if their formats cannot meet. */
  link(sink: Pad): void {
    const refuse = (why: string, hint?: string): never => {
      throw new MillraceError('link-failed', `cannot link ${this} to ${sink}: ${why}`, {
        source: this.parent.name,
        hint,
      });
    };
    if (this.direction !== 'src' || sink.direction !== 'sink') refuse('a link goes from a source pad to a sink pad');
    if (this.#peer) refuse(`it already feeds ${this.#peer}`, 'add a tee to feed two elements');
    if (sink.#peer) refuse(`${sink.#peer} already feeds that`, 'add a funnel, a mixer or a muxer to join two streams');
    if (this.scope !== sink.scope)
      refuse('they are in different bins', 'add both elements to one bin, or link the elements');
    const offered = this.queryCaps();
    if (!offered.canIntersect(sink.queryCaps())) throw explainMismatch('link-failed', this, sink, offered);
    this.#peer = sink;
    sink.#peer = this;
    this.#resend(() => true);
    hooks.emit('pad-link', this, sink);
    this.#afterLinkChange(sink, 'linked');
    if (this.#isActive) this.parent.inBackground(this.sendUpstream({ type: 'reconfigure' }));
  }

  /** Undoes the link, from either end. */
  unlink(): void {
    const peer = this.#peer;
    if (!peer) return;
    this.#peer = peer.#peer = undefined;
    this.#afterLinkChange(peer, 'unlinked');
  }

  /** @internal The bin within which this pad can be linked. */
  get scope(): Element | undefined {
    return this.parent.parent;
  }

  /** @internal An inactive pad refuses data, and forgets its stream. */
  setActive(isActive: boolean): void {
    this.#isActive = isActive;
    this.#failure = undefined;
    this.#setFlushing(!isActive);
  }

  /** @internal Called once nothing is passing an inactive pad. */
  forgetStream(): void {
    this.#forget(() => true);
    this.#caps = undefined;
    this.#mode = 'push';
    this.useShortcut(undefined);
    this.invalidateCaps();
  }

  /** @internal Refuses buffers until the next flush or start, because the element has failed. */
  refuseWith(flow: Flow): void {
    this.#failure = flow;
    this.#update();
  }

  protected override onListenerRejected(error: unknown): void {
    this.parent.fail(error);
  }

  get #condition(): Condition {
    this.#changed ??= new Condition();
    return this.#changed;
  }

  #afterLinkChange(peer: Pad, signal: keyof PadSignals): void {
    CORE_LOG.pads.write('info', this, () => `${signal === 'linked' ? 'linked to' : 'unlinked from'} ${peer}`);
    for (const pad of [this, peer]) {
      for (const other of pad.internalLinks) other.invalidateCaps();
      pad.#update();
    }
    this.emit(signal, peer);
    peer.emit(signal, this);
  }

  #update(): void {
    const isOpen = !this.#isFlushing && !this.#isEos && !this.#failure && this.#blocks === 0;
    const isReady = this.direction === 'sink' || (this.#peer !== undefined && !this.#sticky.hasUnsent);
    this.#isClear = isOpen && isReady && (this.#probes.buffer?.isEmpty ?? true) && !isWatched(this);
    this.#changed?.notify();
  }

  #setFlushing(isFlushing: boolean): void {
    this.#isFlushing = isFlushing;
    if (isFlushing) this.#epoch++;
    this.#update();
    this.parent.changed.notify();
  }

  #resend(matches: (event: DownstreamEvent) => boolean): void {
    this.#sticky.markUnsent(matches);
    this.#update();
  }

  #remember(event: DownstreamEvent): void {
    this.#sticky.store(event);
    if (event.type === 'eos' || event.type === 'stream-start') this.#isEos = event.type === 'eos';
    if (event.type === 'segment') this.#segment = event.segment;
    this.#update();
    if (event.type !== 'caps') return;
    this.#caps = event.caps;
    if (this.direction === 'src') this.invalidateCaps();
    this.notify('caps');
  }

  #forget(matches: (event: DownstreamEvent) => boolean): void {
    this.#sticky.remove(matches);
    this.#isEos = this.#sticky.all.some(({ type }) => type === 'eos');
    if (!this.#sticky.all.some(({ type }) => type === 'segment')) this.#segment = WHOLE_STREAM;
    this.#update();
  }

  #flush(event: DownstreamEvent): FlowResult {
    if (!this.#isActive) return 'flushing';
    if (event.type === 'flush-start') {
      this.#setFlushing(true);
      return this.#show(event);
    }
    // The pushes that the flush released must have unwound before new data is let in.
    return this.idle().then(() => {
      if (!this.#isActive) return 'flushing';
      this.#failure = undefined;
      this.#forget(({ type }) => type === 'eos' || type === 'segment');
      this.#setFlushing(false);
      return this.#show(event);
    });
  }

  /** The path for whatever cannot go straight through. With no item, it only sends the sticky events. */
  #admit(item: Item | undefined): FlowResult {
    if (this.#isFlushing) {
      const starting = this.#isActive ? undefined : this.parent.starting;
      return starting
        ? starting.then(() => (this.#isActive ? this.#admit(item) : drop(item, 'flushing')))
        : drop(item, 'flushing');
    }
    const isBuffer = item instanceof MediaBuffer;
    if (this.#isEos && item && (isBuffer || item.type !== 'stream-start')) return drop(item, 'eos');
    if (this.#failure && item && (isBuffer || item.type !== 'eos')) return drop(item, this.#failure);
    if (this.#blocks > 0) {
      const epoch = this.#epoch;
      return this.#condition.wait().then(() => (epoch === this.#epoch ? this.#admit(item) : drop(item, 'flushing')));
    }
    const unsent = this.#peer && this.#sticky.takeUnsent();
    if (!unsent) return item ? this.#show(item) : 'ok';
    this.#update();
    return after(this.#show(unsent), (flow) => {
      if (flow === 'flushing') this.#resend((event) => event === unsent);
      // The end of the stream must get through even after a refusal, so that files are finished.
      const goesOn = flow === 'ok' || (flow !== 'flushing' && this.#isEos);
      return goesOn ? this.#admit(item) : drop(item, flow);
    });
  }

  /** Shows an item to the probes, then delivers what they let through. */
  #show(item: Item): FlowResult {
    const deliver = (passed: Item | undefined): FlowResult => {
      if (passed instanceof MediaBuffer)
        return isWatched(this)
          ? passWatched(this, passed, () => this.#deliverBuffer(passed))
          : this.#deliverBuffer(passed);
      if (passed) return this.#deliverEvent(passed);
      if (isEnd(item)) this.#forget(({ type }) => type === 'eos');
      return 'ok';
    };
    try {
      const probes = (item instanceof MediaBuffer ? this.#probes.buffer : this.#probes.event) as
        | ProbeList<Item>
        | undefined;
      const verdict = probes ? probes.run(item) : item;
      const epoch = this.#epoch;
      const result =
        verdict instanceof Promise
          ? this.#condition
              .race(verdict, () => epoch !== this.#epoch)
              .then((done) => (done ? deliver(done.value) : 'flushing'))
          : hop(() => deliver(verdict));
      if (typeof result === 'string') return result;
      return this.#track(isEnd(item) ? result.catch((error: unknown) => this.#failAtEnd(error)) : result);
    } catch (error) {
      return isEnd(item) ? this.#failAtEnd(error) : this.parent.fail(error);
    }
  }

  /** No second end of stream will come, so this one goes on despite the error, and files are still finished. */
  #failAtEnd(error: unknown): Flow {
    const flow = this.parent.fail(error);
    const hasArrived = this.direction === 'sink' && this.#isEos;
    const passOn = async (): Promise<unknown> =>
      hasArrived ? Promise.all(this.internalLinks.map((pad) => pad.pushEvent(END))) : this.#deliverEvent(END);
    this.parent.inBackground(passOn());
    return flow;
  }

  #deliverBuffer(buffer: MediaBuffer): FlowResult {
    if (this.direction === 'sink') return this.#chain(buffer, this);
    return this.#peer ? this.#peer.receive(buffer) : drop(buffer, 'not-linked');
  }

  #deliverEvent(sent: DownstreamEvent): FlowResult {
    const isShifted = sent.type === 'segment' && this.#offset !== 0;
    const event = isShifted
      ? { ...sent, segment: sent.segment.with({ base: sent.segment.base + this.#offset }) }
      : sent;
    if (this.direction === 'src') {
      noteEvent(this, event);
      return this.#peer?.pushEvent(event) ?? 'ok';
    }
    if (isSticky(event)) {
      if (this.#sticky.repeats(event)) return 'ok';
      if (event.type === 'caps' && !this.parent.acceptsCaps(event.caps, this)) {
        return this.parent.fail(explainMismatch('not-negotiated', this.#peer ?? this, this, event.caps));
      }
      this.#remember(event);
    }
    this.parent.closeShortcuts();
    return within(this.parent, 'event', () => this.handler.event(event, this));
  }

  #track(result: Promise<Flow>): Promise<Flow> {
    if (result !== guarded) guarded = result.catch((error: unknown) => this.parent.fail(error));
    this.#inFlight = guarded;
    return guarded as Promise<Flow>;
  }
}
