import { type Caps, type MaybePromise, type MediaBuffer, SECOND, type TagList, type Toc } from '../../core/index.ts';

/** The least time between two entries of an index. A seek reads on from the entry before it. */
export const INDEX_SPACING = SECOND / 2;

/** One stream of a container. */
export interface StreamInfo {
  /** Picks the pad template: `video_%u`, `audio_%u` or `subtitle_%u`, or else the only one. Subtitles are sparse. */
  kind: 'video' | 'audio' | 'subtitle';
  caps: Caps;
  tags?: TagList | undefined;
  /** The name of its pad, where that is not the template's first free name. */
  padName?: string | undefined;
}

/** One piece of one stream. Its times count from the start of the media, so what an edit cuts off has negative ones. */
export interface Packet {
  /** An index into {@link PacketReader.streams}. */
  stream: number;
  /** `offset`, if set on a key unit, is its place in the input, in bytes. */
  buffer: MediaBuffer;
  /** The stream's format from this packet on, if it may have changed. */
  caps?: Caps | undefined;
}

/** Reads the packets of one input. One call is in flight at a time. */
export interface PacketReader {
  /** It may grow as packets are read. */
  readonly streams: readonly StreamInfo[];
  readonly duration: number | undefined;
  /** Set, at the end, if the last frame was not whole. */
  readonly endsInMidFrame?: boolean;
  /** Whether `duration` is a guess, which becomes exact when the end has been read. */
  readonly isDurationEstimated?: boolean;
  readonly isSeekable: boolean;
  readonly tags?: TagList | undefined;
  readonly toc?: Toc | undefined;
  /** The next packet, or nothing at the end. */
  read(): MaybePromise<Packet | undefined>;
  /** Moves to somewhere at or before a time; zero must reach the first packet. The base class finds the key frame, and asks again if need be. */
  seek(time: number): MaybePromise<void>;
  close(): MaybePromise<void>;
}
