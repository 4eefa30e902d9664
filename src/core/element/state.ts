/** The four states of an element, in rising order. */
export const STATES = ['null', 'ready', 'paused', 'playing'] as const;

/** `null` holds nothing, `ready` has its back ends, `paused` has data waiting at the sinks, and in `playing` time runs. */
export type State = (typeof STATES)[number];

/** A step between two neighbouring states. */
export type Transition =
  'null-to-ready' | 'ready-to-paused' | 'paused-to-playing' | 'playing-to-paused' | 'paused-to-ready' | 'ready-to-null';

export const isBelow = (a: State, b: State): boolean => STATES.indexOf(a) < STATES.indexOf(b);

/** The next state on the way to `target`. */
export const stepToward = (from: State, target: State): State =>
  from === target ? from : STATES[STATES.indexOf(from) + (isBelow(from, target) ? 1 : -1)];

const RISING: readonly Transition[] = ['null-to-ready', 'ready-to-paused', 'paused-to-playing'];
const FALLING: readonly Transition[] = ['ready-to-null', 'paused-to-ready', 'playing-to-paused'];

/** The step between two neighbouring states. A name that is put together would be slow to compare. */
export const transitionOf = (from: State, to: State): Transition =>
  isBelow(from, to) ? RISING[STATES.indexOf(from)] : FALLING[STATES.indexOf(to)];
