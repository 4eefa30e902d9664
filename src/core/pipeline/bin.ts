import { Structure } from '../caps/structure.ts';
import { signal } from '../element/definition.ts';
import { Element, numberedName } from '../element/element.ts';
import { isBelow, type State, type Transition } from '../element/state.ts';
import { MillraceError } from '../errors.ts';
import { checkLimit } from '../limits.ts';
import { prop } from '../object/prop.ts';
import { GhostPad } from '../pad/ghost-pad.ts';
import type { Pad } from '../pad/pad.ts';
import { PadTemplate } from '../pad/template.ts';
import type { ElementEvent } from '../protocol/events.ts';
import type { Message } from '../protocol/messages.ts';
import { type Answer, combineLatencies, type Query, type QueryOf } from '../protocol/queries.ts';
import { didYouMean } from '../spelling.ts';
import type { Clock } from '../time/clock.ts';
import { longestChain, sinksFirst } from './sinks-first.ts';

/** Whether a bin waits for a child to reach the end of the stream. */
const isAwaited = (child: Element): boolean =>
  child.isSink && !child.isRetiring && !(child.isStateLocked && isBelow(child.level, 'paused'));

/** An element that holds other elements, and changes their states together. */
export class Bin extends Element.define({
  name: 'bin',
  klass: 'Generic/Bin',
  summary: 'Holds other elements',
  example: 'fakesrc num-buffers=1 ! ( identity ! queue ) ! fakesink',
  signals: {
    'element-added': signal<(element: Element) => void>('An element was added to this bin'),
    'element-removed': signal<(element: Element) => void>('An element was removed from this bin'),
    'deep-element-added': signal<(element: Element) => void>('An element was added to this bin or to one inside it'),
  },
  props: {
    asyncHandling: prop.boolean({ default: false, doc: "Whether the bin keeps its children's prerolling to itself" }),
    messageForward: prop.boolean({
      default: false,
      doc: 'Whether each message that the bin would hold back is posted as GstBinForwarded',
    }),
  },
}) {
  /** @internal Whether a file that is written inside it counts time from its own first buffer. */
  hasOwnTimeline = false;
  readonly #children = new Map<string, Element>();
  /** The children that have begun a looping segment and not yet finished it. */
  readonly #looping = new Set<Element>();
  #hasStreamStarted = false;
  /** The children that last gave the answer. Asking them first spares a search for each message of hundreds of sinks. */
  #prerolling: Element | undefined = undefined;
  #unfinished: Element | undefined = undefined;

  /** In the order in which they were added. */
  get children(): Element[] {
    return [...this.#children.values()];
  }

  /** @internal */
  get childCount(): number {
    return this.#children.size;
  }

  /** Every element inside, at any depth, the shallowest first. */
  get descendants(): Element[] {
    const found = this.children;
    for (const element of found) if (element instanceof Bin) found.push(...element.children);
    return found;
  }

  /** Whether links in and out of it must all be made before it starts. */
  get isSealed(): boolean {
    return false;
  }

  override get isPrerolling(): boolean {
    if (super.isPrerolling) return true;
    if (this.props.asyncHandling && this.parent) return false;
    this.#prerolling = this.#find(this.#prerolling, (child) => child.isPrerolling && !child.isRetiring);
    return this.#prerolling !== undefined;
  }

  override get isLive(): boolean {
    return this.children.some((child) => child.isLive);
  }

  override get isSink(): boolean {
    return this.children.some((child) => child.isSink);
  }

  override get hasEnded(): boolean {
    this.#unfinished = this.#find(this.#unfinished, (child) => isAwaited(child) && !child.hasEnded);
    return !this.#unfinished && this.children.some(isAwaited);
  }

  /** Adds elements. In a bin that is running, call `syncStateWithParent` on each once it is linked. */
  add(...elements: Element[]): this {
    for (const element of elements) {
      if (element.parent) throw new MillraceError('invalid-state', `${element} is already in ${element.parent}`);
      let depth = 0;
      for (let bin: Element | undefined = this; bin; bin = bin.parent, depth++) {
        if (bin === element) throw new MillraceError('invalid-state', `${element} cannot be put inside itself`);
      }
      checkLimit('nesting', depth - 1, 'the nesting of bins');
      for (let number = 0; element.hasAutomaticName && this.#children.has(element.name); number++) {
        element.name = numberedName(element.definition.name, number);
      }
      if (this.#children.has(element.name)) {
        throw new MillraceError('invalid-value', `${this} already holds an element named ${element}`, {
          hint: 'give each element its own name',
        });
      }
      this.#children.set(element.name, element);
      element.parent = this;
      this.emit('element-added', element);
      for (let bin: Bin | undefined = this; bin; bin = bin.parent) bin.emit('deep-element-added', element);
    }
    return this;
  }

  /** Unlinks elements and takes them out. It leaves their states as they are. */
  remove(...elements: Element[]): this {
    for (const element of elements) {
      if (element.parent !== this) throw new MillraceError('invalid-state', `${element} is not in ${this}`);
      const [hadEnded, clock] = [this.hasEnded, element.provideClock()];
      for (const pad of element.pads) pad.unlink();
      for (const [name, child] of this.#children) if (child === element) this.#children.delete(name);
      this.#looping.delete(element);
      element.parent = undefined;
      this.emit('element-removed', element);
      if (isBelow(this.heading, 'paused')) continue;
      if (clock && clock === this.context.clock) this.post({ type: 'clock-lost', clock });
      if (element.isSink) this.#notePreroll();
      if (!hadEnded && this.hasEnded) this.post({ type: 'eos' });
    }
    return this;
  }

  /** The element that has this name, at any depth. */
  findChild(name: string): Element | undefined {
    return this.#children.get(name) ?? this.descendants.find((element) => element.name === name);
  }

  /** Like {@link Bin.findChild}, but throws if there is none, or if it is not of the given class. */
  child<E extends Element = Element>(name: string, Class?: abstract new () => E): E {
    const found = this.findChild(name);
    if (found && Class && !(found instanceof Class))
      throw new MillraceError('invalid-value', `${name} is a ${found.definition.name}, not a ${Class.name}`);
    if (found) return found as E;
    const names = this.descendants.map((element) => element.name);
    const hint = didYouMean(name, names) ?? `write name=${name} after one of ${names.slice(0, 12).join(', ')}`;
    throw new MillraceError('no-such-element', `${this} has no element named "${name}"`, { hint });
  }

  /** Gives the bin a pad that stands for a pad inside it. A temporary one goes when its target is unlinked. */
  addGhostPad(
    name: string | undefined,
    target: Pad,
    { isTemporary = false }: { isTemporary?: boolean } = {},
  ): GhostPad {
    const pad = this.createGhostPad(new PadTemplate(name ?? 'ghost%u', { direction: target.direction }));
    pad.target = target;
    if (isTemporary) pad.inner.once('unlinked', () => this.isSealed || this.removePad(pad));
    this.addPad(pad);
    return pad;
  }

  override async sendEvent(event: ElementEvent): Promise<boolean> {
    if (event.type === 'eos') return super.sendEvent(event);
    const sinks = this.#sinks();
    if (sinks.length === 0) return super.sendEvent(event);
    return (await Promise.all(sinks.map((sink) => sink.sendEvent(event)))).includes(true);
  }

  /** Asks the sinks. Of several positions or durations it gives the greatest. */
  override async query<T extends Query['type']>(query: QueryOf<T>): Promise<Answer<T>> {
    const sinks = this.#sinks();
    if (sinks.length === 0) return super.query(query);
    const answers: unknown[] = await Promise.all(
      sinks.map((sink) => sink.query<T>({ ...(query as Query) } as QueryOf<T>)),
    );
    const known = answers.filter((answer) => answer !== undefined);
    if (query.type === 'latency') return combineLatencies(known as Answer<'latency'>[]) as Answer<T>;
    const isGreatest = (query.type === 'position' || query.type === 'duration') && known.length > 0;
    return (isGreatest ? Math.max(...(known as number[])) : known[0]) as Answer<T>;
  }

  override requestEnd(): boolean {
    return this.children.map((child) => child.requestEnd()).includes(true);
  }

  /** The clock of the provider that is furthest upstream. */
  override provideClock(): Clock | undefined {
    return sinksFirst(this.children).reduce<Clock | undefined>(
      (clock, child) => child.provideClock() ?? clock,
      undefined,
    );
  }

  /** @internal */
  override interrupt(how: 'cut' | 'draining'): void {
    super.interrupt(how);
    for (const child of this.children) child.interrupt(how);
  }

  /** @internal */
  receiveMessage(message: Message): void {
    this.onMessage(message);
  }

  /** Takes a message from inside. It sums up those that are about the whole bin, and passes the rest on. */
  protected onMessage(message: Message): void {
    switch (message.type) {
      case 'eos':
        if (!message.source.isRetiring && this.hasEnded) this.post({ type: 'eos' });
        break;
      case 'async-start':
        if (this.isPrerolling) this.post({ type: 'async-start' });
        break;
      case 'async-done':
        this.#notePreroll();
        break;
      case 'stream-start':
        if (!this.#hasStreamStarted) this.post({ type: 'stream-start' });
        this.#hasStreamStarted = true;
        break;
      case 'segment-start':
      case 'segment-done':
        if (message.type === 'segment-start') this.#looping.add(message.source);
        else this.#looping.delete(message.source);
        if (this.#looping.size === Number(message.type === 'segment-start')) this.post(message);
        break;
      default:
        this.deliver(message);
        return;
    }
    if (!this.props.messageForward) return;
    const structure = new Structure('GstBinForwarded', { message: message.type, source: message.source.name });
    this.post({ type: 'element', structure });
  }

  /** Makes a ghost pad from a template, with no target, and not yet added. */
  protected createGhostPad(template: string | PadTemplate, name?: string): GhostPad {
    return this.createPad(template, name) as GhostPad;
  }

  /** @internal */
  protected override makePad(template: PadTemplate, name: string): Pad {
    return new GhostPad(this, name, template);
  }

  protected override async changeState(transition: Transition): Promise<void> {
    const [from, to] = transition.split('-to-') as [State, State];
    const isRising = isBelow(from, to);
    if (isRising) await super.changeState(transition);
    if (to === 'ready') {
      this.setPadsActive(false);
      this.#looping.clear();
      this.#hasStreamStarted = false;
    }
    const children = sinksFirst(this.children);
    if (transition === 'null-to-ready')
      checkLimit('chain', longestChain(children), `the longest chain of elements in ${this}`);
    for (const child of children) {
      const isBehind = isRising ? isBelow(child.target, to) && !child.isRetiring : isBelow(to, child.target);
      if (child.parent === this && !child.isStateLocked && isBehind) await child.setState(to);
    }
    if (!isRising) await super.changeState(transition);
  }

  #sinks(): Element[] {
    return this.children.filter(isAwaited);
  }

  /** A child that matches, which is `known` if that still does. Children mostly finish in order, so it looks from the end. */
  #find(known: Element | undefined, matches: (child: Element) => boolean): Element | undefined {
    return known?.parent === this && matches(known) ? known : this.children.findLast(matches);
  }

  #notePreroll(): void {
    if (this.isPrerolling) return;
    this.commitState();
    this.post({ type: 'async-done' });
  }
}
