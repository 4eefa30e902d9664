import { koffi } from './library.ts';

const SCHED_OTHER = 0;

/** Gives a way to put this thread back under ordinary scheduling, if it is there now and koffi is installed. */
function keepOrdinary(): (() => void) | undefined {
  try {
    const libc = koffi().load('libc.so.6');
    if (libc.func('int sched_getscheduler(int)')(0) !== SCHED_OTHER) return undefined;
    return () => libc.func('int sched_setscheduler(int, int, void *)')(0, SCHED_OTHER, new Int32Array(1));
  } catch {
    return undefined;
  }
}

/** Makes a call after which this thread has the priority that it had. Only root can be given more than it asked for. */
export function keepingPriority<T>(call: () => T): T {
  const restore = process.platform === 'linux' && process.geteuid?.() === 0 ? keepOrdinary() : undefined;
  try {
    return call();
  } finally {
    restore?.();
  }
}
