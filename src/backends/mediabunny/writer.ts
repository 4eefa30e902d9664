import {
  MkvOutputFormat,
  MovOutputFormat,
  Mp4OutputFormat,
  MpegTsOutputFormat,
  OggOutputFormat,
  Output,
  type OutputFormat,
  StreamTarget,
  type StreamTargetChunk,
  WebMOutputFormat,
} from 'mediabunny';
import { host, MillraceError } from '../../core/index.ts';
import { joinBytes } from '../../media/bytes.ts';
import { boxesIn, movedToFront } from '../../media/coded/mp4-boxes.ts';
import { imagesOf, metadataOf } from '../../media/coded/tag-names.ts';
import { BlobStore } from '../blob-store.ts';
import type { Chunk, ContainerWriter, StoredPacket, WriterRequest } from '../containers.ts';
import { type ByteStore, scratchFiles } from '../scratch-files.ts';
import { lacking, tagsIn } from './names.ts';
import { OutputTrack } from './output-track.ts';

const COPY_BYTES = 1 << 20;
/** The `ftyp` box ends within this many bytes. */
const TYPE_BYTES = 256;
/** Mediabunny numbers the streams of MPEG-TS in order, from this PID. */
const FIRST_PID = 256;

function checkPids({ streams }: WriterRequest): void {
  const id = streams.find(({ id }, i) => id !== undefined && id !== FIRST_PID + i)?.id;
  if (id === undefined) return;
  throw new MillraceError('not-built', `the PID that the pad sink_${id} asks for needs Node, with node-av`, {
    hint: `leave the pads unnamed: their streams get the PIDs from ${FIRST_PID} on, in order`,
  });
}

function formatFor(
  { container, options, isSeekable }: WriterRequest,
  onMoov: (index: Uint8Array, at: number) => void,
): OutputFormat {
  const seconds = (option: string, unit: number): number | undefined => Number(options[option]) / unit || undefined;
  const iso = options.frag_duration
    ? ({ fastStart: 'fragmented', minimumFragmentDuration: seconds('frag_duration', 1e6) } as const)
    : ({ fastStart: false, onMoov } as const);
  const ebml = { appendOnly: !isSeekable, minimumClusterDuration: 1 };
  switch (container) {
    case 'mp4':
      return new Mp4OutputFormat(iso);
    case 'mov':
      return new MovOutputFormat(iso);
    case 'matroska':
      return new MkvOutputFormat(ebml);
    case 'webm':
      return new WebMOutputFormat(ebml);
    case 'ogg':
      return new OggOutputFormat({ maximumPageDuration: seconds('page_duration', 1e6) });
    case 'mpegts':
      return new MpegTsOutputFormat();
    default:
      throw lacking('write', container);
  }
}

class BunnyWriter implements ContainerWriter {
  readonly #request: WriterRequest;
  readonly #output: Output;
  readonly #tracks: OutputTrack[];
  /** Holds the file until its index can go in front. Mediabunny's own way keeps all the media in memory. */
  #spool: ByteStore | BlobStore | undefined;
  #index: { bytes: Uint8Array; at: number } | undefined;
  #chunks: Chunk[] = [];

  constructor(request: WriterRequest) {
    checkPids(request);
    const { streams, container, tags } = request;
    const write = ({ position, data }: StreamTargetChunk): void => {
      if (this.#spool) this.#spool.write(position, data);
      else this.#chunks.push({ offset: position, bytes: data });
    };
    const output = new Output({
      format: formatFor(request, (bytes, at) => (this.#index = { bytes, at })),
      target: new StreamTarget(new WritableStream({ write })),
    });
    const images = imagesOf(tags).map(({ mediaType, data }) => ({
      mimeType: mediaType,
      data,
      kind: 'coverFront' as const,
    }));
    output.setMetadataTags({ ...tagsIn(metadataOf(tags)), images });
    this.#request = request;
    this.#output = output;
    this.#tracks = streams.map((stream) => new OutputTrack(output, stream, container));
  }

  async start(): Promise<Chunk[]> {
    if (this.#request.isIndexFirst)
      this.#spool = scratchFiles.isAvailable ? (await scratchFiles.load()).create(undefined, false) : new BlobStore();
    return this.#after(this.#output.start());
  }

  write(packet: StoredPacket): Promise<Chunk[]> {
    return this.#after(this.#tracks[packet.stream].write(packet));
  }

  async *finish(): AsyncGenerator<Chunk> {
    yield* await this.#after(this.#output.finalize());
    const spool = this.#spool;
    if (!spool || !this.#index) return;
    const { bytes, at } = this.#index;
    const head = await spool.read(0, TYPE_BYTES);
    const typeEnd = boxesIn(head)[0].end;
    const index = movedToFront(bytes);
    yield { offset: 0, bytes: joinBytes([head.subarray(0, typeEnd), index]) };
    for (let from = typeEnd; from < at; from += COPY_BYTES) {
      await host.yield();
      yield { offset: from + index.length, bytes: await spool.read(from, Math.min(COPY_BYTES, at - from)) };
    }
  }

  close(): void {
    this.#spool?.close();
    this.#spool = undefined;
    if (this.#output.state === 'started') this.#output.cancel().catch(() => {});
  }

  async #after(work: Promise<void>): Promise<Chunk[]> {
    try {
      await work;
    } catch (cause) {
      if (cause instanceof MillraceError) throw cause;
      const { container } = this.#request;
      throw new MillraceError('mux-failed', `cannot write ${container}: ${(cause as Error).message}`, { cause });
    }
    return this.#chunks.splice(0);
  }
}

/** Prepares to write a container. */
export const openWriter = (request: WriterRequest): ContainerWriter => new BunnyWriter(request);
