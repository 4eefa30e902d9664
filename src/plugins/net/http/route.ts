// How a request reaches its server: straight, or through a proxy.
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import { MillraceError } from '../../../core/index.ts';
import { basicAuthorization } from '../../../media/http/authorization.ts';
import { unescaped } from '../../../media/text/percent-escapes.ts';
import { type HttpSettings, httpUrl } from './settings.ts';

/** Where to connect. An IPv6 host has no brackets. */
export interface Endpoint {
  host: string;
  port: number;
}

/** A proxy, and the headers that log in to it. */
export interface HttpProxy extends Endpoint {
  headers: Readonly<Record<string, string>>;
}

/** The host and the port of an HTTP URL. */
export const endpointOf = ({ hostname, port, protocol }: URL): Endpoint => ({
  host: hostname.replace(/^\[|\]$/g, ''),
  port: Number(port) || (protocol === 'https:' ? 443 : 80),
});

function proxyInEnvironment(url: URL): string {
  const variable = (name: string): string => process.env[name] ?? process.env[name.toUpperCase()] ?? '';
  const { host } = endpointOf(url);
  const isExempt = (entry: string): boolean => entry === '*' || `.${host}`.endsWith(`.${entry.replace(/^\*?\./, '')}`);
  const isLocal = /^(localhost|127(\.\d+){3}|::1)$/.test(host);
  return isLocal ||
    variable('no_proxy')
      .split(/[\s,]+/)
      .some(isExempt)
    ? ''
    : variable(`${url.protocol.slice(0, -1)}_proxy`);
}

/** The proxy to use for a URL, if any. */
export function proxyFor(url: URL, { proxy, proxyId, proxyPw }: HttpSettings): HttpProxy | undefined {
  const text = proxy || proxyInEnvironment(url);
  if (!text) return undefined;
  const address = httpUrl(text.includes('://') ? text : `http://${text}`);
  if (address.protocol !== 'http:')
    throw new MillraceError('not-built', 'a proxy that is itself reached over HTTPS is not built');
  const login = { user: proxyId ?? unescaped(address.username), password: proxyPw ?? unescaped(address.password) };
  return { ...endpointOf(address), headers: login.user ? { 'proxy-authorization': basicAuthorization(login) } : {} };
}

/** Has a proxy connect to `authority`, which is a host and a port. */
export async function tunnel(proxy: HttpProxy, authority: string, signal: AbortSignal): Promise<Socket> {
  const headers = { ...proxy.headers, host: authority };
  const asking = request({ ...proxy, headers, method: 'CONNECT', path: authority, agent: false, signal }).end();
  const [{ statusCode }, socket] = (await once(asking, 'connect')) as [IncomingMessage, Socket];
  if (statusCode === 200) return socket;
  socket.destroy();
  throw new MillraceError(
    statusCode === 407 ? 'unauthorized' : 'connect-failed',
    `the proxy ${proxy.host} will not connect to ${authority}: it answered ${statusCode}`,
    { hint: statusCode === 407 ? 'set proxy-id and proxy-pw' : undefined },
  );
}

/** SHOUTcast answers "ICY 200 OK", which Node's parser refuses. This mends the first bytes that arrive. */
export function acceptIcyStatus(socket: Socket): void {
  socket.push = (chunk: Buffer | null): boolean => {
    Reflect.deleteProperty(socket, 'push');
    const isIcy = chunk?.toString('latin1', 0, 4) === 'ICY ';
    return socket.push(chunk && isIcy ? Buffer.concat([Buffer.from('HTTP/1.0'), chunk.subarray(3)]) : chunk);
  };
}
