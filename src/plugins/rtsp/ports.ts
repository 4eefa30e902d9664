import {
  closeSocket,
  growReceiveBuffer,
  isMulticast,
  joinGroup,
  openSocket,
  plainBytes,
  type Socket,
} from '../../backends/udp/socket.ts';
import { hostAndPort, networkError } from '../../base/index.ts';
import { type Element, MillraceError } from '../../core/index.ts';
import type { Channel } from './wire.ts';

/** The port of a stream's packets, and that of its reports. */
export type PortNumbers = readonly [rtp: number, rtcp: number];

/** The two sockets of one stream. */
export class Ports {
  #sockets: readonly Socket[];

  private constructor(sockets: readonly Socket[]) {
    this.#sockets = sockets;
  }

  /** Listens on given ports of an address, or joins a group. One socket serves if the two are the same. */
  static async at(element: Element, address: string, ports: PortNumbers, interfaces?: string): Promise<Ports> {
    const sockets: Socket[] = [];
    try {
      for (const port of new Set(ports)) {
        element.checkAccess({ kind: 'host', host: address, port, mode: 'listen' });
        sockets.push(await openSocket(address, port, isMulticast(address)));
        if (isMulticast(address)) joinGroup(sockets[sockets.length - 1], address, interfaces);
      }
      return new Ports(sockets);
    } catch (error) {
      await Promise.all(sockets.map(closeSocket));
      throw networkError(`listen on ${hostAndPort(address, ports[sockets.length] ?? ports[0])}`, error);
    }
  }

  /** Finds a free even port and the one after it (RFC 3550, 11), in a range such as `5000-5010` if there is one. */
  static async free(element: Element, address: string, range: string | undefined, retries: number): Promise<Ports> {
    const [, low = 49152, high = 0xffff] = /^(\d+)-(\d+)$/.exec(range ?? '')?.map(Number) ?? [];
    const first = low + (low % 2);
    const pairs = Math.floor((Math.min(high, 0xffff) + 1 - first) / 2);
    for (let i = 0; i < (range ? pairs : retries + 1); i++) {
      const port = first + 2 * (range ? i : Math.floor(Math.random() * pairs));
      try {
        return await Ports.at(element, address, [port, port + 1]);
      } catch (error) {
        if (MillraceError.from(error).code !== 'busy') throw error;
      }
    }
    throw new MillraceError('busy', `there is no free pair of ports from ${low} to ${high}`, {
      hint: 'widen port-range',
    });
  }

  get numbers(): number[] {
    return this.#sockets.map((socket) => socket.address().port);
  }

  /** Hands what comes to a channel. `bufferSize` is what to ask of the system, in bytes; zero leaves that alone. */
  feed(channel: Channel, bufferSize: number): void {
    const [packets, reports] = this.#sockets;
    if (bufferSize > 0) growReceiveBuffer(packets, bufferSize);
    packets.on('message', (packet) => channel.isBusy || channel.receive(plainBytes(packet)));
    reports?.on('message', (packet) => channel.receiveReport(plainBytes(packet)));
  }

  /** Sends a copy of some bytes from the first socket or the second. */
  send(from: 0 | 1, bytes: Uint8Array, address: string, port: number): void {
    if (port > 0 && port <= 0xffff) (this.#sockets[from] ?? this.#sockets[0])?.send(bytes.slice(), port, address);
  }

  async close(): Promise<void> {
    const sockets = this.#sockets;
    this.#sockets = [];
    await Promise.all(sockets.map(closeSocket));
  }
}
