import { type ErrorCode, type ErrorDetails, MillraceError } from '../errors.ts';
import type { Props } from '../object/prop.ts';
import type { Pad } from '../pad/pad.ts';
import type { Bin } from '../pipeline/bin.ts';
import type { ElementEvent } from '../protocol/events.ts';
import type { Message, MessageBody } from '../protocol/messages.ts';
import type { Answer, Query, QueryOf } from '../protocol/queries.ts';
import { type Access, describeAccess } from '../runtime/access.ts';
import { Condition } from '../runtime/condition.ts';
import type { MaybePromise } from '../runtime/flow.ts';
import type { Task } from '../runtime/task.ts';
import type { Clock } from '../time/clock.ts';
import { describeItem } from '../tracing/describe.ts';
import { hooks } from '../tracing/hooks.ts';
import { CORE_LOG, DebugCategory, debugging, type LogLevel } from '../tracing/log.ts';
import { type Context, looseContext } from './context.ts';
import { type Declaration, type Defined, Definition, type ElementBase, type SignalDeclarations } from './definition.ts';
import { type LinkOptions, linkElements } from './link.ts';
import { PadOwner } from './pad-owner.ts';
import { isBelow, type State, type Transition, transitionOf } from './state.ts';
import { StateMachine } from './state-machine.ts';

const counters = new Map<string, number>();

/** The name of the nth element of a kind: `queue0`, or `vp8-0` where the kind ends in a digit. */
export const numberedName = (kind: string, number: number): string => `${kind}${/\d$/.test(kind) ? '-' : ''}${number}`;

function nextName(kind: string): string {
  const number = counters.get(kind) ?? 0;
  counters.set(kind, number + 1);
  return numberedName(kind, number);
}

/** One stage of a pipeline. Extend a base class such as `Source` or `VideoFilter` where one fits, and this where none does. */
export abstract class Element extends PadOwner {
  static readonly definition: Definition = new Definition({});

  /** Gives a subclass that has the declared name, pads, properties and signals, for a class to extend. */
  static define<
    B extends ElementBase,
    const N extends string = '',
    P extends Props = Record<never, never>,
    S extends SignalDeclarations = Record<never, never>,
  >(this: B, declaration: Declaration<N, P, S>): Defined<B, N, P, S> {
    // biome-ignore-start lint/complexity/noThisInStatic: `this` is whichever class is being extended.
    const definition = new Definition(declaration, this.definition);
    abstract class Declared extends (this as ElementBase as typeof Element) {
      static override readonly definition: Definition = definition;
    }
    // biome-ignore-end lint/complexity/noThisInStatic: as above.
    return Declared as unknown as Defined<B, N, P, S>;
  }

  /** Unique within its bin. */
  name: string;
  parent: Bin | undefined = undefined;
  /** Whether its bin leaves its state alone. */
  isStateLocked = false;
  /** Notified on each change of state and each flush. Every wait in an element listens to it, and checks its pad. */
  readonly changed: Condition = new Condition();
  /** @internal */
  readonly logCategory: DebugCategory;
  /** @internal Whether the name was made up, so that a bin may change it. */
  hasAutomaticName: boolean;
  /** @internal The description that it came from, and where it stands in it. */
  origin: { text: string; at: number } | undefined = undefined;
  /** @internal Those that are running. */
  tasks: readonly Task[] = [];
  /** @internal Set while the element is being taken out of a running bin, which then ignores its end of stream. */
  isRetiring = false;

  #ending: 'no' | 'cut' | 'draining' = 'no';
  #isPrerolling = false;
  readonly #machine = new StateMachine({
    change: (transition) => this.#change(transition),
    isPrerolling: () => this.isPrerolling,
    moved: () => this.changed.notify(),
    committed: (previous, state, pending) => this.post({ type: 'state-changed', previous, state, pending }),
  });

  constructor(name?: string) {
    super(new.target.definition);
    const kind = this.definition.name || 'element';
    this.name = name ?? nextName(kind);
    this.hasAutomaticName = name === undefined;
    this.logCategory = DebugCategory.named(kind, this.definition.summary);
    CORE_LOG.factory.write('info', this, 'made');
    hooks.emit('element-new', this);
  }

  /** The state that it has reached. It stays at `ready` until it has prerolled. */
  get state(): State {
    return this.#machine.state;
  }

  /** Whether time is running for it. */
  get isPlaying(): boolean {
    return this.#machine.level === 'playing' && this.#machine.heading === 'playing';
  }

  /** The clock, the times and the registry of its pipeline. */
  get context(): Context {
    return this.parent?.context ?? looseContext;
  }

  /** Whether it waits for data before it counts as paused. */
  get isPrerolling(): boolean {
    return this.#isPrerolling;
  }

  /** Whether it makes data only while playing, as a camera does. */
  get isLive(): boolean {
    return false;
  }

  /** Whether its bin waits for it to reach the end of the stream. */
  get isSink(): boolean {
    return false;
  }

  /** For a sink, whether it has reached the end of the stream. */
  get hasEnded(): boolean {
    return false;
  }

  /** Whether it holds data that a stop would lose or leave unplayable, as a muxer or an encoder does. */
  get needsFinish(): boolean {
    return false;
  }

  /** Whether an error or a stop is ending the run, so that an end of stream is not a clean one. */
  get isInterrupted(): boolean {
    return this.#ending !== 'no';
  }

  /** Whether it, or its pipeline, has been asked to stop. Nothing new should be waited for then. */
  get isStopping(): boolean {
    const { context } = this;
    return isBelow(this.target, 'paused') || this.isInterrupted || (context !== looseContext && !context.isRunning);
  }

  /** Whether data is being hurried through to finish files. Nothing may wait for the clock or the program then. */
  get isDraining(): boolean {
    return this.#ending === 'draining';
  }

  /** @internal The state whose work has been done. */
  get level(): State {
    return this.#machine.level;
  }

  /** @internal The state that it is moving to, or is in. */
  get heading(): State {
    return this.#machine.heading;
  }

  /** @internal The state that was last asked for. */
  get target(): State {
    return this.#machine.target;
  }

  /** @internal Settles when this element, or the bin that it is in, has finished starting. */
  get starting(): Promise<void> | undefined {
    return this.#machine.starting ?? this.parent?.starting;
  }

  /** Takes it to a state. Resolves when the steps are done, which may be before it has prerolled. */
  setState(state: State): Promise<void> {
    return this.#machine.request(state);
  }

  /** Takes it to the state of its bin. Data that arrives meanwhile waits. A failure goes to the bus. */
  async syncStateWithParent(): Promise<void> {
    if (this.parent) await this.setState(this.parent.heading).catch(() => {});
  }

  /** Links it to `next`, across bins if need be, and gives `next` back so that links can be chained. */
  link<E extends Element>(next: E, options?: LinkOptions): E {
    linkElements(this, next, options);
    return next;
  }

  /** Undoes each link from it to `next`. */
  unlink(next: Element): void {
    for (const pad of this.srcPads) if (pad.peer?.parent === next) pad.unlink();
  }

  /** Sends `eos` downstream from here, or any other event upstream. Gives whether it was handled. */
  async sendEvent(event: ElementEvent): Promise<boolean> {
    if (event.type === 'step' || event.type === 'select-streams') return false;
    if (event.type !== 'eos') {
      const pads = this.srcPads.length > 0 ? this.srcPads.slice(0, 1) : this.sinkPads;
      return (await Promise.all(pads.map((pad) => pad.sendUpstream(event)))).includes(true);
    }
    if (this.requestEnd()) return true;
    for (const pad of this.sinkPads) this.inBackground(pad.idle().then(() => pad.pushEvent(event)));
    return this.sinkPads.length > 0;
  }

  /** Asks about the stream that passes through it. */
  async query<T extends Query['type']>(query: QueryOf<T>): Promise<Answer<T>> {
    return this.srcPads.length > 0 ? this.srcPads[0].query(query) : this.sinkPads[0]?.peerQuery(query);
  }

  /** If it drives a stream, makes it end that stream soon, and gives true. */
  requestEnd(): boolean {
    return false;
  }

  /** A clock that it offers to its pipeline. */
  provideClock(): Clock | undefined {
    return undefined;
  }

  /** Points it at a URI, whose scheme is among the `protocols` of its definition. */
  setUri(uri: string): void {
    this.set(this.propTable.find('uri') ? 'uri' : 'location', uri);
  }

  /** Sends a message up through its bins to the bus. */
  post(body: MessageBody): void {
    // A spread is slow where objects of many shapes pass.
    const message = Object.assign({}, body) as Message;
    message.source = this;
    if (CORE_LOG.bus.shows('debug')) CORE_LOG.bus.write('debug', this, `posts ${describeItem(body)}`);
    hooks.emit('element-post-message', message);
    this.deliver(message);
  }

  /** Posts an error, which ends the run, and refuses further buffers. Gives the flow to return. */
  fail(thrown: unknown): 'error' {
    const error = MillraceError.from(thrown, this.name);
    for (const pad of this.sinkPads) pad.refuseWith(error.code === 'not-negotiated' ? error.code : 'error');
    this.log('error', error.message);
    this.post({ type: 'error', error });
    return 'error';
  }

  /** Posts a warning. The run goes on. */
  warn(code: ErrorCode, message: string, details?: ErrorDetails): void {
    const error = new MillraceError(code, message, { ...details, source: this.name });
    this.log('warning', message);
    if (debugging.fatalWarnings) this.fail(error);
    else this.post({ type: 'warning', error });
  }

  /** Throws unless its pipeline may use something. Call it before opening any file, host or device. */
  checkAccess(access: Access): void {
    const reason = this.context.guard?.(access);
    if (reason === undefined) return;
    throw new MillraceError('forbidden', `${this} may not ${describeAccess(access)}: ${reason}`, { source: this.name });
  }

  /** Lets work go on unawaited. If it rejects, the element fails. */
  inBackground(work: unknown): void {
    if (work instanceof Promise) work.catch((error: unknown) => this.fail(error));
  }

  /** Writes to the debug log, in the category of its kind. */
  log(level: LogLevel, text: string | (() => string)): void {
    this.logCategory.write(level, this, text);
  }

  /** Waits until the pipeline is playing at a running time. A pause stretches the wait, and a flush of `pad` ends it. */
  waitUntil(runningTime: number, pad: Pad): MaybePromise<'ok' | 'flushing'> {
    if (pad.isFlushing) return 'flushing';
    const sleep = this.sleepUntil(runningTime);
    return sleep ? sleep.then(() => this.waitUntil(runningTime, pad)) : 'ok';
  }

  /**
   * Gives nothing if the pipeline is playing at a running time. Otherwise it resolves then, or when
   * {@link Element.changed} is notified, and the caller asks again.
   */
  protected sleepUntil(runningTime: number): Promise<'ok'> | undefined {
    const { isPlaying } = this;
    const { clock, baseTime } = this.context;
    if (this.isDraining || (isPlaying && clock.hasReached(baseTime + runningTime))) return undefined;
    return isPlaying ? this.changed.waitUntil(clock, baseTime + runningTime) : this.changed.wait();
  }

  /** @internal */
  interrupt(how: 'cut' | 'draining'): void {
    if (this.#ending !== 'draining') this.#ending = how;
    this.changed.notify();
  }

  /** On the way from null to ready, after its back ends have loaded. */
  protected onOpen(): MaybePromise<void> {}
  /** On the way from ready to paused, before any data. Make the state of a stream here. */
  protected onStart(): MaybePromise<void> {}
  /** On the way from paused to ready, after all data has stopped. Also called when `onStart` has thrown. */
  protected onStop(): MaybePromise<void> {}
  /** On the way from ready to null. */
  protected onClose(): MaybePromise<void> {}

  /** Resolves when work that it does outside its tasks and its pushes has ended. A stop waits for that, before `onStop`. */
  protected settle(): MaybePromise<unknown> {
    return undefined;
  }

  /** Does one step between states. Base classes extend this, and leave the four hooks above to their subclasses. */
  protected async changeState(transition: Transition): Promise<void> {
    switch (transition) {
      case 'null-to-ready':
        await Promise.all(this.definition.needs.map((backend) => backend.load()));
        return this.onOpen();
      case 'ready-to-paused':
        this.#ending = 'no';
        await this.onStart();
        return this.setPadsActive(true);
      case 'paused-to-ready':
        this.setPadsActive(false);
        await Promise.all([...this.tasks.map((task) => task.stop()), ...this.sinkPads.map((pad) => pad.idle())]);
        await this.settle();
        this.#isPrerolling = false;
        try {
          return await this.onStop();
        } finally {
          this.forgetStreams();
        }
      case 'ready-to-null':
        return this.onClose();
      default:
        return undefined;
    }
  }

  /** Says whether it waits for data before it counts as paused. */
  protected setPrerolling(isPrerolling: boolean): void {
    if (this.#isPrerolling === isPrerolling) return;
    this.#isPrerolling = isPrerolling;
    this.commitState();
    this.post({ type: isPrerolling ? 'async-start' : 'async-done' });
  }

  /** @internal */
  protected commitState(): void {
    this.#machine.commit();
  }

  /** @internal */
  protected deliver(message: Message): void {
    this.parent?.receiveMessage(message);
  }

  protected override onListenerRejected(error: unknown): void {
    this.fail(error);
  }

  /** @internal Throws unless its pipeline may hold it. The parts of a bin that no description can name are not asked about. */
  checkUse(): void {
    const { definition } = this;
    if (this.context.registry.find(definition.name)?.definition === definition)
      this.checkAccess({ kind: 'element', name: definition.name });
  }

  /** A step down cannot fail: its error is posted, and the step counts as done. */
  async #change(transition: Transition): Promise<void> {
    if (CORE_LOG.states.shows('info') || this.logCategory.shows('info')) this.#logChange();
    try {
      if (transition === 'null-to-ready' && this.context.guard) this.checkUse();
      await this.changeState(transition);
      hooks.emit('element-change-state', this, transition);
    } catch (thrown) {
      await this.#failChange(MillraceError.from(thrown, this.name));
    }
  }

  #logChange(): void {
    for (const category of [CORE_LOG.states, this.logCategory])
      category.write('info', this, `goes from ${this.level} to ${this.heading}`);
  }

  async #failChange(error: MillraceError): Promise<void> {
    if (error.source === this.name) this.fail(error);
    if (isBelow(this.heading, this.level)) return;
    this.#machine.abandonStart();
    const undo = transitionOf(this.heading, this.level);
    await this.changeState(undo).catch((later: unknown) => this.log('warning', `after a failed start: ${later}`));
    throw error;
  }
}
