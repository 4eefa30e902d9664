import { host } from './host.ts';

/** Decides when tasks run. A program can give its own to a pipeline, or to one task on its `stream-status` message. */
export interface TaskPool {
  /** Resolves when the task may start, or may go on after using up its share of time. */
  turn(task: { readonly name: string }): Promise<void>;
}

/** The milliseconds for which all tasks together may keep the event loop waiting. */
const ROUND = 4;

let waiting = 0;
let sliceEnd = 0;

/** Waits for a turn from `pool`, and starts a slice of time. Tasks that wake each other share that slice. */
export async function takeTurn(pool: TaskPool, task: { readonly name: string }): Promise<void> {
  waiting++;
  try {
    await pool.turn(task);
    sliceEnd = host.now() + ROUND / waiting;
  } finally {
    waiting--;
  }
}

/** Whether the tasks have run for long enough, at the host time `now`. */
export const isSliceOver = (now: number): boolean => now > sliceEnd;

let round = 0;
let isRoundEnding = false;

/** A number that changes when the event loop is known to have had a turn. */
export const currentRound = (): number => round;

/** Makes sure that the next turn of the event loop is known of. */
export function watchRound(): void {
  if (isRoundEnding) return;
  isRoundEnding = true;
  void host.yield().then(() => {
    isRoundEnding = false;
    round++;
  });
}

/** Starts a slice of time. Call it where the event loop has just had a turn, and the tasks that then wake need ask for none. */
export function startSlice(): void {
  round++;
  sliceEnd = host.now() + ROUND / (waiting + 1);
}

/** Gives each task a turn of the event loop. */
export const defaultTaskPool: TaskPool = { turn: () => host.yield() };
