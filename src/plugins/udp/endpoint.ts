import { MillraceError } from '../../core/index.ts';

/** A host and a port. */
export interface Endpoint {
  host: string;
  port: number;
}

/** The port of RTP (RFC 3551, 8). */
export const USUAL_PORT = 5004;

/** Reads `host:port`. An address of IPv6 may be in brackets. */
export function readEndpoint(text: string): Endpoint {
  const [, host, port] = /^\[?([^\s[\]/]+?)\]?:(\d{1,5})$/.exec(text.trim()) ?? [];
  if (host && Number(port) <= 0xffff) return { host, port: Number(port) };
  throw new MillraceError('invalid-value', `"${text}" is not a host and a port`, {
    hint: 'write 127.0.0.1:5004, or [::1]:5004',
  });
}

/** Reads `udp://host:port`, where the host may follow an `@` or be left out. */
export function readUdpUri(uri: string): Endpoint {
  const [, host, port = USUAL_PORT] = /^udp:\/\/@?(\[[^\]]+\]|[^:/?@]*)(?::(\d+))?\/?$/i.exec(uri) ?? [];
  if (host !== undefined) return readEndpoint(`${host || '0.0.0.0'}:${port}`);
  throw new MillraceError('invalid-value', `"${uri}" is not a URI of UDP`, { hint: 'write udp://127.0.0.1:5004' });
}
