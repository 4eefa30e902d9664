import type { MillraceError } from '../errors.ts';
import type { Pad } from '../pad/pad.ts';
import { type Registry, registry } from '../registry/registry.ts';
import type { Guard } from '../runtime/access.ts';
import { defaultTaskPool, type TaskPool } from '../runtime/task-pool.ts';
import { type Clock, SystemClock } from '../time/clock.ts';

/** What the elements of one pipeline share. */
export interface Context {
  readonly registry: Registry;
  readonly taskPool: TaskPool;
  /** Decides what its elements may use. With none, anything. */
  readonly guard: Guard | undefined;
  readonly clock: Clock;
  /** The clock's time when running time was zero. */
  readonly baseTime: number;
  /** How long the pipeline has played since it started or was last flushed. It stands still in a pause. */
  readonly runningTime: number;
  /** Whether the pipeline has been asked to pause or play, and has not since been stopped. */
  readonly isRunning: boolean;
  /** The error that ended the latest run. */
  readonly error: MillraceError | undefined;
  /** @internal Says that a push has begun to wait for room or for a preroll, so that the pipeline looks for a stall. */
  noticeWait(): void;
  /** @internal The sink pads that must get data before the pipeline can finish pausing. */
  prerollingPads(): readonly Pad[];
}

/** The context of an element that is in no pipeline. */
export const looseContext: Context = {
  get registry() {
    return registry;
  },
  taskPool: defaultTaskPool,
  guard: undefined,
  clock: SystemClock.shared,
  baseTime: 0,
  runningTime: 0,
  isRunning: false,
  error: undefined,
  noticeWait() {},
  prerollingPads: () => [],
};
