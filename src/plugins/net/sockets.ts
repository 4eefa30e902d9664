import { once } from 'node:events';
import { type AddressInfo, connect, isIP, type Server, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { hostAndPort, networkError, withProgress } from '../../base/index.ts';
import { type Element, prop } from '../../core/index.ts';
import { hearFrom } from './waiting.ts';

/** The properties that say where an element connects or listens. */
export const ADDRESS_PROPS = {
  host: prop.string({ default: 'localhost', doc: 'The name or the address of the host' }),
  port: prop.int({ min: 0, max: 65535, default: 4953, doc: 'The port; a server takes a free one for 0' }),
};

/** The port that a server has taken. */
export const CURRENT_PORT = prop.int({ default: 0, readonly: true, doc: 'The port that it listens on' });

/** Where and how to connect. `timeout` is in seconds. */
export interface Destination {
  host: string;
  port: number;
  isSecure?: boolean;
  timeout?: number;
}

/** Connects, until `signal` aborts. The socket's later errors are for its reader and its writer to find. */
export async function openSocket(element: Element, to: Destination, signal: AbortSignal): Promise<Socket> {
  const { host, port, isSecure, timeout } = to;
  element.checkAccess({ kind: 'host', host, port, mode: 'connect' });
  const socket = isSecure ? connectTls({ host, port, servername: isIP(host) ? '' : host }) : connect({ host, port });
  socket.setNoDelay().on('error', () => {});
  const peer = hostAndPort(host, port);
  try {
    await hearFrom(element, peer, once(socket, isSecure ? 'secureConnect' : 'connect', { signal }), timeout);
    return socket;
  } catch (error) {
    socket.destroy();
    throw networkError(`connect to ${peer}`, error);
  }
}

/** Connects between progress messages. Gives nothing if the element is stopped meanwhile. */
export const connectTo = (element: Element, to: Destination): Promise<Socket | undefined> =>
  withProgress(element, { code: 'connect', text: `connecting to ${hostAndPort(to.host, to.port)}` }, ({ signal }) =>
    openSocket(element, to, signal),
  );

/** Has a server listen, and gives its port. */
export async function listen(element: Element, server: Server, host: string, port: number): Promise<number> {
  element.checkAccess({ kind: 'host', host, port, mode: 'listen' });
  try {
    // Where the name means ::1 first, a client that was given 127.0.0.1 would be refused.
    await once(server.listen({ host: host === 'localhost' ? '127.0.0.1' : host, port }), 'listening');
  } catch (error) {
    throw networkError(`listen on ${hostAndPort(host, port)}`, error);
  }
  server.on('error', (error) => element.warn('connect-failed', networkError('accept a client', error).message));
  return (server.address() as AddressInfo).port;
}

/** Stops a server, and resolves when its port is free. Its connections must have been closed. */
export const stopListening = (server: Server | undefined): Promise<void> =>
  new Promise((resolve) => (server?.listening ? server.close(() => resolve()) : resolve()));

/** Resolves when a socket can take more, and rejects if it has failed or closed. */
export function drained(socket: Socket): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (): void => {
      socket.off('drain', settle).off('close', settle);
      if (socket.destroyed) reject(socket.errored ?? { code: 'EPIPE' });
      else resolve();
    };
    if (socket.destroyed || !socket.writableNeedDrain) settle();
    else socket.on('drain', settle).on('close', settle);
  });
}

/** How long the other end has to close its side, in milliseconds. Closing first, with its bytes unread, would reset the connection. */
const LINGER = 1000;

/** Sends all that has been written, and ends the connection. The socket must be flowing. Rejects if bytes were lost. */
export function finishSocket(socket: Socket): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (): void => (socket.writableFinished ? resolve() : reject(socket.errored ?? { code: 'EPIPE' }));
    if (socket.destroyed) settle();
    else socket.on('close', settle).end(() => socket.setTimeout(LINGER, () => socket.destroy()));
  });
}
