// Node's datagram sockets. Its modules load on first use, since the entry point exports classes that need them.
import type { Socket } from 'node:dgram';
import { MillraceError } from '../../core/index.ts';

export type { Socket };

/** Whether an address is of IPv6. */
export const isV6 = (address: string): boolean => address.includes(':');

/** Whether an address names a group. */
export const isMulticast = (address: string): boolean => /^(22[4-9]\.|23\d\.|ff[\da-f]{2}:)/i.test(address);

/** The address that stands for every interface, in the family of `address`. */
export const anyAddressLike = (address: string): string => (isV6(address) ? '::' : '0.0.0.0');

/** A datagram as plain bytes, whose `slice` copies as every other's does. */
export const plainBytes = (datagram: Uint8Array, start = 0): Uint8Array =>
  new Uint8Array(datagram.buffer, datagram.byteOffset + start, datagram.length - start);

/** The address of a host. IPv4 comes first, since that is where receivers listen unless told otherwise. */
export async function addressOf(host: string): Promise<string> {
  if (process.getBuiltinModule('node:net').isIP(host)) return host;
  const found = await process.getBuiltinModule('node:dns').promises.lookup(host, { all: true });
  return (found.find(({ family }) => family === 4) ?? found[0]).address;
}

/** An interface, given by its name or its address, as the calls for a group want it. */
export function interfaceFor(group: string, name: string): string {
  if (process.getBuiltinModule('node:net').isIP(name)) return name;
  const interfaces = process.getBuiltinModule('node:os').networkInterfaces();
  const own = interfaces[name]?.find(({ address }) => isV6(address) === isV6(group));
  if (own) return isV6(group) ? `::%${name}` : own.address;
  throw new MillraceError('not-found', `no interface named ${name} has an IPv${isV6(group) ? 6 : 4} address`, {
    hint: `the interfaces are ${Object.keys(interfaces).join(', ')}`,
  });
}

/** Joins a group on each interface of a list with commas, or on the one that the system picks. */
export function joinGroup(socket: Socket, group: string, interfaces: string | undefined): void {
  for (const name of interfaces?.split(',') ?? [''])
    socket.addMembership(group, name ? interfaceFor(group, name.trim()) : undefined);
}

/** Binds a socket, which then sends to addresses and never to names. Port 0 takes a free one. */
export function openSocket(address: string, port: number, isShared = false): Promise<Socket> {
  const socket = process.getBuiltinModule('node:dgram').createSocket({
    type: isV6(address) ? 'udp6' : 'udp4',
    // A free port that may be shared could be one that another socket has.
    reuseAddr: isShared && (port > 0 || isMulticast(address)),
    // Node's own look-up would put off each datagram to the next tick.
    lookup: (host, _, done) => done(null, host, isV6(host) ? 6 : 4),
  });
  const isBindable = process.platform !== 'win32' && !isV6(address);
  return new Promise((resolve, reject) => {
    const fail = (error: Error): void => void socket.close(() => reject(error));
    socket.once('error', fail);
    socket.bind(
      { port, address: isMulticast(address) && !isBindable ? anyAddressLike(address) : address, exclusive: true },
      () => {
        // What comes later is word of a datagram that did not arrive, which is no fault of the socket.
        socket.off('error', fail).on('error', () => {});
        resolve(socket);
      },
    );
  });
}

/** Asks for a receive buffer, and gives the size that the system allowed. */
export function growReceiveBuffer(socket: Socket, size: number): number {
  try {
    socket.setRecvBufferSize(size);
  } catch {
    // Linux gives what it can, and other systems refuse. Either way the size is read back.
  }
  return socket.getRecvBufferSize();
}

/** Resolves when the port is free again. */
export const closeSocket = (socket: Socket | undefined): Promise<void> =>
  new Promise((resolve) => (socket ? socket.close(resolve) : resolve()));
