import type { Caps } from '../caps/caps.ts';
import type { MediaBuffer } from '../data/buffer.ts';
import type { Intake } from '../data/buffer-list.ts';
import type { DownstreamEvent, UpstreamEvent } from '../protocol/events.ts';
import type { Query } from '../protocol/queries.ts';
import type { Flow, FlowResult, MaybePromise } from '../runtime/flow.ts';
import type { Pad } from './pad.ts';

/** A wait that only other pads of the pipeline can end. */
export interface PadWait {
  /** A source pad here must get its push through, and a sink pad must get data. */
  pads: readonly Pad[];
  /** Whether one of the pads is enough. */
  any?: boolean;
  /** Words that follow the element's name in a report, such as "is full". A wait that is only passed on has none. */
  reason?: string;
  /** Makes room for more, so that the wait ends. */
  grow?: (() => void) | undefined;
  /** The bytes held here beyond the element's settings. */
  held?: number;
  /** The mean size of a buffer here. A cycle is broken where that is least. */
  bufferSize?: number;
}

/**
 * What a pad is waiting for: for a sink pad, before it takes more, and for a source pad, before it gives more.
 * `work` is anything that ends by itself: the clock, a native call, the network, or nothing at all.
 */
export type Wait = 'work' | 'program' | PadWait;

/** The bytes that a pull gave, which are fewer than asked only at the end, or why there are none. */
export type PullResult = MaybePromise<MediaBuffer | Exclude<Flow, 'ok'>>;

/** Takes the buffers that arrive on a sink pad. */
export type Chain = (buffer: MediaBuffer, pad: Pad) => FlowResult;

/** What stands behind a pad for all else: its element, or the other half of a ghost pad. */
export interface PadHandler {
  event(event: DownstreamEvent, pad: Pad): FlowResult;
  upstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean>;
  query(query: Query, pad: Pad): MaybePromise<void>;
  queryCaps(pad: Pad): Caps;
  pull(offset: number, size: number, pad: Pad): PullResult;
  modeChanged(pad: Pad): void;
  internalLinks(pad: Pad): readonly Pad[];
  intakeAt(pad: Pad): Intake | undefined;
  waitAt(pad: Pad): Wait;
}
