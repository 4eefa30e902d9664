import type { Caps, MediaBuffer, TagList } from '../../core/index.ts';

/** One frame of an elementary stream, ready to be pushed. Its length is in ticks, from which missing times are worked out. */
export interface ParsedFrame {
  /** Has the `deltaUnit` flag unless it is a key unit. It keeps the times and the offset that it came with. */
  buffer: MediaBuffer;
  /** The format of the output. Give the same object for as long as that stays. */
  caps: Caps;
  /** How long it lasts: samples for audio, and one for a picture. */
  ticks: number;
  /** Ticks per second, as a numerator and a denominator. */
  rate: readonly [ticks: number, seconds: number];
  /** How many ticks later than its place in the stream it is shown. Negative for a B-frame, and for an encoder's delay. */
  presentationShift?: number;
  /** How many ticks before its place in the stream it is decoded, so that no frame is shown before it is decoded. */
  decodeLead?: number;
}

/** Cuts one elementary stream into frames and describes them. It holds all that a parser knows of that stream. */
export interface Framer {
  /** Whether each input buffer is already one whole frame, so that `measure` is not needed. */
  readonly isFramed?: boolean;
  /** The length of the stream, if a header gives it. */
  readonly duration?: number | undefined;
  readonly tags?: TagList | undefined;
  /**
   * Looks at the front of the stream. Gives the size of the frame that starts there, or minus the number of bytes to
   * skip, or nothing if it must see more. `isLast` says that no more will come. A size may pass the bytes given.
   */
  measure(bytes: Uint8Array, isLast: boolean): number | undefined;
  /** Takes over one frame. Gives the frames that are ready: none for a header, or while it waits to learn their order. */
  parse(buffer: MediaBuffer): readonly ParsedFrame[];
  /** Gives the frames that it holds back, and forgets its place but not the headers. Called at the end, and before a jump. */
  flush(): readonly ParsedFrame[];
  /** Called with what downstream takes, before the first frame and whenever that changes. */
  negotiate?(allowed: Caps): void;
  /** Called after a jump to a key unit that lies this many ticks into the stream. */
  moveTo?(ticks: number): void;
}
