import type { Element } from '../element/element.ts';
import { hooks, within } from '../tracing/hooks.ts';
import { CORE_LOG } from '../tracing/log.ts';
import type { Flow, FlowResult } from './flow.ts';
import { host } from './host.ts';
import { currentRound, isSliceOver, type TaskPool, takeTurn, watchRound } from './task-pool.ts';

/** Reading the time costs as much as a few hops, so steps this short (in milliseconds) are timed in batches. */
const SHORT_BATCH = 0.1;
const LONGEST_BATCH = 16;
/** Past the end of a slice, a task goes on for this many steps, unless one took this many milliseconds. */
const LATE_STEPS = 2;
const BUSY_STEP = 0.5;

/** What a task does. */
export interface TaskWork {
  /** One piece of work, such as a push. The task goes on while it gives `ok`. */
  step(): FlowResult;
  /** Called with the flow that ended the run, unless the task was told to stop. A throw in `step` gives `error`. */
  ended?(flow: Exclude<Flow, 'ok'>): unknown;
}

/** A loop that drives data, and lets the event loop run every few milliseconds. It stops with its element. */
export class Task {
  /** Where this task gets its turns, if not from its pipeline's pool. */
  pool: TaskPool | undefined;
  readonly #element: Element;
  readonly #work: TaskWork;
  #isWanted = false;
  #round = -1;
  #lateSteps = 0;
  #batch = 1;
  #untimedSteps = 1;
  #timedAt = Number.NaN;
  #loop: Promise<void> | undefined;

  constructor(element: Element, work: TaskWork) {
    this.#element = element;
    this.#work = work;
  }

  get name(): string {
    return this.#element.name;
  }

  /** Whether the loop has yet to return. */
  get isRunning(): boolean {
    return this.#loop !== undefined;
  }

  start(): void {
    this.#isWanted = true;
    this.#loop ??= this.#run();
  }

  /** Resolves when the step in progress has returned. A flush is what makes a waiting step return. */
  async stop(): Promise<void> {
    this.#isWanted = false;
    await this.#loop;
  }

  async #run(): Promise<void> {
    const element = this.#element;
    element.tasks = element.tasks.concat(this);
    element.post({ type: 'stream-status', status: 'create', task: this });
    const pool = this.pool ?? element.context.taskPool;
    try {
      await takeTurn(pool, this);
      element.post({ type: 'stream-status', status: 'enter', task: this });
      CORE_LOG.scheduling.write('debug', element, 'its task starts');
      while (this.#isWanted) {
        const flow = await this.#steps(pool).catch((error: unknown) => element.fail(error));
        if (flow === 'ok' || !this.#isWanted) continue;
        this.#isWanted = false;
        CORE_LOG.scheduling.write('debug', element, () => `its task ends with ${flow}`);
        await this.#work.ended?.(flow);
      }
    } catch (error) {
      element.fail(error);
    }
    this.#loop = undefined;
    element.tasks = element.tasks.filter((task) => task !== this);
    element.post({ type: 'stream-status', status: 'leave', task: this });
  }

  /** Whether the event loop has had a turn since this was last asked. */
  #isNewRound(): boolean {
    const round = currentRound();
    if (round === this.#round) return false;
    this.#round = round;
    this.#lateSteps = 0;
    return true;
  }

  async #steps(pool: TaskPool): Promise<Flow> {
    const work = hooks.watchesData
      ? { step: () => within(this.#element, 'task', () => this.#work.step()) }
      : this.#work;
    let hasWaited = false;
    while (this.#isWanted) {
      let flow = work.step();
      if (typeof flow !== 'string') {
        flow = await flow;
        hasWaited = true;
        if (flow === 'ok' && this.#isNewRound()) continue;
      }
      if (flow !== 'ok') return flow;
      if (--this.#untimedSteps > 0) continue;
      if (this.#needsTurn(hasWaited)) await takeTurn(pool, this);
      hasWaited = false;
    }
    return 'ok';
  }

  /** A task that a timer woke does a step or two and waits again, and a turn would cost it more than that work. */
  #needsTurn(hasWaited: boolean): boolean {
    const now = host.now();
    const elapsed = now - this.#timedAt;
    this.#timedAt = now;
    this.#untimedSteps = this.#batch = elapsed < SHORT_BATCH ? Math.min(2 * this.#batch, LONGEST_BATCH) : 1;
    if (!isSliceOver(now)) return false;
    watchRound();
    return (!hasWaited && elapsed > BUSY_STEP) || (!this.#isNewRound() && ++this.#lateSteps >= LATE_STEPS);
  }
}
