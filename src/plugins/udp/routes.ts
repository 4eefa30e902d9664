import {
  addressOf,
  anyAddressLike,
  closeSocket,
  interfaceFor,
  isMulticast,
  isV6,
  joinGroup,
  openSocket,
  type Socket,
} from '../../backends/udp/socket.ts';
import { hostAndPort, networkError, withProgress } from '../../base/index.ts';
import { type Element, type PropValues, prop } from '../../core/index.ts';
import type { Endpoint } from './endpoint.ts';

/** The properties of the sockets that datagrams leave by. */
export const ROUTE_PROPS = {
  bindAddress: prop.string({ doc: 'The address to send from' }),
  bindPort: prop.int({ min: 0, max: 0xffff, default: 0, doc: 'The port to send from; 0 is any' }),
  bufferSize: prop.int({ min: 0, default: 0, doc: "The system's buffer in bytes; 0 leaves it alone" }),
  ttl: prop.int({ min: 0, max: 255, default: 64, doc: 'How many routers a datagram may pass' }),
  ttlMc: prop.int({ min: 0, max: 255, default: 1, doc: 'The same for a datagram to a group' }),
  loop: prop.boolean({ default: true, doc: 'Whether this machine hears what it sends to a group' }),
  autoMulticast: prop.boolean({ default: true, doc: 'Whether to join the groups that it sends to' }),
  multicastIface: prop.string({ doc: 'The interface by which to reach a group' }),
};

/** The way to one destination. */
export interface Route {
  socket: Socket;
  address: string;
}

/** Finds the way to each destination of a sink, and owns the sockets. One call is in flight at a time. */
export class Routes {
  readonly #element: Element;
  readonly #settings: PropValues<typeof ROUTE_PROPS>;
  /** One for each family of addresses, by whether that is IPv6. */
  readonly #sockets = new Map<boolean, Socket>();
  readonly #groups = new Set<string>();

  constructor(element: Element, settings: PropValues<typeof ROUTE_PROPS>) {
    this.#element = element;
    this.#settings = settings;
  }

  /** Gives nothing if the element is stopped first. */
  async to({ host, port }: Endpoint): Promise<Route | undefined> {
    this.#element.checkAccess({ kind: 'host', host, port, mode: 'connect' });
    if (port === 0) throw new Error('nothing can listen on port 0');
    const isName = !isV6(host) && !/^[\d.]+$/.test(host);
    const lookUp = (): Promise<string> => addressOf(host);
    const address = await (isName
      ? withProgress(this.#element, { code: 'lookup', text: `Looking up ${host}` }, lookUp)
      : lookUp());
    if (!address) return undefined;
    const socket = this.#sockets.get(isV6(address)) ?? (await this.#openSocketFor(address));
    if (isMulticast(address) && !this.#groups.has(address)) this.#addGroup(socket, address);
    return { socket, address };
  }

  /** Closes the sockets, and so ends every route that it has given. */
  async close(): Promise<void> {
    await Promise.all([...this.#sockets.values()].map(closeSocket));
    this.#sockets.clear();
    this.#groups.clear();
  }

  #addGroup(socket: Socket, group: string): void {
    const { multicastIface, autoMulticast, loop, ttlMc } = this.#settings;
    if (multicastIface) socket.setMulticastInterface(interfaceFor(group, multicastIface));
    socket.setMulticastLoopback(loop);
    socket.setMulticastTTL(ttlMc);
    if (autoMulticast) joinGroup(socket, group, multicastIface);
    this.#groups.add(group);
  }

  async #openSocketFor(destination: string): Promise<Socket> {
    const { bindAddress, bindPort, bufferSize, ttl } = this.#settings;
    const host = bindAddress ?? anyAddressLike(destination);
    if (bindAddress || bindPort) this.#element.checkAccess({ kind: 'host', host, port: bindPort, mode: 'listen' });
    const socket = await addressOf(host)
      .then((address) => openSocket(address, bindPort, true))
      .catch((error: unknown) => Promise.reject(networkError(`send from ${hostAndPort(host, bindPort)}`, error)));
    this.#sockets.set(isV6(destination), socket);
    socket.setBroadcast(true);
    socket.setTTL(Math.max(1, ttl));
    if (bufferSize > 0) socket.setSendBufferSize(bufferSize);
    return socket;
  }
}
