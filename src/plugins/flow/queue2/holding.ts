import type {
  DownstreamEvent,
  FlowResult,
  MaybePromise,
  MediaBuffer,
  Pad,
  PullResult,
  Query,
  UpstreamEvent,
  Wait,
} from '../../../core/index.ts';
import type { Bounds } from '../queue-levels.ts';

/** One of the ways in which `queue2` holds a stream. */
export interface Holding {
  /** What it has that downstream has yet to take. */
  readonly levels: Readonly<Bounds>;
  /** Whether no more is to come, or no more can be held, whatever the limits say. */
  readonly isComplete: boolean;
  /** The bytes that it has, by their offsets. */
  readonly ranges: readonly (readonly [start: number, stop: number])[];
  start(): void;
  /** Releases whatever waits. Called once the pads are inactive. */
  stop(): void;
  /** Takes note of new limits. */
  limit(max: Bounds): void;
  push(buffer: MediaBuffer): FlowResult;
  pushEvent(event: DownstreamEvent): FlowResult;
  /** Gives nothing for an event that is to go on upstream. */
  sendUpstream(event: UpstreamEvent): MaybePromise<boolean> | undefined;
  /** Answers what it can. */
  query(query: Query): void;
  pull(offset: number, size: number): PullResult;
  waitAt(pad: Pad): Wait;
}

/** Told of each change in what is held. `taken` is the bytes that have left. */
export type Moved = (taken: number) => void;
