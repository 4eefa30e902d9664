// What the base classes for sound devices ask of a back end.
import type { MaybePromise } from '../../core/index.ts';

/** How much a device is asked to hold, and in what pieces. In frames. */
export interface AudioPeriods {
  bufferFrames: number;
  periodFrames: number;
}

/** An open device. No call may wait, and each may throw. */
export interface AudioOutput {
  /** Takes as many whole frames as it has room for, and plays them as soon as it can. Gives how many bytes that was. */
  write(bytes: Uint8Array): number;
  /** How many frames have been written and not yet heard. */
  readonly delay: number;
  /** For a device whose `delay` is an estimate: whether it has confirmed that it played all. It is asked until it has. */
  isDrained?(): boolean;
  /** Drops what has not been heard, and is then ready for more. */
  flush(): MaybePromise<void>;
  close(): MaybePromise<void>;
}

/** An open device that records. No call may wait, and each may throw. */
export interface AudioInput {
  /** How many frames have been recorded and not yet read. */
  readonly available: number;
  /** Fills `target`, which is no more than is available. */
  read(target: Uint8Array): void;
  /** Drops what has been recorded. */
  flush(): void;
  close(): MaybePromise<void>;
}
