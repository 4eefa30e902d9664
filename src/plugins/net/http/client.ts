import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import { isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { fileError, hostAndPort, networkError } from '../../../base/index.ts';
import { type Element, type ErrorCode, MillraceError } from '../../../core/index.ts';
import { answerChallenge, type Challenge, type Login, pickChallenge } from '../../../media/http/authorization.ts';
import { unescaped } from '../../../media/text/percent-escapes.ts';
import { hearFrom } from '../waiting.ts';
import { acceptIcyStatus, endpointOf, proxyFor, tunnel } from './route.ts';
import { type HttpSettings, headersIn, httpUrl, shownUrl } from './settings.ts';

const MOST_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];
/** The user's headers that are meant for the first host alone. */
const PRIVATE_HEADER = /auth|cookie|key|token|secret|pass|^host$/i;

const STATUSES: Readonly<Record<number, readonly [code: ErrorCode, hint?: string]>> = {
  401: ['unauthorized', 'check user-id and user-pw'],
  403: ['unauthorized'],
  404: ['not-found'],
  407: ['unauthorized', 'check proxy-id and proxy-pw'],
  410: ['not-found'],
  502: ['connect-failed'],
  503: ['connect-failed'],
  504: ['connect-failed'],
};

/** One request, before redirects and logins. */
export interface HttpRequest {
  method?: string | undefined;
  headers?: Readonly<Record<string, string | undefined>>;
  body?: Uint8Array;
  /** Ends the request, and its response. */
  signal: AbortSignal;
  /** Told of each redirect and login. */
  report?: ((text: string) => void) | undefined;
}

/** A response whose body has yet to be read, and where it came from in the end. */
export interface HttpReply {
  url: URL;
  status: number;
  response: http.IncomingMessage;
}

/** The error for a status that is no success. */
export function statusError({ url, status, response }: HttpReply, verb: 'read' | 'write'): MillraceError {
  const [code = `${verb}-failed` as const, hint] = STATUSES[status] ?? [];
  const target = REDIRECTS.includes(status) && response.headers.location;
  const words = `${status} ${http.STATUS_CODES[status] ?? ''}`.trim();
  return new MillraceError(code, `cannot ${verb} ${shownUrl(url)}: the server answered ${words}`, {
    hint: target ? `it redirects to ${target.split('?')[0]}; set automatic-redirect=true to follow` : hint,
  });
}

/** Whether trying again might help. */
export const isPassing = ({ code }: MillraceError): boolean => code === 'connect-failed' || code === 'timed-out';

/** The requests of one element. It follows redirects, logs in, and keeps its connections and cookies until it is closed. */
export class HttpClient {
  readonly element: Element;
  readonly settings: HttpSettings;
  /** The URL that the user gave. Secrets go to its origin and to no other. */
  readonly home: URL;
  readonly #login: Login;
  readonly #agents: { http: http.Agent; https: https.Agent };
  readonly #trust: { rejectUnauthorized: boolean; ca?: Buffer };
  /** The cookies that each origin has set, by name. */
  readonly #jar = new Map<string, Map<string, string>>();
  #challenge: Challenge | undefined = undefined;
  #answers = 0;

  constructor(element: Element, home: URL, settings: HttpSettings) {
    const { keepAlive, sslStrict, sslCaFile, userId, userPw } = settings;
    this.element = element;
    this.settings = settings;
    this.home = home;
    this.#login = { user: userId ?? unescaped(home.username), password: userPw ?? unescaped(home.password) };
    this.#trust = { rejectUnauthorized: sslStrict, ...(sslCaFile && { ca: this.#readAuthorities(sslCaFile) }) };
    this.#agents = { http: new http.Agent({ keepAlive }), https: new https.Agent({ keepAlive, ...this.#trust }) };
  }

  /** Gives the last response, whatever its status. */
  async send(first: URL, request: HttpRequest): Promise<HttpReply> {
    let url = new URL(first);
    for (let redirects = 0, hasAnswered = false; redirects <= MOST_REDIRECTS; ) {
      url.username = url.password = '';
      const response = await this.#exchange(url, request);
      const { statusCode: status = 0, headers } = response;
      this.#keepCookies(url, headers['set-cookie'] ?? []);
      const mayLogIn: boolean = status === 401 && !hasAnswered && this.#login.user !== '' && this.#isHome(url);
      const challenge: Challenge | undefined = mayLogIn ? pickChallenge(headers['www-authenticate'] ?? '') : undefined;
      const target = REDIRECTS.includes(status) && this.settings.automaticRedirect ? headers.location : undefined;
      if (!challenge && !target) return { url, status, response };
      response.destroy();
      hasAnswered = challenge !== undefined;
      if (challenge) [this.#challenge, this.#answers] = [challenge, 0];
      if (target) [url, redirects] = [httpUrl(Buffer.from(target, 'latin1').toString(), url), redirects + 1];
      request.report?.(target ? `redirected to ${shownUrl(url)}` : `logging in to ${url.host}`);
    }
    throw new MillraceError('read-failed', `${shownUrl(first)} redirects more than ${MOST_REDIRECTS} times`);
  }

  close(): void {
    this.#agents.http.destroy();
    this.#agents.https.destroy();
  }

  #readAuthorities(path: string): Buffer {
    this.element.checkAccess({ kind: 'file', path, mode: 'read' });
    try {
      return readFileSync(path);
    } catch (error) {
      throw fileError('read', `"${path}"`, error);
    }
  }

  /** A move from HTTP to HTTPS on the usual ports stays at home. */
  #isHome(url: URL): boolean {
    return url.origin === this.home.origin || (!this.home.port && url.origin === `https://${this.home.host}`);
  }

  #keepCookies({ origin }: URL, lines: readonly string[]): void {
    for (const [cookie] of lines.map((line) => line.split(';')))
      this.#jar.set(origin, (this.#jar.get(origin) ?? new Map()).set(cookie.split('=')[0], cookie));
  }

  #headersFor(url: URL, { method = 'GET', headers = {} }: HttpRequest): http.OutgoingHttpHeaders {
    const { userAgent, cookies = [], extraHeaders } = this.settings;
    const isHome = this.#isHome(url);
    const authorization =
      isHome && this.#challenge
        ? answerChallenge(this.#challenge, this.#login, {
            method,
            uri: url.pathname + url.search,
            count: ++this.#answers,
            nonce: randomBytes(12).toString('hex'),
            hash: (algorithm, text) => createHash(algorithm).update(text).digest('hex'),
          })
        : undefined;
    const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
    const cookie = [...(isHome ? cookies.map(asBytes) : []), ...(this.#jar.get(url.origin)?.values() ?? [])].join('; ');
    const own = { host: url.host, 'user-agent': asBytes(userAgent), accept: '*/*', cookie, authorization, ...headers };
    const extra = headersIn(extraHeaders)
      .filter(([name]) => isHome || !PRIVATE_HEADER.test(name))
      .map(([name, values]) => [name, values.length === 1 ? asBytes(values[0]) : values.map(asBytes)]);
    return Object.fromEntries([...Object.entries(own).filter(([, value]) => value), ...extra]);
  }

  async #exchange(url: URL, request: HttpRequest): Promise<http.IncomingMessage> {
    const server = endpointOf(url);
    const proxy = proxyFor(url, this.settings);
    for (const { host, port } of proxy ? [server, proxy] : [server])
      this.element.checkAccess({ kind: 'host', host, port, mode: 'connect' });
    const { method, body, signal } = request;
    const authority = hostAndPort(server.host, server.port);
    const headers = this.#headersFor(url, request);
    const options = { ...server, path: url.pathname + url.search, method, headers };
    const start = async (): Promise<http.ClientRequest> => {
      const agent = url.protocol === 'http:' ? this.#agents.http : this.#agents.https;
      if (!proxy) return (url.protocol === 'http:' ? http : https).request({ ...options, agent });
      if (url.protocol === 'http:') {
        const path = url.origin + options.path;
        return http.request({ ...proxy, method, path, headers: { ...headers, ...proxy.headers }, agent });
      }
      const socket = await tunnel(proxy, authority, signal);
      const secure = { ...this.#trust, socket, host: server.host, servername: isIP(server.host) ? '' : server.host };
      return https.request({ ...options, createConnection: () => connectTls(secure) });
    };
    const answer = async (): Promise<http.IncomingMessage> => {
      const outgoing = await start();
      // An error given here would be thrown by a socket that is on its way back to the pool, with no listener.
      const abort = (): void => void outgoing.destroy();
      signal.addEventListener('abort', abort);
      if (signal.aborted) abort();
      return new Promise((resolve, reject) => {
        let isAnswered = false;
        outgoing.on('socket', (socket) => outgoing.reusedSocket || acceptIcyStatus(socket));
        outgoing.on('close', () => signal.removeEventListener('abort', abort));
        // A server may close an idle connection just as it is used again.
        outgoing.on('error', (error) =>
          outgoing.reusedSocket && !signal.aborted && !isAnswered ? resolve(answer()) : reject(error),
        );
        outgoing.on('response', (response) => {
          isAnswered = true;
          resolve(response.on('error', () => {}));
        });
        outgoing.end(body);
      });
    };
    try {
      return await hearFrom(this.element, authority, answer(), this.settings.timeout);
    } catch (error) {
      const via = proxy ? ` through the proxy ${hostAndPort(proxy.host, proxy.port)}` : '';
      throw networkError(`connect to ${authority}${via}`, error);
    }
  }
}
