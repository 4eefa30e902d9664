import { createSocket } from 'node:dgram';
import { EventEmitter, once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { joinBytes } from '../../media/bytes.ts';
import { writeRtcp } from '../../media/rtp/rtcp.ts';
import { type RtspHeaders, type RtspMessage, RtspReader, writeInterleaved, writeRtsp } from '../../media/rtp/rtsp.ts';
import { soundPacket } from '../../testing/rtp.fixture.ts';

const SDP = 'v=0\r\nm=audio 0 RTP/AVP 8\r\na=control:one\r\nm=audio 0 RTP/AVP 0\r\na=control:two\r\n';

/** How a camera strays from the usual. */
export interface Quirks {
  /** Gives another status and headers for a request, or `null` for no reply. */
  answer?(request: RtspMessage): readonly [status: string, headers?: RtspHeaders] | null | undefined;
  dropsDatagrams?: boolean;
}

/** A server on loopback with two streams of sound. On each PLAY it sends three packets of each. It emits each method. */
export class Camera extends EventEmitter implements AsyncDisposable {
  readonly requests: RtspMessage[] = [];
  readonly clients = new Set<Socket>();
  readonly #server = createServer((socket) => this.#serve(socket));
  readonly #datagrams = createSocket('udp4');
  readonly #quirks: Quirks;
  #plays = 0;

  private constructor(quirks: Quirks) {
    super();
    this.#quirks = quirks;
  }

  static async start(quirks: Quirks = {}): Promise<Camera> {
    const camera = new Camera(quirks);
    await once(camera.#server.listen(0, '127.0.0.1'), 'listening');
    await once(camera.#datagrams.bind(0, '127.0.0.1'), 'listening');
    return camera;
  }

  get place(): string {
    return `127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  sayGoodbye(): void {
    const bye = writeRtcp([{ type: 'bye', ssrc: this.#plays }]);
    for (const client of this.clients) for (const channel of [1, 3]) client.write(writeInterleaved(channel, bye));
  }

  hangUp(): void {
    for (const client of this.clients) client.end();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const client of this.clients) client.destroy();
    this.#datagrams.close();
    await once(this.#server.close(), 'close');
  }

  #serve(socket: Socket): void {
    const transports: string[] = [];
    const respond = (request: RtspMessage): void => {
      const { words: method, headers } = request;
      const quirk = this.#quirks.answer?.(request);
      const [status, extra] = quirk ?? ['200 OK'];
      const body = method === 'DESCRIBE' && !quirk ? SDP : '';
      const own = { CSeq: headers.get('cseq')?.[0], 'Content-Length': body.length, Session: 'abc;timeout=1' };
      const transport = headers.get('transport')?.[0];
      if (transport && !quirk) transports.push(transport);
      this.requests.push(request);
      if (quirk !== null)
        socket.write(joinBytes([writeRtsp(`RTSP/1.0 ${status}`, { ...own, Transport: transport, ...extra }), body]));
      if (method === 'PLAY' && !quirk) this.#play(socket, transports);
      this.emit(method);
    };
    const reader = new RtspReader(respond, () => {});
    this.clients.add(socket);
    socket.on('data', (chunk: Uint8Array) => reader.push(chunk));
    socket.on('error', () => {}).on('close', () => this.clients.delete(socket));
  }

  #play(socket: Socket, transports: readonly string[]): void {
    this.#plays++;
    for (const [stream, transport] of transports.entries()) {
      const [, kind, number] = /(interleaved|client_port)=(\d+)/.exec(transport) ?? [];
      for (const n of [0, 1, 2]) {
        const packet = soundPacket(n, { ssrc: this.#plays, payloadType: stream === 0 ? 8 : 0 });
        if (kind === 'interleaved') socket.write(writeInterleaved(Number(number), packet));
        else if (!this.#quirks.dropsDatagrams) this.#datagrams.send(packet, Number(number), '127.0.0.1');
      }
    }
  }
}
