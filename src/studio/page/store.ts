// All that the page knows. The document and the run belong to the server, which sends them as they change.
import { useSyncExternalStore } from 'react';
import type { Catalog, Problem, Status, View } from '../protocol.ts';

export interface State {
  view: View | undefined;
  status: Status | undefined;
  catalog: Catalog | undefined;
  isConnected: boolean;
  selection: { box: string; wire?: never } | { wire: string; box?: never } | undefined;
  /** The bins that the user has opened or closed. */
  openness: Readonly<Record<string, boolean>>;
  /** Counts the examples and files that were opened. Each starts with the whole graph in sight. */
  loads: number;
  /** Why the last thing that was asked for was not done. */
  refusal: Problem | undefined;
  dialog: 'open' | 'save' | 'examples' | 'keys' | undefined;
  toast: string | undefined;
}

let state: State = {
  view: undefined,
  status: undefined,
  catalog: undefined,
  isConnected: true,
  selection: undefined,
  openness: {},
  loads: 0,
  refusal: undefined,
  dialog: undefined,
  toast: undefined,
};
const listeners = new Set<() => void>();

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const current = (): State => state;

export function update(change: Partial<State>): void {
  state = { ...state, ...change };
  for (const listener of listeners) listener();
}

export const useStudio = <K extends keyof State>(key: K): State[K] => useSyncExternalStore(subscribe, () => state[key]);
