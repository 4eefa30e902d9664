/** A value, or a promise of it when something really has to wait. */
export type MaybePromise<T> = T | Promise<T>;

/**
 * What came of a push. Anything but `ok` tells the pusher to stop. With `not-negotiated` and `error`, the element at
 * fault has already posted its error.
 */
export type Flow = 'ok' | 'eos' | 'flushing' | 'not-linked' | 'not-negotiated' | 'error';

/** A flow now, or later when the push had to wait. */
export type FlowResult = Flow | Promise<Flow>;

/** Goes on with a value, at once unless it is a promise. It makes a closure, so keep it off paths that every buffer takes. */
export function after<T, R>(value: MaybePromise<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Goes on only if the flow is `ok`. */
export function ifOk(result: FlowResult, next: () => FlowResult): FlowResult {
  return result === 'ok' ? next() : after(result, (flow) => (flow === 'ok' ? next() : flow));
}

/** Runs `step` on each item in turn, until one is not `ok`. */
export function eachWhileOk<T>(items: readonly T[], step: (item: T) => FlowResult, from = 0): FlowResult {
  for (let i = from; i < items.length; i++) {
    const result = step(items[i]);
    if (result !== 'ok') return ifOk(result, () => eachWhileOk(items, step, i + 1));
  }
  return 'ok';
}

/** The flow of an element with two outputs: it goes on while either takes data, and stops when either fails. */
export function combineFlows(a: Flow, b: Flow): Flow {
  if (a !== 'ok' && a !== 'eos' && a !== 'not-linked') return a;
  if (b !== 'eos' && b !== 'not-linked') return b;
  return a === 'not-linked' ? b : a;
}

/** Combines the results of pushes that were made side by side. */
export function joinFlows(results: readonly FlowResult[]): FlowResult {
  const combine = (flows: readonly Flow[]): Flow => (flows.length === 0 ? 'ok' : flows.reduce(combineFlows));
  return results.every((result) => typeof result === 'string') ? combine(results) : Promise.all(results).then(combine);
}
