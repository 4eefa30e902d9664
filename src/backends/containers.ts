import { Backend, type MaybePromise, type MediaBuffer, Memory, type TagList } from '../core/index.ts';
import type { CodedFormat } from '../media/coded/coded-format.ts';
import type { Chapter } from '../media/coded/matroska-chapters.ts';
import type { Options } from './codecs.ts';

/** The containers that a back end reads or writes. */
export type ContainerName =
  | 'mp4'
  | 'mov'
  | '3gp'
  | 'matroska'
  | 'webm'
  | 'ogg'
  | 'mpegts'
  | 'mpeg'
  | 'avi'
  | 'flv'
  | 'asf'
  | 'gif'
  | 'aac'
  | 'mp3'
  | 'ac3';

/** Whether a container is of MP4's family. */
export const isMp4 = (container: ContainerName): boolean => ['mp4', 'mov', '3gp'].includes(container);

/** Whether a container is Matroska or its subset, WebM. */
export const isMatroska = (container: ContainerName): boolean => container === 'matroska' || container === 'webm';

/** Whether a container has no header to hold those of its streams, so that they repeat at key frames. */
export const isBroadcast = (container: ContainerName): boolean => container === 'mpegts' || container === 'mpeg';

/** The bytes of a container. */
export interface ByteSource {
  /** Whether a read can go back. If not, each starts at or after the one before. */
  readonly isSeekable: boolean;
  /** Whether a read never gives a promise. */
  readonly isImmediate: boolean;
  readonly size: number | undefined;
  /** Up to `size` bytes, valid until the next call, and fewer than `least` only at the end. What it throws is passed on. */
  read(offset: number, size: number, least: number): MaybePromise<Uint8Array>;
  /** The same bytes in a buffer that is the caller's to release. */
  take?(offset: number, size: number, least: number): MaybePromise<MediaBuffer>;
}

/** One stream of a container that is being read. */
export interface StoredStream {
  format: CodedFormat;
  /** The container's own number for it, such as a PID. */
  id: number;
  /** Its tags, by FFmpeg's keys. */
  metadata: Readonly<Record<string, string>>;
  /** A value of the tag `image-orientation`. */
  orientation?: string | undefined;
}

/** What a container says of itself, as plain data. */
export interface ContainerInfo {
  /** It may grow as packets are read. */
  streams: StoredStream[];
  duration: number | undefined;
  /** The container's own time for the start of the media, which the times of packets count from. */
  origin?: number;
  metadata: Readonly<Record<string, string>>;
  covers: { mediaType: string; data: Uint8Array }[];
  chapters: readonly Chapter[];
}

/** The bytes of a packet, or memory that a back end may be able to use where it lies. */
export type Content = Uint8Array | Memory;

/** What a buffer holds, with nothing loaded. */
export const contentOf = (buffer: MediaBuffer): Content =>
  buffer.size === buffer.memory.size ? buffer.memory : buffer.data;

/** The bytes themselves, which may take a copy. */
export const bytesIn = (content: Content): Uint8Array => (content instanceof Memory ? content.bytes : content);

/** One packet. Times are in nanoseconds from the start of the media. */
export interface StoredPacket {
  stream: number;
  data: Content;
  pts: number | undefined;
  dts: number | undefined;
  duration: number | undefined;
  /** The bits of `BufferFlag`. */
  flags: number;
  clip: { start: number; end: number } | undefined;
  /** Its place in the input, in bytes. */
  offset?: number | undefined;
  /** Its stream's format, if that has changed. */
  changed?: CodedFormat | undefined;
  /** Streams that the container has shown since the packet before. */
  added?: readonly StoredStream[] | undefined;
}

/** Reads one container. One call is in flight at a time. */
export interface ContainerReader {
  readonly info: ContainerInfo;
  readonly isSeekable: boolean;
  /** The next packet, which is the caller's to keep, or nothing at the end. */
  read(): MaybePromise<StoredPacket | undefined>;
  /** Moves to somewhere at or before a time. */
  seek(time: number): MaybePromise<void>;
  close(): MaybePromise<void>;
}

/** One stream to write. */
export interface WrittenStream {
  format: CodedFormat;
  /** Its language, title and orientation. */
  tags: TagList;
  /** How many samples at its start are the encoder's delay. */
  delay: number;
  /** The units a second in which to store its times, where the container has a choice. */
  timescale?: number | undefined;
  /** The container's own number for it, such as a PID. */
  id?: number | undefined;
}

/** What to write. */
export interface WriterRequest {
  container: ContainerName;
  streams: readonly WrittenStream[];
  tags: TagList;
  chapters: readonly Chapter[];
  options: Options;
  /** Whether bytes that were already given can be replaced. */
  isSeekable: boolean;
  /** Whether to give bytes as soon as they are made, and not in large pieces. */
  isPrompt: boolean;
  /** For MP4, whether the index goes before the media, which waits in a temporary file meanwhile. */
  isIndexFirst?: boolean | undefined;
}

/** Bytes of the output, and where they go. */
export interface Chunk {
  offset: number;
  bytes: Uint8Array;
  /** The memory that the bytes lie in, if the back end wants it back. */
  memory?: Memory | undefined;
}

/** Writes one container. Each call gives the bytes that it made. */
export interface ContainerWriter {
  start(): MaybePromise<Chunk[]>;
  /** Takes packets in the order of their decode times, which they must have. It does not keep their bytes. */
  write(packet: StoredPacket): MaybePromise<Chunk[]>;
  /** Ends the file. `tags` replace those of the request where the container keeps them at its end. */
  finish(tags: TagList): AsyncIterable<Chunk>;
  close(): void;
}

/** Readers and writers of containers. */
export interface Containers {
  /** Whether its writers pick their own time scales, cluster lengths, packet layout and spacing of tables. */
  readonly hasFixedLayout?: boolean;
  openReader(container: ContainerName, source: ByteSource): MaybePromise<ContainerReader>;
  openWriter(request: WriterRequest): MaybePromise<ContainerWriter>;
}

/** The place of the back end that reads and writes containers. */
export const containerBackend: Backend<Containers> = new Backend('containers');
