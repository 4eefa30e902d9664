import { MediaBuffer } from '../data/buffer.ts';
import type { DownstreamEvent, UpstreamEvent } from '../protocol/events.ts';
import type { Query } from '../protocol/queries.ts';
import type { MaybePromise } from '../runtime/flow.ts';

/** What each kind of probe is shown. */
export interface ProbeItems {
  buffer: MediaBuffer;
  event: DownstreamEvent;
  'upstream-event': UpstreamEvent;
  query: Query;
}

/**
 * Sees what passes a pad. It returns nothing to let the item pass, `drop` to stop it, `remove` to let it pass and
 * end the probe, or another item to pass in its place. While a promise that it returns is open, the stream waits.
 */
export type Probe<T> = (item: T) => MaybePromise<T | 'drop' | 'remove' | void>;

/** The probes of one kind on one pad. */
export class ProbeList<T extends object> {
  #probes: readonly Probe<T>[] = [];
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get isEmpty(): boolean {
    return this.#probes.length === 0;
  }

  add(probe: Probe<T>): () => void {
    this.#probes = [...this.#probes, probe];
    this.#onChange();
    return () => this.#remove(probe);
  }

  /** Shows the item to each probe in turn. Gives what is to pass, or nothing if it was dropped. */
  run(item: T, probes: readonly Probe<T>[] = this.#probes): MaybePromise<T | undefined> {
    if (probes.length === 0) return item;
    const [probe, ...rest] = probes;
    const obey = (verdict: unknown): MaybePromise<T | undefined> => {
      if (verdict === 'remove') this.#remove(probe);
      const isBuffer = item instanceof MediaBuffer;
      const isItem = isBuffer
        ? verdict instanceof MediaBuffer
        : typeof verdict === 'object' && verdict !== null && 'type' in verdict;
      if (isBuffer && (verdict === 'drop' || (isItem && verdict !== item))) item.release();
      return verdict === 'drop' ? undefined : this.run(isItem ? (verdict as T) : item, rest);
    };
    if (item instanceof MediaBuffer) item.keep();
    const verdict = probe(item);
    return verdict instanceof Promise ? verdict.then(obey) : obey(verdict);
  }

  #remove(probe: Probe<T>): void {
    this.#probes = this.#probes.filter((other) => other !== probe);
    this.#onChange();
  }
}
