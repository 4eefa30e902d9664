import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { Caps, type MediaBuffer, prop, SECOND } from '../../../core/index.ts';
import { USUAL_BOUNDARY, writePart } from '../../../media/framing/multipart.ts';
import { ADDRESS_PROPS, CURRENT_PORT, listen, stopListening } from '../sockets.ts';
import { PAGE_POLICY, playerPage } from './page.ts';
import { ServingSink } from './serving-sink.ts';

/** The formats that it serves, each with its media type where that is not its name. */
const FORMATS: readonly (readonly [caps: string, type?: string])[] = [
  ['video/quicktime', 'video/mp4'],
  ['video/webm'],
  ['video/x-matroska'],
  ['video/mpegts', 'video/mp2t'],
  ['video/x-flv'],
  ['video/ogg'],
  ['application/ogg', 'audio/ogg'],
  ['multipart/x-mixed-replace'],
  ['image/jpeg'],
  ['image/png'],
  ['audio/webm'],
  ['audio/x-matroska'],
  ['audio/ogg'],
  ['audio/mpeg,mpegversion=1'],
  ['audio/mpeg,mpegversion={2,4},stream-format=adts', 'audio/aac'],
];

const HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

function mediaTypeOf(caps: Caps): string {
  const { name = '', structure } = caps;
  if (!/^(multipart|image)\//.test(name))
    return FORMATS.find(([known]) => caps.canIntersect(Caps.from(known)))?.[1] ?? name;
  const boundary = (structure.string('boundary') ?? USUAL_BOUNDARY).replace(/[^ -~]|["\\]/g, '');
  return `multipart/x-mixed-replace; boundary=${/^[\w-]+$/.test(boundary) ? boundary : `"${boundary}"`}`;
}

/** Serves a live stream at `/stream`, and a page that plays it at `/`. */
export class HttpServerSink extends ServingSink.define({
  name: 'httpserversink',
  summary: 'Serves a live stream over HTTP, with a page that plays it',
  example: 'videotestsrc num-buffers=10 ! x264enc tune=zerolatency ! mp4mux ! httpserversink port=0',
  caps: FORMATS.map(([caps]) => caps).join('; '),
  props: {
    ...ADDRESS_PROPS,
    currentPort: CURRENT_PORT,
    listen: prop.boolean({
      default: true,
      doc: "Whether it has a server of its own, or only a handler for the program's",
    }),
    title: prop.string({ default: 'Live stream', doc: 'The title of the page' }),
    allowOrigin: prop.string({ doc: 'The origin of other pages whose scripts may read the stream, or *' }),
  },
  defaults: {
    port: 8080,
    syncMethod: 'latest-keyframe',
    recoverPolicy: 'keyframe',
    unitFormat: 'time',
    unitsSoftMax: 15 * SECOND,
  },
}) {
  #server: Server | undefined = undefined;
  #type: string | undefined = undefined;
  /** The requests that came before the type of the stream was known. */
  readonly #early = new Set<ServerResponse>();

  /** Answers a request in the program's own server: with the stream if its path ends in `/stream`, and else with the page. */
  readonly handler = (request: IncomingMessage & { originalUrl?: string }, response: ServerResponse): void => {
    const name = (request.originalUrl ?? request.url ?? '').split('?')[0].split('/').at(-1);
    if (request.method !== 'GET' && request.method !== 'HEAD') response.writeHead(405, { allow: 'GET, HEAD' }).end();
    else if (name === 'stream') this.#serve(response);
    else {
      const headers = {
        ...HEADERS,
        'content-type': 'text/html; charset=utf-8',
        'content-security-policy': PAGE_POLICY,
      };
      response
        .writeHead(200, headers)
        .end(playerPage(this.props.title, this.#type, name ? `./${name}/stream` : 'stream'));
    }
  };

  protected override async onOpen(): Promise<void> {
    const { host, port } = this.props;
    if (!this.props.listen) return;
    this.#server = createServer({ noDelay: true }, (request, response) => {
      if (/^\/(stream)?(\?|$)/.test(request.url ?? '')) this.handler(request, response);
      else
        response.writeHead(404, { 'content-type': 'text/plain' }).end('The page is at /, and the stream at /stream.\n');
    });
    this.report('currentPort', await listen(this, this.#server, host, port));
    const address = `http://${host.includes(':') ? `[${host}]` : host}:${this.props.currentPort}/`;
    this.post({ type: 'info', text: `serving at ${address}` });
  }

  protected override onCaps(caps: Caps): void {
    this.#type = mediaTypeOf(caps);
    for (const response of this.#early) this.#serve(response);
    this.#early.clear();
  }

  protected override wrap(bytes: Uint8Array): Uint8Array {
    const { name } = this.sinkPad.caps ?? {};
    return name?.startsWith('image/') ? writePart(USUAL_BOUNDARY, name, bytes) : bytes;
  }

  protected override render(buffer: MediaBuffer): void {
    if (this.#type === undefined) this.onCaps(Caps.of('application/octet-stream'));
    super.render(buffer);
  }

  protected override onStop(): void {
    super.onStop();
    this.#type = undefined;
    for (const response of this.#early) response.writeHead(503, HEADERS).end();
    this.#early.clear();
  }

  protected override async onClose(): Promise<void> {
    this.onStop();
    const closed = stopListening(this.#server);
    this.#server?.closeAllConnections();
    await closed;
    this.report('currentPort', 0);
  }

  #serve(response: ServerResponse): void {
    const origin = this.props.allowOrigin?.replace(/[^!-~]/g, '');
    if (this.hasEnded || (this.#type === undefined && this.isStopping && !this.#server?.listening)) {
      response.writeHead(503, { ...HEADERS, 'content-type': 'text/plain' }).end('The stream is not running.\n');
    } else if (this.#type === undefined) {
      this.#early.add(response.on('close', () => this.#early.delete(response)));
    } else {
      response.writeHead(200, {
        ...HEADERS,
        'content-type': this.#type,
        ...(origin && { 'access-control-allow-origin': origin }),
      });
      if (response.req.method === 'HEAD') response.end();
      else {
        response.flushHeaders();
        this.add(response);
      }
    }
  }
}
