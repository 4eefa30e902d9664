import type { Options } from '../../backends/codecs.ts';
import type { ContainerName } from '../../backends/containers.ts';
import type { Fields } from '../../core/index.ts';

/** What is known when a file starts. */
export interface MuxSituation {
  /** Whether downstream can go back and replace bytes. */
  isSeekable: boolean;
  isLive: boolean;
  hasVideo: boolean;
  /** The sample rate of the first stream that has one. */
  soundRate: number | undefined;
}

/** How one file is to be written. */
export interface MuxPlan {
  container: ContainerName;
  options?: Options;
  /** Fields for the caps of the output. */
  fields?: Fields;
  /** Never go back, even if downstream can. */
  isStreamable?: boolean;
  isIndexFirst?: boolean;
  /** Make the earliest time zero. */
  startsAtZero?: boolean;
  /** What to add to every time. */
  offset?: number;
}
