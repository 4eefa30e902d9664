import type { IncomingHttpHeaders } from 'node:http';
import { pipeline } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createUnzip } from 'node:zlib';
import { type Attempt, networkError, withProgress } from '../../../base/index.ts';
import { MillraceError, type TagList } from '../../../core/index.ts';
import { IcySplitter } from '../../../media/http/icy.ts';
import { hearFrom } from '../waiting.ts';
import { type HttpClient, type HttpReply, isPassing, statusError } from './client.ts';
import { shownUrl } from './settings.ts';

/** The wait before a second retry, which doubles up to the longest, in milliseconds. The first is made at once. */
const BACK_OFF = { first: 250, longest: 8000 };

/** What a server has said of a resource. */
export interface Resource {
  /** Where it is, after redirects. */
  url: URL;
  headers: IncomingHttpHeaders;
  size: number | undefined;
  hasRanges: boolean;
}

/** Which bytes to download, and how. */
export interface DownloadOptions {
  start?: number | undefined;
  /** The offset after the last byte. */
  end?: number | undefined;
  method?: string | undefined;
  /** Whether to ask a radio station for its titles. */
  wantsTitles?: boolean;
  /** Whether the stream goes on from the present after a broken connection. A radio station's always does. */
  isLive?: boolean;
  /** Whether it is one of so many that it posts no progress. */
  isQuiet?: boolean;
  /** What an earlier download found. It is an error if the resource has changed since. */
  known?: Resource | undefined;
}

const wholeNumber = (text: unknown): number | undefined => (/^\d{1,15}$/.test(String(text)) ? Number(text) : undefined);

/** The bytes of one resource, in order. A connection that breaks is taken up where it ended. */
export class Download {
  /** The offset of the next byte that it gives. */
  position: number;
  readonly #client: HttpClient;
  readonly #url: URL;
  readonly #options: DownloadOptions;
  readonly #closing = new AbortController();
  #attempt = new AbortController();
  #resource: Resource | undefined;
  #body: Promise<AsyncIterator<Uint8Array | TagList>> | undefined = undefined;
  #failures = 0;

  constructor(client: HttpClient, url: URL, options: DownloadOptions = {}) {
    this.#client = client;
    this.#url = url;
    this.#options = options;
    this.#resource = options.known;
    this.position = options.start ?? 0;
  }

  /** Makes the request, unless that has been done. */
  async open(): Promise<Resource> {
    this.#body ??= this.#request();
    await this.#body;
    return this.#resource as Resource;
  }

  /** The next bytes, or a title, or nothing at the end. One call is in flight at a time. */
  async next(): Promise<Uint8Array | TagList | undefined> {
    const { element, settings } = this.#client;
    for (;;) {
      try {
        this.#body ??= this.#request();
        const { done, value } = await hearFrom(element, this.#url.host, (await this.#body).next(), settings.timeout);
        if (value instanceof Uint8Array) [this.position, this.#failures] = [this.position + value.length, 0];
        return done ? undefined : value;
      } catch (thrown) {
        await this.#recover(networkError(`read ${shownUrl(this.#url)}`, thrown));
      }
    }
  }

  close(): void {
    this.#closing.abort();
    this.#attempt.abort();
  }

  get #isEndless(): boolean {
    const { size, headers = {} } = this.#resource ?? {};
    return size === undefined && (this.#options.isLive === true || 'icy-name' in headers || 'icy-metaint' in headers);
  }

  async #recover(error: MillraceError): Promise<void> {
    const { element, settings } = this.#client;
    const { signal } = this.#closing;
    this.#attempt.abort();
    const canGoOn = this.#resource && (this.#resource.size !== undefined || this.#isEndless || this.position === 0);
    if (signal.aborted || !canGoOn || !isPassing(error) || this.#failures === settings.retries) throw error;
    element.log('warning', `${error.message}; trying again from byte ${this.position}`);
    if (this.#failures++ > 0)
      await sleep(Math.min(BACK_OFF.longest, BACK_OFF.first * 2 ** (this.#failures - 2)), undefined, { signal });
    this.#body = undefined;
  }

  async #request(): Promise<AsyncIterator<Uint8Array | TagList>> {
    const { element, settings } = this.#client;
    const { end, method, wantsTitles, isQuiet } = this.#options;
    this.#closing.signal.throwIfAborted();
    this.#attempt = new AbortController();
    const { signal } = this.#attempt;
    const from = this.#isEndless ? 0 : this.position;
    const range = from > 0 || end !== undefined ? `bytes=${from}-${end === undefined ? '' : end - 1}` : undefined;
    const headers = {
      range,
      'icy-metadata': wantsTitles ? '1' : undefined,
      'accept-encoding': settings.compress && !range ? 'gzip, deflate' : 'identity',
    };
    const ask = async (attempt?: Attempt): Promise<HttpReply> => {
      const answer = await this.#client.send(this.#url, { method, headers, signal, report: attempt?.report });
      if (answer.status < 300 || (answer.status === 416 && from > 0)) return answer;
      throw statusError(answer, 'read');
    };
    const progress = { code: 'request', text: `requesting ${shownUrl(this.#url)}` };
    const reply = await (isQuiet ? ask() : withProgress(element, progress, ask)).catch((error: unknown) => {
      this.#attempt.abort();
      throw error;
    });
    if (reply) return this.#accept(reply, from);
    this.close();
    throw new MillraceError('read-failed', `the request for ${shownUrl(this.#url)} was cancelled`);
  }

  #accept({ url, status, response }: HttpReply, from: number): AsyncIterator<Uint8Array | TagList> {
    const { headers } = response;
    const [, first, total] = /^bytes[ =](?:(\d+)-\d+|\*)\/(\d+|\*)/i.exec(headers['content-range'] ?? '') ?? [];
    const isPacked =
      this.#client.settings.compress === true && /^(gzip|deflate)$/.test(headers['content-encoding'] ?? '');
    const interval = wholeNumber(headers['icy-metaint']);
    const isPartial = status === 206 || status === 416;
    const size = isPacked || interval ? undefined : wholeNumber(isPartial ? total : headers['content-length']);
    const begin = status === 206 ? Number(first) : 0;
    const known = this.#resource;
    const differ = (a: unknown, b: unknown): boolean => a !== undefined && b !== undefined && a !== b;
    const fail = (why: string): never => {
      throw new MillraceError('read-failed', `cannot read ${shownUrl(url)}: ${why}`);
    };
    if (from > 0 && (differ(known?.size, size) || differ(known?.headers.etag, headers.etag)))
      fail('it changed while it was being read');
    if (!(begin <= from)) fail(`the server did not send the range from byte ${from}`);
    const hasRanges = size !== undefined && (isPartial || /bytes/i.test(headers['accept-ranges'] ?? ''));
    this.#resource ??= { url, headers, size, hasRanges };
    if (status === 416) response.resume();
    const chunks = status === 416 ? [] : isPacked ? pipeline(response, createUnzip(), () => {}) : response;
    const length = (this.#options.end ?? Number.POSITIVE_INFINITY) - from;
    return interval ? withTitles(chunks, interval) : part(chunks, from - begin, length, status !== 206);
  }
}

type Chunks = AsyncIterable<Uint8Array> | readonly Uint8Array[];

async function* withTitles(chunks: Chunks, interval: number): AsyncGenerator<Uint8Array | TagList> {
  const splitter = new IcySplitter(interval);
  for await (const chunk of chunks) yield* splitter.split(chunk);
}

/** Cuts out a range that the server did not. Leaving early ends the connection, so that is done only when `hasMore`. */
async function* part(chunks: Chunks, skip: number, length: number, hasMore: boolean): AsyncGenerator<Uint8Array> {
  let at = -skip;
  for await (const chunk of chunks) {
    const wanted = chunk.subarray(Math.max(0, -at), Math.max(0, length - at));
    at += chunk.length;
    if (wanted.length > 0) yield wanted;
    if (hasMore && at >= length) return;
  }
}
