import { hostAndPort } from '../../../base/index.ts';
import { MillraceError } from '../../../core/index.ts';

/** The options of librtmp that may follow the URL, with spaces between. */
const OPTIONS = ['app', 'playpath', 'tcurl', 'flashver', 'swfurl', 'pageurl', 'live', 'timeout'];
const FORM = 'rtmp://example.org/live/key';

/** Where a stream is. Its name is often a secret key, so no message shows that. */
export interface RtmpLocation {
  host: string;
  port: number;
  isSecure: boolean;
  /** The host and the port, for messages. */
  peer: string;
  stream: string;
  /** Whether only a live stream is wanted, and no recording. */
  isLive: boolean;
  /** In seconds. */
  timeout: number | undefined;
  /** What the `connect` command says. */
  fields: Readonly<Record<string, string>>;
}

function readOptions(words: readonly string[]): Record<string, string | undefined> {
  const entries = words.map((word) => {
    const [, name = '', value = ''] = /^(\w+)=(.*)$/s.exec(word) ?? [];
    if (OPTIONS.includes(name.toLowerCase()))
      return [
        name.toLowerCase(),
        value.replace(/\\([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
      ];
    throw new MillraceError(
      name ? 'not-built' : 'invalid-value',
      name ? `the RTMP option ${name} is not built` : 'what follows the RTMP URL is not an option',
      {
        hint: `these can follow the URL, as in live=1: ${OPTIONS.join(', ')}`,
      },
    );
  });
  return Object.fromEntries(entries);
}

/** Reads `rtmp://host[:port]/app[/instance]/stream`, and the options after it. */
export function parseLocation(text: string): RtmpLocation {
  const [address, ...words] = text.trim().split(/\s+/);
  const [, scheme = '', authority = '', path = ''] = /^(rtmp\w*):\/\/([^/?]+)\/?(.*)$/is.exec(address) ?? [];
  const url = URL.canParse(`rtmp://${authority}`) ? new URL(`rtmp://${authority}`) : undefined;
  if (!url?.hostname)
    throw new MillraceError('invalid-value', 'the location is not an RTMP URL', { hint: `write one as ${FORM}` });
  if (!/^rtmps?$/i.test(scheme))
    throw new MillraceError('not-built', `${scheme}: is not built`, { hint: 'use rtmp: or rtmps:' });
  if (url.username || url.password) {
    throw new MillraceError('not-built', "Adobe's RTMP login is not built", {
      hint: 'most servers take a key, or a query after the name of the stream',
    });
  }
  const options = readOptions(words);
  const cut = path.split('?')[0].lastIndexOf('/');
  const app = options.app ?? (options.playpath !== undefined || cut < 0 ? path : path.slice(0, cut));
  const stream =
    options.playpath ?? (path.startsWith(`${app}/`) ? path.slice(app.length + 1) : cut < 0 ? '' : path.slice(cut + 1));
  const isSecure = scheme.toLowerCase() === 'rtmps';
  const [host, port] = [url.hostname.replace(/^\[|\]$/g, ''), Number(url.port) || (isSecure ? 443 : 1935)];
  const { tcurl = `${scheme.toLowerCase()}://${url.host}/${app}`, flashver, swfurl, pageurl } = options;
  const fields = {
    app,
    tcUrl: tcurl,
    ...(flashver && { flashVer: flashver }),
    ...(swfurl && { swfUrl: swfurl }),
    ...(pageurl && { pageUrl: pageurl }),
  };
  const isLive = /^(1|true|yes|on)$/i.test(options.live ?? '');
  return {
    host,
    port,
    isSecure,
    peer: hostAndPort(host, port),
    stream,
    isLive,
    timeout: Number(options.timeout) || undefined,
    fields,
  };
}
