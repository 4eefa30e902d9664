import {
  type ContainerName,
  type ContainerReader,
  containerBackend,
  type StoredPacket,
  type StoredStream,
} from '../../backends/containers.ts';
import { type ByteInput, Demuxer, type Packet, type PacketReader, type StreamInfo } from '../../base/index.ts';
import {
  after,
  type MaybePromise,
  MediaBuffer,
  Memory,
  MillraceError,
  Structure,
  TagList,
  type Toc,
} from '../../core/index.ts';
import { codecTitle } from '../../media/coded/codec-table.ts';
import { capsOfFormat } from '../../media/coded/coded-format.ts';
import { tagsOfMetadata } from '../../media/coded/tag-names.ts';
import { referencedUrls, referenceLists } from '../../media/signatures/reference-movie.ts';
import { tocOf } from './chapters.ts';

/** More than any reference movie needs. */
const REFERENCE_BYTES = 64 << 10;

/** What tells one container's demuxer from another's. */
export interface Demuxing {
  container: ContainerName;
  /** The container's name for people. */
  title: string;
  /** The name of a stream's pad, where it is not the next of its template. */
  padName?(stream: StoredStream, index: number): string;
}

/** Shows a back end's reader as the base class wants it: with caps, tags and buffers. */
class StoredPackets implements PacketReader {
  readonly streams: StreamInfo[] = [];
  readonly duration: number | undefined;
  readonly isSeekable: boolean;
  readonly tags: TagList;
  readonly toc: Toc;
  readonly #reader: ContainerReader;
  readonly #demuxing: Demuxing;

  constructor(reader: ContainerReader, demuxing: Demuxing) {
    const { duration, metadata, covers, chapters } = reader.info;
    this.#reader = reader;
    this.#demuxing = demuxing;
    this.duration = duration;
    this.isSeekable = reader.isSeekable;
    this.tags = tagsOfMetadata(metadata).merge(new TagList({ image: covers, 'container-format': demuxing.title }));
    this.toc = tocOf(chapters, duration);
    this.#addStreams();
  }

  read(): MaybePromise<Packet | undefined> {
    return after(this.#reader.read(), this.#wrap);
  }

  seek(time: number): MaybePromise<void> {
    return this.#reader.seek(time);
  }

  close(): MaybePromise<void> {
    return this.#reader.close();
  }

  readonly #wrap = (stored: StoredPacket | undefined): Packet | undefined => {
    if (!stored) return undefined;
    const { stream, data, clip, changed } = stored;
    if (stream >= this.streams.length) this.#addStreams();
    if (changed) this.streams[stream] = { ...this.streams[stream], caps: capsOfFormat(changed) };
    const buffer = new MediaBuffer(data instanceof Memory ? data : new Memory(data)).assign(stored);
    if (clip) buffer.meta = { clip };
    return { stream, buffer, caps: this.streams[stream].caps };
  };

  #addStreams(): void {
    for (const stream of this.#reader.info.streams.slice(this.streams.length)) {
      const { format, metadata, orientation } = stream;
      const { kind, codec, bitrate } = format;
      const facts = new TagList({ [`${kind}-codec`]: codecTitle(codec), bitrate, 'image-orientation': orientation });
      const name = this.#demuxing.padName?.(stream, this.streams.length);
      const padName = this.streams.some((other) => other.padName === name)
        ? name && `${name}_${this.streams.length}`
        : name;
      this.streams.push({ kind, caps: capsOfFormat(format), tags: tagsOfMetadata(metadata).merge(facts), padName });
    }
  }
}

/** The base of the demuxers that a back end does the reading for. */
export abstract class ContainerDemuxer extends Demuxer.define({ needs: [containerBackend] }) {
  protected abstract readonly demuxing: Demuxing;

  protected override async open(input: ByteInput): Promise<PacketReader> {
    if (this.demuxing.container === 'mp4') await this.#checkForRedirect(input);
    const reader = await containerBackend.api.openReader(this.demuxing.container, input);
    try {
      return new StoredPackets(reader, this.demuxing);
    } catch (error) {
      await reader.close();
      throw error;
    }
  }

  /** A reference movie is reported, and never followed: the program decides whether to trust what a file names. */
  async #checkForRedirect(input: ByteInput): Promise<void> {
    if (referenceLists(await input.read(0, 64)).length === 0) return;
    const locations = referencedUrls(await input.read(0, REFERENCE_BYTES));
    if (locations.length === 0) return;
    this.post({ type: 'element', structure: new Structure('redirect', { 'new-location': locations[0], locations }) });
    throw new MillraceError('demux-failed', `the input holds no media, and refers to ${locations[0]}`, {
      hint: 'open that instead',
    });
  }
}
