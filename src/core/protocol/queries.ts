import type { Caps } from '../caps/caps.ts';
import type { Structure } from '../caps/structure.ts';
import type { BufferPool } from '../data/pool.ts';
import type { Format } from '../time/segment.ts';

/** How long data takes to get here from a live source, and how much of it can be held on the way. */
export interface Latency {
  isLive: boolean;
  min: number;
  /** `Infinity` when there is no bound. */
  max: number;
}

/** Whether a stream can be sought in, and within which bounds. */
export interface Seeking {
  isSeekable: boolean;
  start?: number | undefined;
  end?: number | undefined;
}

/** How much is at hand, and which ranges. */
export interface Buffering {
  /** Whether there is too little to play on. */
  isBusy: boolean;
  percent: number;
  /** Whether the stream is held until it is played, held whole, or held for a while after. */
  mode: 'stream' | 'download' | 'timeshift';
  /** In bytes a second. */
  inRate?: number | undefined;
  outRate?: number | undefined;
  /** How long it will stay busy, in nanoseconds. */
  left?: number | undefined;
  ranges: readonly (readonly [start: number, stop: number])[];
}

/** What a source that can be pulled from offers. */
export interface Scheduling {
  /** Whether a pull never has to wait, as with a regular file or memory. */
  isImmediate: boolean;
}

/** A question for a pad. Whoever can answer sets `result`; otherwise the query is passed on. */
export type Query =
  | { type: 'position'; format: Format; result?: number | undefined }
  | { type: 'duration'; format: Format; result?: number | undefined }
  | { type: 'seeking'; format: Format; result?: Seeking | undefined }
  | { type: 'convert'; from: Format; value: number; format: Format; result?: number | undefined }
  | { type: 'latency'; result?: Latency | undefined }
  | { type: 'buffering'; format: Format; result?: Buffering | undefined }
  | { type: 'scheduling'; result?: Scheduling | undefined }
  | { type: 'allocation'; caps: Caps; result?: BufferPool | undefined }
  | { type: 'uri'; result?: string | undefined }
  | { type: 'custom'; structure: Structure; result?: Structure | undefined };

/** The answer to a kind of query, or `undefined` when nobody knows. */
export type Answer<T extends Query['type']> = { [Q in Query as Q['type']]: Q['result'] }[T] | undefined;

/** A query of one kind. */
export type QueryOf<T extends Query['type']> = Query & { type: T };

/** The latency of streams that meet: the slowest live one decides. */
export function combineLatencies(latencies: readonly (Latency | undefined)[]): Latency {
  const live = latencies.filter((latency): latency is Latency => latency?.isLive === true);
  return {
    isLive: live.length > 0,
    min: Math.max(0, ...live.map(({ min }) => min)),
    max: Math.min(...live.map(({ max }) => max)),
  };
}
