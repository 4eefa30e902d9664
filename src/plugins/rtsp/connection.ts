import { createHash, randomBytes } from 'node:crypto';
import { connect, isIP, type Socket } from 'node:net';
import { plainBytes } from '../../backends/udp/socket.ts';
import { NOTICEABLE_SILENCE, networkError } from '../../base/index.ts';
import { host, MILLISECOND, MillraceError } from '../../core/index.ts';
import { answerChallenge, type Challenge, pickChallenge } from '../../media/http/authorization.ts';
import { type RtspHeaders, type RtspMessage, RtspReader, writeInterleaved, writeRtsp } from '../../media/rtp/rtsp.ts';
import type { Location } from './location.ts';
import type { TlsChecks } from './tls-checks.ts';

/** With this many bytes unsent, the server is not reading, and what can be left out is. */
const MOST_UNSENT = 1 << 20;

/** What a connection is told, and whom it tells. */
export interface ConnectionOptions {
  /** How long to wait for the connection and for each reply, in milliseconds. Zero is for ever. */
  timeout: number;
  userAgent: string | undefined;
  checks: TlsChecks;
  /** Takes a packet that came among the replies. Nothing more is read until a promise that it gives has resolved. */
  onPacket(channel: number, packet: Uint8Array): Promise<unknown> | undefined;
  /** Called once, unless the connection was closed from here. `isClean` says that the server hung up. */
  onLost(error: MillraceError, isClean: boolean): void;
  onSlow(): void;
}

/** The first value of a header. */
export const headerOf = (message: RtspMessage, name: string): string | undefined => message.headers.get(name)?.[0];

/** One connection to a server. It pairs replies with requests, and logs in when it is asked to. */
export class Connection {
  readonly location: Location;
  readonly #options: ConnectionOptions;
  readonly #socket: Socket;
  readonly #waiting = new Map<number, { resolve(reply: RtspMessage): void; reject(error: unknown): void }>();
  #failure: MillraceError | undefined = undefined;
  #isConnected = false;
  #sequence = 0;
  #challenge: { offer: Challenge; count: number } | undefined = undefined;

  /** Starts to connect. Requests may be made at once. */
  constructor(location: Location, options: ConnectionOptions) {
    const { host: name, port, place, isSecure } = location;
    const { checks } = options;
    this.location = location;
    this.#options = options;
    const socket = isSecure
      ? process.getBuiltinModule('node:tls').connect({
          host: name,
          port,
          rejectUnauthorized: checks.certificate,
          ...(!isIP(name) && { servername: name }),
          ...(!checks.name && { checkServerIdentity: () => undefined }),
        })
      : connect({ host: name, port });
    this.#socket = socket.setNoDelay();
    const reader = new RtspReader(
      (message) => this.#take(message),
      (channel, packet) => this.#holdFor(options.onPacket(channel, packet)),
    );
    socket.once(isSecure ? 'secureConnect' : 'connect', () => {
      this.#isConnected = true;
    });
    socket.on('data', (chunk: Uint8Array) => {
      try {
        reader.push(plainBytes(chunk));
      } catch (thrown) {
        const { code, message, hint } = MillraceError.from(thrown);
        this.#lose(new MillraceError(code, `cannot understand ${place}: ${message}`, { hint, cause: thrown }));
      }
    });
    socket.on('error', (error) =>
      this.#lose(networkError(`${this.#isConnected ? 'read from' : 'connect to'} ${place}`, error)),
    );
    socket.on('close', () => this.#lose(new MillraceError('connect-failed', `${place} closed the connection`), true));
  }

  /** The addresses of its two ends, once it has had a reply. */
  get ends(): { local: string; remote: string } {
    const { localAddress, remoteAddress } = this.#socket;
    if (!localAddress || !remoteAddress)
      throw this.#failure ?? new MillraceError('connect-failed', `${this.location.place} closed the connection`);
    return { local: localAddress, remote: remoteAddress };
  }

  /** Gives the reply, whatever its status. It asks again with the login, if the server wants that. */
  async request(method: string, url: string, headers: RtspHeaders = {}): Promise<RtspMessage> {
    const reply = await this.#exchange(method, url, headers);
    const offer = reply.status === 401 && pickChallenge(reply.headers.get('www-authenticate')?.join(', ') ?? '');
    if (!offer || !this.location.login) return reply;
    this.#challenge = { offer, count: 0 };
    return this.#exchange(method, url, headers);
  }

  sendPacket(channel: number, packet: Uint8Array): void {
    this.#sendIfRead(writeInterleaved(channel, packet));
  }

  /** Hangs up, and rejects the requests that wait. */
  close(error: MillraceError = new MillraceError('invalid-state', 'the connection was closed')): void {
    this.#failure ??= error;
    this.#socket.destroy();
    for (const { reject } of this.#waiting.values()) reject(this.#failure);
  }

  #lose(error: MillraceError, isClean = false): void {
    if (this.#failure) return;
    this.close(error);
    this.#options.onLost(error, isClean);
  }

  #holdFor(room: Promise<unknown> | undefined): void {
    if (!room || this.#socket.isPaused()) return;
    this.#socket.pause();
    void room.then(() => this.#socket.resume());
  }

  #sendIfRead(bytes: Uint8Array): void {
    if (!this.#failure && this.#socket.writableLength < MOST_UNSENT) this.#socket.write(bytes);
  }

  #take(message: RtspMessage): void {
    const sequence = Number(headerOf(message, 'cseq'));
    // Some cameras leave the number out, and all answer in order.
    const [oldest] = this.#waiting.keys();
    if (message.status !== undefined) this.#waiting.get(Number.isNaN(sequence) ? oldest : sequence)?.resolve(message);
    else {
      const isPing = /^(OPTIONS|[GS]ET_PARAMETER)$/.test(message.words);
      this.#sendIfRead(writeRtsp(`RTSP/1.0 ${isPing ? '200 OK' : '501 Not Implemented'}`, { CSeq: sequence || 0 }));
    }
  }

  #authorization(method: string, uri: string): string | undefined {
    const { login } = this.location;
    if (!login || !this.#challenge) return undefined;
    return answerChallenge(this.#challenge.offer, login, {
      method,
      uri,
      count: ++this.#challenge.count,
      nonce: randomBytes(8).toString('hex'),
      hash: (algorithm, text) => createHash(algorithm).update(text).digest('hex'),
    });
  }

  async #exchange(method: string, url: string, headers: RtspHeaders): Promise<RtspMessage> {
    if (this.#failure) throw this.#failure;
    const { timeout, userAgent, onSlow } = this.#options;
    const { place } = this.location;
    const sequence = ++this.#sequence;
    const own = { CSeq: sequence, 'User-Agent': userAgent, Authorization: this.#authorization(method, url) };
    this.#socket.write(writeRtsp(`${method} ${url} RTSP/1.0`, { ...own, ...headers }));
    const timers = [host.setTimer(onSlow, NOTICEABLE_SILENCE / MILLISECOND)];
    try {
      return await new Promise((resolve, reject) => {
        const giveUp = (): void => {
          const words = this.#isConnected
            ? `${place} has not answered ${method}`
            : `cannot connect to ${place}: it timed out`;
          reject(new MillraceError('timed-out', `${words} after ${timeout / 1000} s`));
        };
        this.#waiting.set(sequence, { resolve, reject });
        if (timeout > 0) timers.push(host.setTimer(giveUp, timeout));
      });
    } finally {
      this.#waiting.delete(sequence);
      for (const cancel of timers) cancel();
    }
  }
}
