import type { MaybePromise } from './flow.ts';

/** An event or a query takes a dozen stack frames for each element, so this many pads use about a tenth of the stack. */
const DEEPEST = 128;

let depth = 0;

/** Runs one hop of something that travels by recursion. Far down a long chain, it goes on from an empty stack. */
export function hop<T>(work: () => MaybePromise<T>): MaybePromise<T> {
  if (depth >= DEEPEST) return Promise.resolve().then(work);
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}
