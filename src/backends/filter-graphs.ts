import { Backend, type Caps, type MaybePromise, type MediaBuffer } from '../core/index.ts';

/** A graph of FFmpeg's filters with one input and one output, both raw video or both raw audio. */
export interface GraphSettings {
  graph: string;
  input: Caps;
  /** The pixel or sample formats that the output may have. */
  formats: readonly string[];
}

/** One unbroken run through a graph. One call is in flight at a time. */
export interface FilterGraph {
  /** Gives it a buffer, which stays the caller's, or with none ends the input. */
  write(buffer: MediaBuffer | undefined): void;
  /** The next buffer of output, if one is ready. */
  read(): MaybePromise<MediaBuffer | undefined>;
  /** Whether the graph has given all that it will, as `trim` may before its input ends. */
  readonly hasEnded: boolean;
  close(): void;
}

/** Builds filter graphs. */
export interface FilterGraphs {
  hasFilter(name: string): boolean;
  /** The format that a graph gives, if it can be built. */
  outputOf(settings: GraphSettings): Caps | undefined;
  /** Rejects with FFmpeg's reason if it cannot. */
  open(settings: GraphSettings): Promise<FilterGraph>;
}

/** The back end that runs FFmpeg's filters. */
export const filterGraphs = new Backend<FilterGraphs>('filter graphs');
