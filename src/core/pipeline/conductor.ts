import type { Element } from '../element/element.ts';
import { isBelow, type State, stepToward } from '../element/state.ts';
import { type ErrorCode, MillraceError } from '../errors.ts';
import { Condition } from '../runtime/condition.ts';
import type { Bin } from './bin.ts';
import { finishFiles } from './finish.ts';

/** Errors that mean the pipeline was put together wrongly. Before it has played, they leave every output untouched. */
const SET_UP_ERRORS: readonly ErrorCode[] = [
  'link-failed',
  'not-linked',
  'not-negotiated',
  'stalled',
  'not-found',
  'type-not-found',
  'wrong-type',
  'missing-plugin',
  'invalid-value',
  'not-built',
];

/** Work, such as a seek, that needs a prerolled pipeline and must not overlap a change of state. */
interface Operation {
  run(): Promise<void>;
  /** Whether it makes the waiting operations of its kind needless. */
  supersedes: boolean;
  isDone: boolean;
  error?: unknown;
}

/** Brings a pipeline to the state that was last asked for, through prerolls, seeks and errors, one thing at a time. */
export class Conductor {
  /** Notified whenever anything that a caller may wait for has changed. */
  readonly changed: Condition = new Condition();
  /** The first error of this run. */
  error: MillraceError | undefined;
  target: State = 'null';
  readonly #pipeline: Bin;
  readonly #step: (state: State) => Promise<void>;
  /** A state that must be passed through before the target, though it has been overruled. */
  #detour: State | undefined;
  #operations: Operation[] = [];
  /** The queues that have too little to play on. */
  readonly #buffering = new Set<Element>();
  #isBusy = false;
  #hasPlayed = false;
  /** Whether it was on its way to playing when it was stopped. A muxer may hold its sink in preroll for the whole run. */
  #wasToPlay = false;
  #hasPrerolled = false;
  #hasFinished = false;

  constructor(pipeline: Bin, step: (state: State) => Promise<void>) {
    this.#pipeline = pipeline;
    this.#step = step;
  }

  /** Whether all that was asked for has been done. */
  get isSettled(): boolean {
    return !this.#isBusy && this.#pipeline.level === this.target && !this.#awaitsPreroll();
  }

  /** Resolves when the state has been reached or overruled. Rejects with an error that came on the way. */
  async request(target: State): Promise<void> {
    const earlier = this.error;
    if (earlier && target !== 'null') {
      if (!this.isSettled)
        await this.changed.until(() => this.error !== earlier || (this.isSettled && this.target === 'null'));
      if (this.error === earlier) this.error = undefined;
    }
    this.#aim(target);
    await this.changed.until(() => this.isSettled || (this.target !== target && !this.error && !this.#detour));
    if (this.error && this.error !== earlier) throw this.error;
  }

  /** Runs `work` once the pipeline has prerolled, and resolves when it has settled again. */
  async operate(
    what: string,
    work: () => Promise<void>,
    { supersedes = false }: { supersedes?: boolean } = {},
  ): Promise<void> {
    if (this.error) throw this.error;
    if (isBelow(this.target, 'paused')) {
      throw new MillraceError('invalid-state', `cannot ${what} while ${this.#pipeline} is stopped`, {
        hint: 'call pause() or play() first',
      });
    }
    const operation: Operation = { run: work, supersedes, isDone: false };
    if (supersedes) this.#dropOperations((other) => other.supersedes);
    this.#operations.push(operation);
    this.wake();
    await this.changed.until(() => operation.isDone && (this.isSettled || 'error' in operation));
    if (this.error || 'error' in operation) throw this.error ?? operation.error;
  }

  /** Has a playing pipeline pause and play again, so that it prerolls and takes a new clock and base time. */
  restart(): void {
    if (this.#pipeline.heading === 'playing') this.#detour ??= 'paused';
    this.wake();
  }

  /** Keeps the pipeline paused for as long as any queue is buffering. */
  setBuffering(queue: Element, isBuffering: boolean): void {
    if (isBuffering === this.#buffering.has(queue)) return;
    if (isBuffering) this.#buffering.add(queue);
    else this.#buffering.delete(queue);
    this.wake();
  }

  /** Records an error, and ends the run if it is the first. */
  fail(error: MillraceError): void {
    if (this.error) return;
    this.error = error;
    this.#aim('null');
  }

  /** Has another look at what is to be done. */
  wake(): void {
    if (!this.#isBusy) void this.#work();
  }

  #aim(target: State): void {
    if (!isBelow(this.target, 'paused')) this.#wasToPlay = this.target === 'playing';
    this.target = target;
    if (isBelow(target, 'paused')) {
      if (!this.#detour || isBelow(target, this.#detour)) this.#detour = target;
      if (this.error || !this.#pipeline.hasEnded) this.#pipeline.interrupt('cut');
      this.#dropOperations(() => true);
    }
    this.wake();
    this.changed.notify();
  }

  #dropOperations(matches: (operation: Operation) => boolean): void {
    for (const operation of this.#operations) operation.isDone = matches(operation);
    this.#operations = this.#operations.filter(({ isDone }) => !isDone);
  }

  #awaitsPreroll(): boolean {
    const pipeline = this.#pipeline;
    return pipeline.level === 'paused' && pipeline.isPrerolling && !pipeline.isLive;
  }

  async #work(): Promise<void> {
    this.#isBusy = true;
    // Requests come from listeners too, which run inside a push. Nothing may change until that has returned.
    await undefined;
    for (let job = this.#nextJob(); job; job = this.#nextJob()) {
      await job().catch((error: unknown) => this.fail(MillraceError.from(error)));
      this.changed.notify();
    }
    this.#isBusy = false;
    this.changed.notify();
  }

  #nextJob(): (() => Promise<void>) | undefined {
    const { level } = this.#pipeline;
    if (this.#detour && !isBelow(this.#detour, level)) this.#detour = undefined;
    const isHeld = this.target === 'playing' && this.#buffering.size > 0 && !this.#pipeline.isLive;
    const goal = this.#detour ?? (isHeld ? 'paused' : this.target);
    if (isBelow(level, 'paused')) this.#hasPlayed = this.#hasPrerolled = this.#hasFinished = false;
    else if (isBelow(goal, 'paused') && !this.#hasFinished) return () => this.#finish();
    if (isBelow(goal, level)) return () => this.#step(stepToward(level, goal));
    this.#hasPlayed ||= level === 'playing';
    const awaitsPreroll = this.#awaitsPreroll();
    this.#hasPrerolled ||= !isBelow(level, 'paused') && !awaitsPreroll;
    const [operation] = this.#operations;
    if (operation && this.#hasPrerolled && (operation.supersedes || !awaitsPreroll)) return () => this.#perform();
    return level === goal || awaitsPreroll ? undefined : () => this.#step(stepToward(level, goal));
  }

  async #perform(): Promise<void> {
    const [operation] = this.#operations.splice(0, 1);
    await operation.run().catch((error: unknown) => {
      operation.error = error;
    });
    operation.isDone = true;
  }

  async #finish(): Promise<void> {
    this.#hasFinished = true;
    const hasPlayed = this.#hasPlayed || this.#pipeline.level === 'playing';
    const isWorthKeeping = this.error ? !SET_UP_ERRORS.includes(this.error.code) : this.#wasToPlay;
    if (hasPlayed || isWorthKeeping) await finishFiles(this.#pipeline);
  }
}
