import { setTimeout as sleep } from 'node:timers/promises';
import { required, Sink, withProgress } from '../../../base/index.ts';
import { type MediaBuffer, MillraceError, prop } from '../../../core/index.ts';
import { StreamHeaders } from '../serving/stream-headers.ts';
import { HttpClient, isPassing, statusError } from './client.ts';
import { HTTP_PROPS, httpUrl, shownUrl } from './settings.ts';

/** How much may gather while a request is on its way, before the stream has to wait. */
const WAITING_BYTES = 4 << 20;

/** What belongs to one run. */
interface Upload {
  client: HttpClient;
  closing: AbortController;
  waiting: Uint8Array[];
  waitingBytes: number;
  /** How much the server has taken. */
  offset: number;
  sending?: Promise<void> | undefined;
}

/** Uploads a stream as a series of PUT requests. Each but the first says in `Content-Range` where its bytes belong. */
export class HttpClientSink extends Sink.define({
  name: 'souphttpclientsink',
  klass: 'Sink/Network',
  summary: 'Sends a stream to an HTTP server, in PUT requests',
  example: 'audiotestsrc num-buffers=50 ! lamemp3enc ! souphttpclientsink location=https://example.org/tone.mp3',
  exampleNeeds: 'another machine',
  protocols: ['http', 'https'],
  props: {
    ...HTTP_PROPS,
    retries: prop.int({ min: -1, default: 0, doc: 'How often to try a failed request again; -1 is without end' }),
    retryDelay: prop.int({ min: 1, max: 2_000_000, default: 5, doc: 'How many seconds to wait before trying again' }),
  },
  ignored: ['http-log-level'],
  unbuilt: ['session'],
}) {
  #upload: Upload | undefined = undefined;
  #headers = new StreamHeaders();

  override get needsFinish(): boolean {
    return this.#upload?.sending !== undefined;
  }

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override onStart(): void {
    const { props } = this;
    const url = httpUrl(required(props.location, this, 'location=https://example.org/live.ts'));
    const client = new HttpClient(this, url, props);
    this.#headers = new StreamHeaders();
    this.#upload = { client, closing: new AbortController(), waiting: [], waitingBytes: 0, offset: 0 };
  }

  protected override onStop(): void {
    this.#upload?.closing.abort();
    this.#upload?.client.close();
    this.#upload = undefined;
  }

  protected override render(buffer: MediaBuffer): Promise<void> | undefined {
    const upload = this.#upload;
    if (!upload) return undefined;
    for (const bytes of this.#headers.inline(buffer, this.sinkPad.caps)) {
      upload.waiting.push(bytes);
      upload.waitingBytes += bytes.length;
    }
    if (upload.waitingBytes > 0) upload.sending ??= this.#sendAll(upload);
    return upload.waitingBytes < WAITING_BYTES
      ? undefined
      : this.changed.until(() => upload.waitingBytes === 0 || !upload.sending);
  }

  protected override async onEnd(): Promise<void> {
    await this.#upload?.sending;
  }

  async #sendAll(upload: Upload): Promise<void> {
    try {
      while (upload.waitingBytes > 0) {
        const body = Buffer.concat(upload.waiting.splice(0));
        upload.waitingBytes = 0;
        this.changed.notify();
        const sent = this.#put(upload, body);
        const text = `sending to ${shownUrl(upload.client.home)}`;
        if (upload.offset === 0) await withProgress(this, { code: 'request', text }, () => sent);
        await sent;
        upload.offset += body.length;
      }
    } catch (error) {
      if (!upload.closing.signal.aborted) this.fail(error);
    }
    upload.sending = undefined;
    this.changed.notify();
  }

  async #put({ client, closing: { signal }, offset }: Upload, body: Uint8Array): Promise<void> {
    const headers = {
      'content-type': this.sinkPad.caps?.name,
      'content-range': offset > 0 ? `bytes ${offset}-${offset + body.length - 1}/*` : undefined,
    };
    for (let failures = 0; ; failures++) {
      const outcome = await client
        .send(client.home, { method: 'PUT', headers, body, signal })
        .catch(MillraceError.from);
      const isError = outcome instanceof MillraceError;
      if (!isError) outcome.response.resume();
      if (!isError && outcome.status < 300) return;
      const error = isError ? outcome : statusError(outcome, 'write');
      const mayPass = isError ? isPassing(outcome) : outcome.status >= 500 || outcome.status === 429;
      if (!mayPass || signal.aborted || failures === this.props.retries) throw error;
      this.warn(error.code, `${error.message}; trying again in ${this.props.retryDelay} s`);
      await sleep(1000 * this.props.retryDelay, undefined, { signal });
    }
  }
}
