import { Caps } from '../caps/caps.ts';
import type { MediaBuffer } from '../data/buffer.ts';
import type { Intake } from '../data/buffer-list.ts';
import { MillraceError } from '../errors.ts';
import { MediaObject } from '../object/media-object.ts';
import type { PadHandler, PullResult, Wait } from '../pad/handler.ts';
import { Pad } from '../pad/pad.ts';
import type { PadDirection, PadTemplate } from '../pad/template.ts';
import type { DownstreamEvent, UpstreamEvent } from '../protocol/events.ts';
import { combineLatencies, type Query } from '../protocol/queries.ts';
import { after, type FlowResult, joinFlows, type MaybePromise } from '../runtime/flow.ts';
import { didYouMean } from '../spelling.ts';
import { CORE_LOG } from '../tracing/log.ts';
import type { Definition } from './definition.ts';
import type { Element } from './element.ts';

/** The signals of every element. */
export interface ElementSignals {
  'pad-added': (pad: Pad) => void;
  'pad-removed': (pad: Pad) => void;
  /** Every pad that this stream will bring has been added. */
  'no-more-pads': () => void;
}

function askInTurn(pads: readonly Pad[], query: Query): MaybePromise<void> {
  if (pads.length === 0 || query.result !== undefined) return;
  return after(pads[0].peerQuery(query), () => askInTurn(pads.slice(1), query));
}

/** The half of an element that faces its pads. By default it forwards whatever arrives to the other side. */
export abstract class PadOwner extends MediaObject<ElementSignals> {
  /** Stands behind every pad of every element. */
  static readonly #handler: PadHandler = {
    event: (event, pad) => pad.parent.onEvent(event, pad),
    upstreamEvent: (event, pad) => pad.parent.onUpstreamEvent(event, pad),
    query: (query, pad) => pad.parent.onQuery(query, pad),
    queryCaps: (pad) => pad.parent.queryCaps(pad),
    pull: (offset, size, pad) => pad.parent.onPull(offset, size, pad),
    modeChanged: (pad) => pad.parent.onModeChanged(pad),
    internalLinks: (pad) => pad.parent.internalLinks(pad),
    intakeAt: (pad) => pad.parent.intakeAt(pad),
    waitAt: (pad) => pad.parent.waitAt(pad),
  };

  readonly definition: Definition;
  #sinkPads: readonly Pad[] = [];
  #srcPads: readonly Pad[] = [];
  #arePadsActive = false;
  #hasAllPads = false;
  /** Bound, so that a push is one call. */
  readonly #chain = this.chain.bind(this);

  /** @internal */
  constructor(definition: Definition) {
    super(definition.propTable);
    this.definition = definition;
    const padsOn = (side: PadDirection): Pad[] =>
      definition.templates
        .filter(({ presence, direction }) => presence === 'always' && direction === side)
        .map((template) => this.makePad(template, template.name));
    this.#sinkPads = padsOn('sink');
    this.#srcPads = padsOn('src');
  }

  get sinkPads(): readonly Pad[] {
    return this.#sinkPads;
  }

  get srcPads(): readonly Pad[] {
    return this.#srcPads;
  }

  get pads(): readonly Pad[] {
    return this.#sinkPads.concat(this.#srcPads);
  }

  /** Whether the stream may still bring new pads. */
  get mayAddPads(): boolean {
    return !this.#hasAllPads && this.definition.templates.some(({ presence }) => presence === 'sometimes');
  }

  findPad(name: string): Pad | undefined {
    return this.pads.find((pad) => pad.name === name);
  }

  /** The pad that has this name. Throws if there is none. */
  pad(name: string): Pad {
    return this.findPad(name) ?? this.#noSuchPad(name);
  }

  /** Makes a pad from a request template, given the template's name (`src_%u`) or the pad's own (`src_3`). */
  requestPad(name: string, caps?: Caps): Pad {
    const template =
      this.definition.templates.find((other) => other.presence === 'request' && other.matches(name)) ??
      this.#noSuchPad(name);
    const pad = this.createPad(caps ? template.withCaps(caps) : template, name);
    this.onPadRequested(pad);
    this.addPad(pad);
    return pad;
  }

  /** Gives back a pad that was requested. */
  releasePad(pad: Pad): void {
    if (!this.pads.includes(pad) || pad.template.presence !== 'request') {
      throw new MillraceError('no-such-pad', `${pad} was not requested from ${this}`);
    }
    this.removePad(pad);
    this.onPadReleased(pad);
  }

  /** Whether a sink pad takes a format that has arrived. */
  acceptsCaps(caps: Caps, pad: Pad): boolean {
    return caps.canIntersect(pad.queryCaps());
  }

  /** @internal */
  override closeShortcuts(): void {
    for (const pad of this.#sinkPads) pad.useShortcut(undefined);
  }

  /** Called with a requested pad, before it is added. */
  protected onPadRequested(_pad: Pad): void {}

  /** Called with a requested pad, after it has been removed. */
  protected onPadReleased(_pad: Pad): void {}

  /** Makes a pad that is not yet added, so that it can be given its sticky events first. A `%u` takes the first free number. */
  protected createPad(kind: string | PadTemplate, name?: string): Pad {
    const template =
      typeof kind === 'string'
        ? (this.definition.templates.find((other) => other.name === kind) ?? this.#noSuchPad(kind))
        : kind;
    let chosen = name ?? template.name;
    if (chosen === template.name && chosen.includes('%')) {
      let number = 0;
      while (this.findPad(template.nameFor(number))) number++;
      chosen = template.nameFor(number);
    }
    if (this.findPad(chosen)) throw new MillraceError('link-failed', `${this} already has a pad named ${chosen}`);
    const pad = this.makePad(template, chosen);
    if (this.#arePadsActive) pad.setActive(true);
    return pad;
  }

  /** @internal */
  protected makePad(template: PadTemplate, name: string): Pad {
    return new Pad(this as PadOwner as Element, name, template, PadOwner.#handler, this.#chain);
  }

  protected addPad(pad: Pad): void {
    if (pad.direction === 'sink') this.#sinkPads = [...this.#sinkPads, pad];
    else this.#srcPads = [...this.#srcPads, pad];
    for (const other of pad.internalLinks) other.invalidateCaps();
    this.closeShortcuts();
    CORE_LOG.pads.write('info', pad, 'added');
    this.emit('pad-added', pad);
  }

  protected removePad(pad: Pad): void {
    pad.unlink();
    pad.setActive(false);
    this.#sinkPads = this.#sinkPads.filter((other) => other !== pad);
    this.#srcPads = this.#srcPads.filter((other) => other !== pad);
    this.closeShortcuts();
    CORE_LOG.pads.write('info', pad, 'removed');
    this.emit('pad-removed', pad);
  }

  /** Whether the stream brought a pad, so that it has one format and goes at a stop. */
  protected cameWithStream(pad: Pad): boolean {
    return pad.template.presence === 'sometimes';
  }

  /** Says that the stream brings no more pads. */
  protected noMorePads(): void {
    this.#hasAllPads = true;
    this.emit('no-more-pads');
  }

  /** Says that the formats that this element can take or give have changed, so that the stream is negotiated again. */
  protected reconfigure(): void {
    this.closeShortcuts();
    for (const pad of this.pads) pad.invalidateCaps();
    for (const pad of this.#srcPads) pad.needsReconfigure = true;
    for (const pad of this.#sinkPads)
      if (pad.isActive) pad.parent.inBackground(pad.sendUpstream({ type: 'reconfigure' }));
  }

  /** @internal */
  protected setPadsActive(isActive: boolean): void {
    this.#arePadsActive = isActive;
    for (const pad of this.pads) pad.setActive(isActive);
  }

  /** @internal Removes the pads that the stream brought, and has the others forget it. */
  protected forgetStreams(): void {
    this.#hasAllPads = false;
    for (const pad of this.pads) {
      if (this.cameWithStream(pad)) this.removePad(pad);
      else pad.forgetStream();
    }
  }

  /** Takes a buffer from a sink pad. It must pass the buffer on or release it. */
  protected chain(buffer: MediaBuffer, _pad: Pad): FlowResult {
    return this.#srcPads[0].push(buffer);
  }

  /** @internal Its offer to take many buffers from a sink pad in one call, if it has one now. */
  protected intakeAt(_pad: Pad): Intake | undefined {
    return undefined;
  }

  /** Takes an event from a sink pad, which has already stored it if it is sticky. */
  protected onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    return joinFlows(this.internalLinks(pad).map((other) => other.pushEvent(event)));
  }

  /** Takes an event from a source pad. Gives whether it was handled. */
  protected onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    const results = this.internalLinks(pad).map((other) => other.sendUpstream(event));
    return results.length === 1 ? results[0] : Promise.all(results).then((handled) => handled.includes(true));
  }

  /** Answers a query by setting its `result`, or passes it on. */
  protected onQuery(query: Query, pad: Pad): MaybePromise<void> {
    const others = this.internalLinks(pad);
    if (query.type === 'scheduling' || (query.type === 'allocation' && others.length !== 1)) return;
    if (query.type !== 'latency' || others.length < 2) return askInTurn(others, query);
    return Promise.all(others.map((other) => other.peerQuery({ type: 'latency' }))).then((latencies) => {
      query.result = combineLatencies(latencies);
    });
  }

  /** The formats that a pad can take or give: by default, those of its template that the other side's peers share. */
  protected queryCaps(pad: Pad): Caps {
    if (pad.direction === 'src' && pad.caps && this.cameWithStream(pad)) return pad.caps;
    const shared = this.internalLinks(pad).reduce((caps, other) => caps.intersect(other.peerCaps()), Caps.ANY);
    return shared.intersect(pad.template.caps);
  }

  /** Gives bytes to a downstream element that pulls. Only an element that answers the scheduling query is asked. */
  protected onPull(_offset: number, _size: number, _pad: Pad): PullResult {
    return 'not-linked';
  }

  /** Called when downstream has switched a source pad between push and pull. */
  protected onModeChanged(_pad: Pad): void {}

  /** The pads on the other side that carry the same stream. By default, all of them. */
  protected internalLinks(pad: Pad): readonly Pad[] {
    return pad.direction === 'sink' ? this.#srcPads : this.#sinkPads;
  }

  /** What a pad is waiting for. An element that holds data back, or has a task of its own, must say. */
  protected waitAt(pad: Pad): Wait {
    const pads = this.internalLinks(pad);
    return pads.length === 0 ? 'work' : { pads, any: pad.direction === 'src' };
  }

  #noSuchPad(name: string): never {
    const names = [...new Set([...this.pads, ...this.definition.templates].map((other) => other.name))];
    throw new MillraceError('no-such-pad', `${this} has no pad "${name}"`, {
      source: this.name,
      hint:
        didYouMean(
          name,
          names.map((other) => other.replace('%u', '0')),
        ) ?? `it has ${names.join(', ') || 'none'}`,
    });
  }
}
