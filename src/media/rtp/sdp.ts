// Session descriptions (RFC 8866), as caps.
import { parse } from 'sdp-transform';
import { Caps, MillraceError } from '../../core/index.ts';
import { clockRateOf, RTP, staticFormat } from './formats.ts';

/** The largest description, in bytes. */
export const LARGEST_DESCRIPTION = 64 << 10;
const MOST_STREAMS = 64;
/** The library's patterns take too long over longer lines, which no sound description has. */
const LONGEST_LINE = 4096;

/** One stream of a session. */
export interface DescribedStream {
  /** Its first format. */
  caps: Caps;
  /** Where it is sent. */
  address: string | undefined;
  port: number;
  rtcpPort: number;
  /** Its URL in RTSP, which may be relative. */
  control: string | undefined;
}

/** What a description says. */
export interface Description {
  /** Those that are plain RTP in a format with a clock rate. */
  streams: DescribedStream[];
  control: string | undefined;
  /** Whether it has an end, as a recording has. */
  hasEnd: boolean;
}

type Parsed = ReturnType<typeof parse>;

/** The library turns whatever looks like a number into one. */
const textOf = (value: unknown): string | undefined => (value === undefined ? undefined : String(value).trim());

const portOf = (value: unknown): number | undefined =>
  Number.isInteger(value) && Number(value) >= 0 && Number(value) <= 0xffff ? Number(value) : undefined;

/** Pairs such as `name=value`, as fields. */
function fieldsOf(pairs: readonly string[], separator: string, prefix = ''): Record<string, string> {
  return Object.fromEntries(
    pairs.flatMap((pair) => {
      const at = pair.indexOf(separator);
      const name = pair.slice(0, Math.max(0, at)).trim().toLowerCase();
      return /^[a-z][\w.-]*$/.test(name) ? [[prefix + name, pair.slice(at + 1).trim()]] : [];
    }),
  );
}

function readStream(media: Parsed['media'][number], session: Parsed): DescribedStream[] {
  const payload = Number.parseInt(textOf(media.payloads) ?? '', 10);
  if (!/^RTP\/AVPF?\b/.test(textOf(media.protocol) ?? '') || !(payload >= 0 && payload < 128)) return [];
  const map = media.rtp.find((other) => other.payload === payload);
  const parameters = textOf(media.fmtp.find((other) => other.payload === payload)?.config) ?? '';
  const others = (media.invalid ?? []).map(({ value }) => String(value));
  const takesKeyRequests = media.rtcpFb?.some(({ type, subtype }) => type === 'nack' && subtype === 'pli');
  const named = map ? Caps.of(RTP, { 'encoding-name': String(map.codec).toUpperCase() }) : staticFormat(payload);
  const own = named?.with({
    media: textOf(media.type),
    payload,
    ...(map && { 'clock-rate': map.rate, 'encoding-params': textOf(map.encoding) }),
  });
  const rate = own && clockRateOf(own.structure);
  if (!own || !rate) return [];
  const caps = Caps.of(RTP, { ...fieldsOf(parameters.split(';'), '='), ...fieldsOf(others, ':', 'a-') }).with({
    ...Object.fromEntries(own.structure.fields),
    'clock-rate': rate,
    'a-framerate': textOf(media.framerate),
    'rtcp-fb-nack-pli': takesKeyRequests || undefined,
  });
  const port = portOf(media.port) ?? 0;
  const address = textOf((media.connection ?? session.connection)?.ip)?.split('/')[0];
  return [
    { caps, address, port, rtcpPort: portOf(media.rtcp?.port) ?? (port + 1) & 0xffff, control: textOf(media.control) },
  ];
}

/** Throws if the text is no description, or has no stream that can be received. */
export function readDescription(text: string): Description {
  if (text.length > LARGEST_DESCRIPTION)
    throw new MillraceError(
      'limit-exceeded',
      `a session description is over the limit of ${LARGEST_DESCRIPTION} bytes`,
    );
  const lines = text.split(/[\r\n]+/).flatMap((line) => (line.length <= LONGEST_LINE ? line.trim() : []));
  const session = parse(lines.join('\n'));
  const streams = session.media.slice(0, MOST_STREAMS).flatMap((media) => readStream(media, session));
  if (streams.length > 0) {
    const hasEnd = lines.some((line) => /^a=range: ?npt ?= ?[\d.:]+ ?- ?[0.:]*[1-9]/.test(line));
    return { streams, control: textOf(session.control), hasEnd };
  }
  if (session.media.some(({ protocol }) => /SAVP/.test(protocol)))
    throw new MillraceError('not-built', 'the streams of the session are encrypted, and SRTP is not built');
  throw new MillraceError('wrong-type', 'the session description has no RTP stream', {
    hint: 'each stream needs an m= line with RTP/AVP, and an a=rtpmap line unless its payload type is static',
  });
}
