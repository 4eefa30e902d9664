// The page's side of the protocol. Addresses are relative, so each carries the token.
import type { Calls, Glimpse, Notices, Problem } from '../protocol.ts';
import { update } from './store.ts';

export type Reply<K extends keyof Calls> =
  { result: ReturnType<Calls[K]>; problem?: never } | { problem: Problem; result?: never };

const GONE: Problem = {
  ...{ level: 'error', code: 'connect-failed', message: 'the studio does not answer' },
  ...{ details: [], hint: 'start it again with millrace studio', box: undefined },
};

/** The latest glimpse of each wire. They come too often to go through the store. */
export const glimpses = new Map<string, Glimpse>();
/** Has an event, named for the wire, for each new glimpse. */
export const glimpseEvents = new EventTarget();

let queue: Promise<unknown> = Promise.resolve();

/** Calls are answered in the order in which they were made, apart from a seek, which may wait long. */
export function call<K extends keyof Calls>(name: K, ...[ask]: Parameters<Calls[K]>): Promise<Reply<K>> {
  const reply = queue
    .then(() => fetch(name, { method: 'POST', body: JSON.stringify(ask ?? {}) }))
    .then((response) => response.json())
    .catch(() => ({ problem: GONE }));
  if (name !== 'seek') queue = reply;
  return reply;
}

export function connect(): void {
  const source = new EventSource('notices');
  const on = <K extends keyof Notices>(name: K, listener: (notice: Notices[K]) => void): void =>
    source.addEventListener(name, ({ data }) => listener(JSON.parse(data)));
  on('view', (view) => update({ view, isConnected: true }));
  on('status', (status) => {
    if (status.state === 'stopped') glimpses.clear();
    update({ status });
  });
  on('preview', ({ wire, glimpse }) => {
    glimpses.set(wire, glimpse);
    glimpseEvents.dispatchEvent(new Event(wire));
  });
  source.addEventListener('error', () => update({ isConnected: false }));
  void call('catalog').then(({ result }) => update({ catalog: result }));
}
