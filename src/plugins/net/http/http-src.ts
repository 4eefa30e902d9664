import type { IncomingHttpHeaders } from 'node:http';
import { type Created, required, Source } from '../../../base/index.ts';
import {
  Caps,
  eachWhileOk,
  type Flow,
  type MaybePromise,
  MediaBuffer,
  type Pad,
  prop,
  type Query,
  Rank,
  type Scheduling,
  Structure,
  TagList,
} from '../../../core/index.ts';
import { joinBytes, looseText } from '../../../media/bytes.ts';
import { lendSettings } from './borrowed-settings.ts';
import { HttpClient } from './client.ts';
import { RemoteFile } from './remote-file.ts';
import { HTTP_PROPS, httpUrl } from './settings.ts';

/** The queries that only the server's answer can settle. */
const ABOUT_RESOURCE = ['scheduling', 'seeking', 'duration'];

/** Caps for the types that cannot be told from their bytes, or that need a parameter of the header. */
function capsOfType(type = ''): Caps | undefined {
  const parameter = (name: string): string | undefined => new RegExp(`;\\s*${name}="?([^";]+)`, 'i').exec(type)?.[1];
  if (/^multipart\/x-mixed-replace/i.test(type))
    return Caps.of('multipart/x-mixed-replace', { boundary: parameter('boundary') });
  if (!/^audio\/L16/i.test(type)) return undefined;
  const [rate, channels] = [Number(parameter('rate')) || 44100, Number(parameter('channels')) || 2];
  return Caps.of('audio/x-unaligned-raw', { format: 'S16BE', layout: 'interleaved', rate, channels });
}

function stationTags(headers: IncomingHttpHeaders): TagList {
  const text = (name: string): string | undefined =>
    looseText(Buffer.from(String(headers[name] ?? ''), 'latin1')) || undefined;
  return new TagList({ organization: text('icy-name'), genre: text('icy-genre'), location: text('icy-url') });
}

/** What belongs to one run. */
interface Run {
  client: HttpClient;
  file: RemoteFile;
  opening?: Promise<void>;
  isAnnounced: boolean;
  tags: TagList;
  /** Counts reads, so that one which was abandoned stops fetching. */
  reads: number;
}

/** Reads a URL over HTTP or HTTPS. */
export class HttpSrc extends Source.define({
  name: 'souphttpsrc',
  klass: 'Source/Network',
  summary: 'Reads a file or a live stream over HTTP or HTTPS',
  example: 'souphttpsrc location=https://example.org/talk.mp4 ! decodebin ! fakesink',
  exampleNeeds: 'another machine',
  rank: Rank.primary,
  protocols: ['http', 'https', 'icy', 'icyx'],
  props: {
    ...HTTP_PROPS,
    method: prop.string({ doc: 'The method of the request, if not GET' }),
    retries: prop.int({
      min: -1,
      default: 3,
      doc: 'How often in a row to take up a broken transfer; -1 is without end',
    }),
    compress: prop.boolean({ default: false, doc: 'Whether the server may compress what it sends' }),
    iradioMode: prop.boolean({ default: true, doc: "Whether to ask for a radio station's titles, which become tags" }),
    isLive: prop.boolean({ default: false, doc: 'Whether it gives data only while playing, as a camera does' }),
  },
  ignored: ['http-log-level', 'ssl-use-system-ca-file'],
  unbuilt: ['tls-database', 'tls-interaction'],
}) {
  #run: Run | undefined = undefined;

  override get isLive(): boolean {
    return this.props.isLive;
  }

  protected override get length(): number | undefined {
    return this.#run?.file.resource?.size;
  }

  protected override get isSeekable(): boolean {
    return !this.isLive && this.#run?.file.resource?.hasRanges === true;
  }

  protected override get scheduling(): Scheduling | undefined {
    return this.isSeekable ? { isImmediate: false } : undefined;
  }

  protected override onStart(): void {
    const { location, method, iradioMode, isLive } = this.props;
    const url = httpUrl(required(location, this, 'location=https://example.org/talk.mp4'));
    const client = new HttpClient(this, url, this.props);
    const file = new RemoteFile(client, { method, wantsTitles: iradioMode, isLive });
    this.#run = { client, file, isAnnounced: false, tags: TagList.EMPTY, reads: 0 };
  }

  protected override onStop(): void {
    this.#run?.file.close();
    this.#run = undefined;
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    const run = this.#run;
    if (!run) return super.onQuery(query, pad);
    lendSettings(query, { home: run.client.home, settings: this.props });
    if (query.type === 'uri') query.result = run.file.resource?.url.href;
    const isAboutBytes = !('format' in query) || query.format === 'bytes';
    const mustWait = ABOUT_RESOURCE.includes(query.type) && isAboutBytes && !run.file.resource && !this.isLive;
    return mustWait ? this.#open(run).then(() => super.onQuery(query, pad)) : super.onQuery(query, pad);
  }

  protected override create(offset: number, size: number): MaybePromise<Created> {
    const run = this.#run;
    if (!run) return 'flushing';
    if (!run.file.resource) return this.#open(run).then(() => (run.file.resource ? 'ok' : this.#givenUp));
    if (this.srcPad.mode === 'pull') return this.#gather(run, offset, size);
    if (!run.isAnnounced || run.file.titles.length > 0) return this.#announce(run);
    const bytes = run.file.at(offset);
    if (!bytes) return run.file.fetch(offset).then(() => 'ok', this.#onFailure);
    return bytes.length > 0 ? MediaBuffer.borrow(bytes.subarray(0, size)) : 'eos';
  }

  get #givenUp(): Flow {
    return this.#run && !this.isStopping ? 'error' : this.isDraining ? 'eos' : 'flushing';
  }

  /** A pull runs in another element's task, which would take the blame for a throw. */
  readonly #onFailure = (error: unknown): Flow => (this.isStopping ? this.#givenUp : this.fail(error));

  #open(run: Run): Promise<void> {
    run.opening ??= run.file.open().then(
      ({ url, headers }) => {
        const given = Object.entries(headers).filter(([name]) => name !== 'set-cookie');
        const fields = Object.fromEntries(given.map(([name, value]) => [`response-${name}`, String(value)]));
        this.post({ type: 'element', structure: new Structure('http-headers', { uri: url.href, ...fields }) });
      },
      (error: unknown) => void this.#onFailure(error),
    );
    return run.opening;
  }

  /** Sends the caps that the headers imply, and then the station's tags whenever they change. */
  #announce(run: Run): MaybePromise<Flow> {
    const { headers = {} } = run.file.resource ?? {};
    const caps = run.isAnnounced ? undefined : capsOfType(headers['content-type']);
    const old = String(run.tags);
    if (!run.isAnnounced) run.tags = stationTags(headers);
    for (const title of run.file.titles.splice(0)) run.tags = run.tags.merge(title, 'replace');
    run.isAnnounced = true;
    const events = [
      ...(caps?.canIntersect(this.srcPad.peerCaps()) ? [{ type: 'caps', caps } as const] : []),
      ...(String(run.tags) === old ? [] : [{ type: 'tag', scope: 'global', tags: run.tags } as const]),
    ];
    return eachWhileOk(events, (event) => this.srcPad.pushEvent(event));
  }

  /** A pull gives less than it was asked for only at the end. */
  async #gather(run: Run, offset: number, size: number): Promise<Created> {
    const read = ++run.reads;
    const parts: Uint8Array[] = [];
    try {
      for (let at = offset; at < offset + size; ) {
        const bytes = run.file.at(at)?.subarray(0, offset + size - at);
        if (bytes?.length === 0) break;
        if (bytes) parts.push(bytes);
        else await run.file.fetch(at);
        if (read !== run.reads || run !== this.#run) return 'flushing';
        at += bytes?.length ?? 0;
      }
    } catch (error) {
      return run === this.#run ? this.#onFailure(error) : 'flushing';
    }
    return parts.length === 0
      ? 'eos'
      : parts.length === 1
        ? MediaBuffer.borrow(parts[0])
        : MediaBuffer.of(joinBytes(parts));
  }
}
