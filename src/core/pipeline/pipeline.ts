import type { Context } from '../element/context.ts';
import type { Element } from '../element/element.ts';
import { isBelow, type State, type Transition } from '../element/state.ts';
import { MillraceError } from '../errors.ts';
import { prop } from '../object/prop.ts';
import type { Pad } from '../pad/pad.ts';
import { Bus } from '../protocol/bus.ts';
import type { Message } from '../protocol/messages.ts';
import { type Registry, registry } from '../registry/registry.ts';
import type { Guard } from '../runtime/access.ts';
import { host } from '../runtime/host.ts';
import { defaultTaskPool, type TaskPool } from '../runtime/task-pool.ts';
import { type Clock, SystemClock } from '../time/clock.ts';
import type { Format } from '../time/segment.ts';
import { formatTime } from '../time/time.ts';
import { CORE_LOG } from '../tracing/log.ts';
import { Bin } from './bin.ts';
import { Conductor } from './conductor.ts';
import { type Progress, watchProgress } from './progress.ts';
import { type SeekOptions, seekEvent } from './seek-options.ts';
import { StallWatch } from './stall-watch.ts';
import { Timing } from './timing.ts';

/** What {@link Pipeline.run} can be given. */
export interface RunOptions {
  /** Ends the run early. Files are finished, and `run` rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Called four times a second, and once more at the end of the stream. */
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** The outermost bin. It has the bus and the clock, and is what a program plays, seeks and stops. */
export class Pipeline
  extends Bin.define({
    name: 'pipeline',
    summary: 'Holds a whole job, with its bus and its clock',
    example: 'pipeline.( fakesrc num-buffers=1 ! fakesink )',
    props: {
      delay: prop.uint64({ default: 0, doc: 'How long after play() running time starts to run, in nanoseconds' }),
      latency: prop.uint64({
        default: 2 ** 64,
        doc: 'The latency that sinks use, in nanoseconds; by default the least that works',
      }),
    },
    ignored: ['auto-flush-bus'],
  })
  implements Context
{
  /** @internal The guard that each new pipeline starts with, in a process that works for another. */
  static defaultGuard: Guard | undefined = undefined;

  readonly bus: Bus = new Bus((error) => this.fail(error));
  /** Where its elements find the elements that they plug. */
  registry: Registry = registry;
  /** Where its tasks get their turns. */
  taskPool: TaskPool = defaultTaskPool;
  /** Decides which elements, files, hosts and devices it may use. With none, any. */
  guard: Guard | undefined = Pipeline.defaultGuard;
  /** Whether it pauses while a queue is buffering, and plays on afterwards. A live one never does. */
  pausesToBuffer = true;
  readonly #conductor = new Conductor(this, (state) => super.setState(state));
  readonly #stalls = new StallWatch(this);
  readonly #timing = new Timing();
  #fixedClock: Clock | undefined;
  #fixedBaseTime: number | undefined;
  #announcedClock: Clock | undefined;
  #mustResetTime = false;
  #isLatencyDue = false;
  /** Set when the end was reached in a pause, which is announced only in the playing state. */
  #owesEos = false;
  #hasAnnouncedEos = false;

  override get context(): Context {
    return this.parent?.context ?? this;
  }

  get clock(): Clock {
    return this.#timing.clock;
  }

  get baseTime(): number {
    return this.#timing.baseTime;
  }

  get runningTime(): number {
    return this.#mustResetTime ? 0 : this.#timing.runningTime;
  }

  get isRunning(): boolean {
    return !isBelow(this.#conductor.target, 'paused');
  }

  /** The error that ended the latest run. */
  get error(): MillraceError | undefined {
    return this.#conductor.error;
  }

  /** Makes it a helper of an element in another pipeline, with that one's registry and guard. */
  workFor({ context }: Element): this {
    this.registry = context.registry;
    this.guard = context.guard;
    return this;
  }

  /** Makes the pipeline use `clock` from the next time that it plays. With none, it picks one again. */
  useClock(clock: Clock | undefined): void {
    this.#fixedClock = clock;
  }

  /** Makes running time count from `baseTime` on the clock whenever it plays, so that pipelines on one clock agree. */
  useBaseTime(baseTime: number | undefined): void {
    this.#fixedBaseTime = baseTime;
  }

  /** Resolves when the state has been reached, prerolling included, or a later request has overruled it. */
  override setState(state: State): Promise<void> {
    return this.parent ? super.setState(state) : this.#conductor.request(state);
  }

  /** Resolves once data is flowing. An error later on goes to the bus, and stops the pipeline. */
  play(): Promise<void> {
    return this.setState('playing');
  }

  /** Resolves once each sink holds a buffer. */
  pause(): Promise<void> {
    return this.setState('paused');
  }

  /** Finishes the files that are being written, and lets go of everything. */
  stop(): Promise<void> {
    return this.setState('null');
  }

  /** Plays to the end of the stream, then stops. Rejects with the first error. */
  async run({ signal, onProgress }: RunOptions = {}): Promise<void> {
    signal?.throwIfAborted();
    const conductor = this.#conductor;
    const abort = (): void => void this.stop().catch(() => {});
    signal?.addEventListener('abort', abort);
    const progress = onProgress && watchProgress(this, onProgress);
    try {
      await this.play();
      await conductor.changed.until(() => this.#hasAnnouncedEos || isBelow(conductor.target, 'paused'));
      if (this.#hasAnnouncedEos) await progress?.report();
    } finally {
      progress?.stop();
      signal?.removeEventListener('abort', abort);
      await this.stop().catch(() => {});
    }
    if (conductor.error) throw conductor.error;
    signal?.throwIfAborted();
  }

  /** Where the sinks are in the media, if they know. */
  position(format: Format = 'time'): Promise<number | undefined> {
    return this.query({ type: 'position', format });
  }

  /** How long the media is, if that is known. */
  duration(format: Format = 'time'): Promise<number | undefined> {
    return this.query({ type: 'duration', format });
  }

  /** Moves to a position. Resolves when the sinks have the new data. Of flushing seeks that wait, only the last is done. */
  async seek(position: number, options?: SeekOptions): Promise<void> {
    const event = seekEvent(position, options);
    const seek = async (): Promise<void> => {
      if (await this.sendEvent(event)) return;
      const isSeekable = (await this.query({ type: 'seeking', format: 'time' }))?.isSeekable;
      const place = event.format === 'time' ? formatTime(event.start, 3) : `${event.start} (${event.format})`;
      throw new MillraceError('not-seekable', `${this} cannot seek to ${place}${event.rate < 0 ? ' in reverse' : ''}`, {
        source: this.name,
        hint: isSeekable
          ? 'this stream can seek forwards by time'
          : 'a live source or a pipe cannot seek; read from a file',
      });
    };
    await this.#conductor.operate('seek', seek, { supersedes: event.flush });
  }

  /** Skips ahead in a paused pipeline, by buffers or by running time. Resolves when the sinks hold the new buffers. */
  async step(by: { buffers: number } | { time: number }): Promise<void> {
    const [format, amount] = 'buffers' in by ? (['buffers', by.buffers] as const) : (['time', by.time] as const);
    if (!(amount >= 0))
      throw new MillraceError('invalid-value', `cannot step by ${amount}`, {
        hint: 'seek with a negative rate to step backwards',
      });
    await this.#conductor.operate('step', async () => {
      if (this.level !== 'paused')
        throw new MillraceError('invalid-state', `cannot step while ${this} plays`, { hint: 'call pause() first' });
      await this.sendEvent({ type: 'step', format, amount });
    });
  }

  /** Puts `next` in the place of `old` while data flows, and loses none of it. In a pause it waits for play. */
  async replace(old: Element, next: Element): Promise<void> {
    const { replaceElement } = await import('./replace.ts');
    await replaceElement(old, next);
  }

  /** Asks the sinks what latency they need, and tells all of them the greatest. */
  async recalculateLatency(): Promise<void> {
    const needed = await this.query({ type: 'latency' });
    const isSet = this.props.latency < 2 ** 64;
    const latency = isSet ? this.props.latency : (needed?.min ?? 0);
    CORE_LOG.clock.write('info', this, () => `has a latency of ${formatTime(latency)}`);
    await this.sendEvent({ type: 'latency', latency });
  }

  /** @internal */
  noticeWait(): void {
    if (!isBelow(this.heading, 'paused')) this.#stalls.notice();
  }

  /** @internal */
  prerollingPads(): readonly Pad[] {
    if (this.isLive) return [];
    return this.descendants
      .filter((element) => element.isSink && element.isPrerolling && !element.isRetiring && !(element instanceof Bin))
      .flatMap((sink) => sink.sinkPads);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
  }

  /** Whether having no source and no sink is an error. */
  protected get mustHaveEnds(): boolean {
    return true;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (this.parent) return super.changeState(transition);
    if (transition === 'paused-to-playing') await this.#startTime();
    if (transition === 'playing-to-paused') this.#timing.stop();
    if (transition === 'paused-to-ready') this.#stalls.stop();
    if (transition === 'ready-to-paused') {
      this.#timing.stop(0);
      this.#announcedClock = undefined;
      if (
        this.mustHaveEnds &&
        !this.descendants.some(
          (element) =>
            element.isSink || (element.sinkPads.length === 0 && !(element instanceof Bin)) || element.mayAddPads,
        )
      ) {
        throw new MillraceError('stalled', `${this} has no source and no sink`, {
          hint: 'a pipeline goes from a source to a sink, as in fakesrc ! fakesink',
        });
      }
    }
    await super.changeState(transition);
    if (transition === 'ready-to-paused') this.noticeWait();
    if (transition === 'paused-to-ready') this.#owesEos = this.#hasAnnouncedEos = this.#mustResetTime = false;
    return undefined;
  }

  /** @internal */
  protected override deliver(message: Message): void {
    if (this.parent) {
      super.deliver(message);
      return;
    }
    if (this.#heed(message)) this.bus.post(message);
    if (this.#owesEos && this.state === 'playing' && this.isPlaying) {
      this.#owesEos = false;
      this.post({ type: 'eos' });
    }
  }

  /** Acts on a message. Gives whether the program is to hear it. */
  #heed(message: Message): boolean {
    const conductor = this.#conductor;
    switch (message.type) {
      case 'error':
        if (conductor.error) return false;
        conductor.fail(message.error);
        return true;
      case 'eos':
        if (this.isInterrupted || this.#hasAnnouncedEos) return false;
        this.#hasAnnouncedEos = this.state === 'playing';
        this.#owesEos = !this.#hasAnnouncedEos;
        conductor.changed.notify();
        return this.#hasAnnouncedEos;
      case 'reset-time':
        this.#mustResetTime = true;
        this.#owesEos = this.#hasAnnouncedEos = false;
        conductor.restart();
        return false;
      case 'step-done':
        this.#timing.stop(Math.max(this.runningTime, message.runningTime));
        this.#mustResetTime = false;
        return true;
      case 'clock-lost':
        if (message.clock === this.clock) conductor.restart();
        return true;
      case 'buffering':
        conductor.setBuffering(message.source, this.pausesToBuffer && message.percent < 100);
        return true;
      case 'state-changed':
        if (isBelow(message.state, 'paused') && isBelow(message.source.heading, 'paused'))
          conductor.setBuffering(message.source, false);
        return true;
      case 'latency':
        if (this.heading === 'playing') this.#recalculateSoon();
        return true;
      case 'async-start':
        this.noticeWait();
        return false;
      case 'async-done':
        conductor.wake();
        return true;
      default:
        return true;
    }
  }

  /** Many sources report their latency at once, and one sum serves them all. */
  #recalculateSoon(): void {
    if (this.#isLatencyDue) return;
    this.#isLatencyDue = true;
    this.inBackground(
      host.yield().then(() => {
        this.#isLatencyDue = false;
        return this.recalculateLatency();
      }),
    );
  }

  async #startTime(): Promise<void> {
    await this.recalculateLatency();
    const clock = this.#fixedClock ?? this.provideClock() ?? SystemClock.shared;
    if (this.#mustResetTime) this.#timing.stop(0);
    this.#mustResetTime = false;
    this.#timing.start(clock, this.props.delay);
    this.#timing.baseTime = this.#fixedBaseTime ?? this.#timing.baseTime;
    CORE_LOG.clock.write('info', this, () => `plays on ${clock.name} from the base time ${formatTime(this.baseTime)}`);
    if (clock !== this.#announcedClock) this.post({ type: 'new-clock', clock });
    this.#announcedClock = clock;
  }
}
