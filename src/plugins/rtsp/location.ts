import { hostAndPort } from '../../base/index.ts';
import { MillraceError } from '../../core/index.ts';
import type { Login } from '../../media/http/authorization.ts';
import { unescaped } from '../../media/text/percent-escapes.ts';

/** How packets travel. */
export type Transport = 'udp' | 'udp-mcast' | 'tcp';

/** The parts of an RTSP URL. */
export interface Location {
  host: string;
  port: number;
  /** The host and the port, for messages. */
  place: string;
  /** What requests name. It has no login. */
  url: string;
  login: Login | undefined;
  isSecure: boolean;
  /** The transports that its scheme allows. */
  transports: readonly Transport[];
}

const URL_PARTS = /^rtsp(s?)([tu]?):\/\/(?:([^/]*)@)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?([/?][^\r\n]*)?$/i;

/** Text that can stand in the first line of a request. */
const escapeUrl = (url: string): string =>
  url.replace(/[^!-~]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'));

/** Throws if the text is no RTSP URL, and does not repeat it, since it may hold a password. */
export function readLocation(text: string): Location {
  const [, secure, only, user, name, stated, path = ''] = URL_PARTS.exec(text.trim()) ?? [];
  const port = Number(stated ?? (secure ? 322 : 554));
  if (!name || port < 1 || port > 0xffff)
    throw new MillraceError('invalid-value', 'the location is not an RTSP URL', {
      hint: 'write rtsp://host:554/path, with any / in a password as %2F',
    });
  const host = name.replace(/[[\]]/g, '');
  const [id, ...password] = user?.split(':') ?? [];
  const isSecure = secure !== '';
  const isTcp = isSecure || only.toLowerCase() === 't';
  return {
    host,
    port,
    place: hostAndPort(host, port),
    url: `${isSecure ? 'rtsps' : 'rtsp'}://${name}${stated ? `:${port}` : ''}${escapeUrl(path)}`,
    login: user ? { user: unescaped(id), password: unescaped(password.join(':')) } : undefined,
    isSecure,
    transports: isTcp ? ['tcp'] : only ? ['udp', 'udp-mcast'] : ['udp', 'udp-mcast', 'tcp'],
  };
}

/** The URL of a stream or a session. Servers expect a relative one to be added to the base, whatever that ends with. */
export function controlUrl(base: string, control: string | undefined): string {
  if (!control || control === '*') return escapeUrl(base);
  if (/^rtsp\w*:\/\//i.test(control)) return escapeUrl(control);
  return escapeUrl(`${base.replace(/\/$/, '')}/${control.replace(/^\//, '')}`);
}
