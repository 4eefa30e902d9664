import { type Created, fileError, required, Source } from '../../base/index.ts';
import { type MaybePromise, MediaBuffer, MillraceError, prop, Rank, redact, Turns } from '../../core/index.ts';
import { objectProp } from './object-prop.ts';
import { request } from './request.ts';

interface Download {
  reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  start: number;
  /** The bytes that have come and were not yet asked for, and their offset. */
  rest: Uint8Array;
  offset: number;
}

/** Reads an address with `fetch`. It seeks if the server gives ranges. */
export class FetchSrc extends Source.define({
  name: 'souphttpsrc',
  example: 'souphttpsrc location=https://example.org/film.mp4 ! decodebin ! fakesink',
  exampleNeeds: 'another machine',
  klass: 'Source/Network',
  summary: 'Reads an HTTP address',
  rank: Rank.primary,
  protocols: ['http', 'https'],
  props: {
    location: prop.string({ doc: 'The address' }),
    init: objectProp<RequestInit>('Options for fetch, such as headers and credentials', 'Object'),
  },
  defaults: { blocksize: 1 << 20 },
}) {
  #size: number | undefined;
  #hasRanges = false;
  #download: Download | undefined;
  #abort = new AbortController();
  /** Reads take turns, since one that a seek gave up may still be waiting. */
  readonly #reads = new Turns();

  protected override get length(): number | undefined {
    return this.#size;
  }

  protected override get isSeekable(): boolean {
    return this.#hasRanges;
  }

  override interrupt(how: 'cut' | 'draining'): void {
    super.interrupt(how);
    if (!this.#download) this.#abort.abort();
  }

  protected override async onStart(): Promise<void> {
    this.#abort = new AbortController();
    const { status, headers } = await this.#open(0);
    // A page of another origin is shown Content-Length, and often not Content-Range.
    this.#size = headers.has('content-encoding') ? undefined : Number(headers.get('content-length')) || undefined;
    this.#size = Number(/\/(\d+)$/.exec(headers.get('content-range') ?? '')?.[1]) || this.#size;
    this.#hasRanges = status === 206 && this.#size !== undefined;
  }

  protected override onStop(): void {
    this.#abort.abort();
    this.#download = undefined;
  }

  protected override onSeek(): void {
    this.#download?.reader?.cancel().catch(() => {});
    if (this.#download) this.#download.offset = -1;
  }

  protected override create(offset: number, size: number): MaybePromise<Created> {
    if (offset >= (this.#hasRanges ? (this.#size ?? 0) : Number.POSITIVE_INFINITY)) return 'eos';
    return this.#reads.run(() => this.#read(offset, size));
  }

  async #open(offset: number): Promise<Response> {
    const { location, init } = this.props;
    const headers = new Headers(init?.headers);
    headers.set('range', `bytes=${offset}-`);
    this.#download?.reader?.cancel().catch(() => {});
    const response = await request(this, required(location, this, 'location=https://example.org/film.mp4'), {
      ...init,
      headers,
      signal: this.#abort.signal,
    });
    if (offset > 0 && response.status !== 206)
      throw new MillraceError('not-seekable', `the server of ${this} stopped giving ranges`);
    this.#download = { reader: response.body?.getReader(), start: offset, rest: new Uint8Array(0), offset };
    return response;
  }

  async #read(offset: number, size: number): Promise<Created> {
    if (this.#download?.offset !== offset) await this.#open(offset);
    const download = this.#download;
    if (download?.rest.length === 0) {
      const read = await download.reader
        ?.read()
        .catch((error: unknown) => Promise.reject(fileError('read', redact(`${this.props.location}`), error)));
      if (download.offset !== offset) return 'ok';
      if (!read?.value) {
        // A server may give less than the range that was asked for.
        download.offset = -1;
        return this.#hasRanges && offset > download.start ? 'ok' : 'eos';
      }
      download.rest = read.value;
    }
    if (!download) return 'flushing';
    const bytes = download.rest.subarray(0, size);
    download.rest = download.rest.subarray(bytes.length);
    download.offset += bytes.length;
    return MediaBuffer.of(bytes);
  }
}
