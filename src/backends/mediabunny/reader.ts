import { Input, type InputFormat, MATROSKA, MP4, MPEG_TS, OGG, QTFF, WEBM } from 'mediabunny';
import { MillraceError, SECOND } from '../../core/index.ts';
import { spells, viewOf } from '../../media/bytes.ts';
import type {
  ByteSource,
  ContainerInfo,
  ContainerName,
  ContainerReader,
  StoredPacket,
  StoredStream,
} from '../containers.ts';
import { Feeder } from './feeder.ts';
import { Cursor, describeTrack } from './input-track.ts';
import { lacking, metadataIn } from './names.ts';

const FORMATS: Partial<Record<ContainerName, InputFormat[]>> = {
  mp4: [MP4, QTFF],
  matroska: [MATROSKA, WEBM],
  ogg: [OGG],
  mpegts: [MPEG_TS],
};

/** The granule position of the page that ends an Ogg stream (RFC 3533, 6). A page is shorter than 64 KiB. */
async function lastGranuleIn(source: ByteSource): Promise<number | undefined> {
  const length = Math.min(source.size ?? 0, 1 << 16);
  const tail = await source.read((source.size ?? 0) - length, length, length);
  const at = tail.findLastIndex((_, i) => spells(tail, 'OggS\0', i) && i + 14 <= tail.length && tail[i + 5] & 4);
  return at < 0 ? undefined : Number(viewOf(tail).getBigInt64(at + 6, true));
}

/** Mediabunny reads each track by itself. This takes their packets in the order of their times. */
class BunnyReader implements ContainerReader {
  info: ContainerInfo = { streams: [], duration: undefined, metadata: {}, covers: [], chapters: [] };
  readonly isSeekable: boolean;
  readonly #container: ContainerName;
  readonly #feeder: Feeder;
  readonly #input: Input;
  readonly #cursors: Cursor[] = [];
  /** The container's time for the start of the media, in seconds. */
  #origin = 0;

  constructor(container: ContainerName, formats: InputFormat[], source: ByteSource) {
    this.isSeekable = source.isSeekable && source.size !== undefined;
    this.#container = container;
    this.#feeder = new Feeder(source);
    this.#input = new Input({ formats, source: this.#feeder.source });
  }

  async open(source: ByteSource): Promise<void> {
    await this.#feeder.serve(this.#describe(), this.#explain);
    if (this.#container === 'ogg' && this.isSeekable && this.#cursors.length === 1)
      this.#cursors[0].lastGranule = await lastGranuleIn(source);
  }

  async read(): Promise<StoredPacket | undefined> {
    let next: Cursor | undefined;
    for (const cursor of this.#cursors) {
      if (cursor.head === undefined) await this.#feeder.serve(cursor.load(), this.#explain);
      if (cursor.head && (!next?.head || cursor.head.timestamp < next.head.timestamp)) next = cursor;
    }
    if (!next?.head) return undefined;
    const end = next.paddingIn(next.head);
    const packet = next.take(next.head, this.#cursors.indexOf(next), this.#origin);
    if (end === 0) return packet;
    await this.#feeder.serve(next.load(), this.#explain);
    return next.head ? packet : { ...packet, clip: { start: packet.clip?.start ?? 0, end } };
  }

  seek(time: number): void {
    for (const cursor of this.#cursors) cursor.seek(time > 0 ? this.#origin + time / SECOND : undefined);
  }

  close(): void {
    this.#input.dispose();
  }

  async #describe(): Promise<void> {
    const input = this.#input;
    const streams: StoredStream[] = [];
    for (const track of await input.getTracks()) {
      const stream = await describeTrack(track, this.isSeekable);
      if (!stream) continue;
      streams.push(stream);
      this.#cursors.push(new Cursor(track, stream.format, this.#container));
    }
    this.#origin = Math.max(0, await input.getFirstTimestamp());
    const end = (await input.getDurationFromMetadata()) || (this.isSeekable ? await input.computeDuration() : 0);
    // A stream's tags may follow its media.
    const tags = this.isSeekable || this.#container !== 'matroska' ? await input.getMetadataTags() : {};
    this.info = {
      streams,
      duration: end > this.#origin ? Math.round((end - this.#origin) * SECOND) : undefined,
      origin: Math.round(this.#origin * SECOND),
      metadata: metadataIn(tags),
      covers: (tags.images ?? []).map(({ mimeType, data }) => ({ mediaType: mimeType, data })),
      chapters: [],
    };
  }

  readonly #explain = (cause: unknown): MillraceError => {
    const { message } = cause as Error;
    if (this.isSeekable || !/cache/i.test(message))
      return new MillraceError('demux-failed', `the ${this.#container} input is damaged: ${message}`, { cause });
    return new MillraceError(
      'not-seekable',
      `this ${this.#container} input must be read out of order, and is a stream`,
      {
        hint: 'read it from a file',
        cause,
      },
    );
  };
}

/** Opens a container, and reads what it says of itself. */
export async function openReader(container: ContainerName, source: ByteSource): Promise<ContainerReader> {
  const formats = FORMATS[container];
  if (!formats) throw lacking('read', container);
  const reader = new BunnyReader(container, formats, source);
  try {
    await reader.open(source);
    return reader;
  } catch (error) {
    reader.close();
    throw error;
  }
}
