import { BlobStore } from '../../backends/blob-store.ts';
import { fileError, required, Sink } from '../../base/index.ts';
import {
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  type Query,
  Rank,
} from '../../core/index.ts';
import { objectProp } from './object-prop.ts';
import { request } from './request.ts';

/** Each write to a file is a round trip to another process, so small ones are gathered. */
const WRITE_BYTES = 2 << 20;

/** The base of sinks whose bytes a muxer can go back and replace. */
abstract class PlacingSink extends Sink.define({
  klass: 'Sink/File',
  defaults: { sync: false, enableLastSample: false },
}) {
  #offset = 0;

  /** Puts bytes at a place. They are valid until the result is in. */
  protected abstract place(offset: number, bytes: Uint8Array): MaybePromise<void>;

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override onStart(): MaybePromise<void> {
    this.#offset = 0;
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'segment' && event.segment.format === 'bytes') this.#offset = event.segment.start;
    return super.onEvent(event, pad);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (query.type !== 'seeking' || query.format !== 'bytes') return super.onQuery(query, pad);
    query.result = { isSeekable: true, start: 0, end: undefined };
  }

  protected override render({ data }: MediaBuffer): MaybePromise<void> {
    this.#offset += data.length;
    return this.place(this.#offset - data.length, data);
  }
}

/** Gathers its input into a `Blob`. */
export class BlobSink extends PlacingSink.define({
  name: 'blobsink',
  example: 'audiotestsrc num-buffers=10 ! wavenc ! blobsink',
  summary: 'Gathers bytes into a Blob',
}) {
  #store: BlobStore | undefined;
  #type = '';

  /** All that the latest run has written. */
  get blob(): Blob {
    return this.#store?.toBlob(this.#type) ?? new Blob();
  }

  protected override onStart(): MaybePromise<void> {
    this.#store = new BlobStore();
    return super.onStart();
  }

  protected override onCaps({ name = '', structure }: Caps): void {
    this.#type = structure.get('variant') === 'iso' ? 'video/mp4' : name;
  }

  protected place(offset: number, bytes: Uint8Array): void {
    this.#store?.write(offset, bytes);
  }
}

/** Sends all its input to an address at the end, since browsers can stream a request only in rare conditions. */
export class FetchSink extends BlobSink.define({
  name: 'souphttpclientsink',
  example: 'audiotestsrc num-buffers=10 ! wavenc ! souphttpclientsink location=https://example.org/tone.wav',
  exampleNeeds: 'another machine',
  klass: 'Sink/Network',
  summary: 'Sends a stream to an HTTP address with PUT',
  rank: Rank.primary,
  protocols: ['http', 'https'],
  props: {
    location: prop.string({ doc: 'The address' }),
    init: objectProp<RequestInit>('Options for fetch, such as the method and headers', 'Object'),
  },
}) {
  protected override onOpen(): void {
    required(this.props.location, this, 'location=https://example.org/film.mp4');
  }

  protected override async onEnd(): Promise<void> {
    if (!this.context.error)
      await request(this, this.props.location ?? '', { method: 'PUT', ...this.props.init, body: this.blob });
  }
}

/** Writes a file that the user picked, or one of the origin's own. The browser shows the bytes when it is closed. */
export class FileHandleSink extends PlacingSink.define({ name: 'filehandlesink', summary: 'Writes to a file handle' }) {
  readonly #target: FileSystemFileHandle | FileSystemWritableFileStream;
  #stream: FileSystemWritableFileStream | undefined;
  /** The bytes that wait to be written, and where they go. */
  #run = { position: 0, bytes: new Uint8Array(WRITE_BYTES), size: 0 };

  constructor(target: FileSystemFileHandle | FileSystemWritableFileStream) {
    super();
    this.#target = target;
  }

  protected place(offset: number, bytes: Uint8Array): MaybePromise<void> {
    const run = this.#run;
    if (run.size === 0) run.position = offset;
    if (offset !== run.position + run.size) return this.#flush().then(() => this.place(offset, bytes));
    const part = bytes.subarray(0, WRITE_BYTES - run.size);
    run.bytes.set(part, run.size);
    run.size += part.length;
    if (part.length < bytes.length)
      return this.#flush().then(() => this.place(offset + part.length, bytes.subarray(part.length)));
  }

  protected override onEnd(): Promise<void> {
    return this.#flush(true);
  }

  protected override async onStop(): Promise<void> {
    if (this.#stream || this.#run.size > 0) await this.#flush(true);
  }

  async #flush(isLast = false): Promise<void> {
    const { position, bytes, size } = this.#run;
    const target = this.#target;
    this.#run.size = 0;
    try {
      const stream = this.#stream ?? ('createWritable' in target ? await target.createWritable() : target);
      this.#stream = undefined;
      await stream.write({ type: 'write', position, data: bytes.subarray(0, size) });
      if (isLast) await stream.close();
      else this.#stream = stream;
    } catch (error) {
      throw fileError('write', 'name' in target ? `"${target.name}"` : 'the file', error);
    }
  }
}
