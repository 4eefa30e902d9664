// The playlists of HTTP Live Streaming (RFC 8216).
import { getOptions, parse, setOptions, type types } from 'hls-parser';
import { MillraceError, SECOND } from '../../core/index.ts';
import { bigEndian } from '../bytes.ts';

/** The tags that playback needs. The library is not shown the others, so that a fault in one of those does no harm. */
const USED_TAG =
  /^#EXT(M3U|INF|-X-(BYTERANGE|DISCONTINUITY(-SEQUENCE)?|KEY|MAP|GAP|TARGETDURATION|MEDIA(-SEQUENCE)?|ENDLIST|STREAM-INF))(:|$)/;
/** The library compares every variant with every line. */
const MOST_MASTER_LINES = 2000;
const VIDEO_CODEC = /\b(avc|hvc|hev|av01|vp0|dvh|mp4v)/;

/** A file, or a part of one. */
export interface Resource {
  url: URL;
  range?: { start: number; end: number } | undefined;
  /** For AES-128, where the key is, and the initial vector. */
  key?: { url: URL; iv: Uint8Array } | undefined;
}

/** One piece of a stream. Times are in nanoseconds, from the first segment of its playlist. */
export interface MediaSegment extends Resource {
  sequence: number;
  start: number;
  duration: number;
  /** How many discontinuities there have been. */
  period: number;
  /** The header that it cannot be read without. */
  header?: Resource | undefined;
  isGap: boolean;
}

/** A list of segments. */
export interface MediaPlaylist {
  segments: MediaSegment[];
  /** In nanoseconds. */
  targetDuration: number;
  isEnded: boolean;
}

/** One quality of a stream. */
export interface Variant {
  url: URL;
  /** In bits a second. */
  bandwidth: number;
  hasVideo: boolean;
  /** The families of its codecs, such as `avc1 mp4a`. */
  codecs: string;
  /** Its sound, where that has a playlist of its own. */
  audio?: { url: URL; language: string | undefined } | undefined;
}

/** A list of the qualities that a stream comes in. */
export interface MasterPlaylist {
  variants: Variant[];
}

function refuse(why: string, code: 'demux-failed' | 'forbidden' | 'not-built' = 'demux-failed'): never {
  throw new MillraceError(code, `cannot play the playlist: ${why}`);
}

/** Only a playlist that is itself a file may name one. */
function resolve(uri: unknown, base: URL | undefined): URL {
  if (typeof uri !== 'string' || !URL.canParse(uri, base?.href))
    refuse(
      base ? `"${String(uri).slice(0, 200)}" is not a URI` : 'its entries are relative, and its own address is unknown',
    );
  const url = new URL(uri, base);
  if (/^(https?|data):$/.test(url.protocol) || (url.protocol === 'file:' && base?.protocol === 'file:')) return url;
  return refuse(`it names a ${url.protocol} URI, and may name only http: and https: ones`, 'forbidden');
}

function rangeOf(given: types.Byterange | undefined): Resource['range'] {
  if (!given) return undefined;
  const start = Math.max(0, given.offset ?? 0);
  const end = start + given.length;
  return Number.isSafeInteger(start) && Number.isSafeInteger(end) && end > start
    ? { start, end }
    : refuse('a byte range is malformed');
}

function keyOf(key: types.Key | null | undefined, sequence: number, base: URL | undefined): Resource['key'] {
  if (!key || key.method === 'NONE') return undefined;
  if (key.method !== 'AES-128' || (key.format ?? 'identity') !== 'identity')
    refuse(`its encryption is ${key.method}, and only AES-128 with a plain key is built`, 'not-built');
  const iv = new Uint8Array(key.iv ?? bigEndian(sequence, 16));
  return iv.length === 16 ? { url: resolve(key.uri, base), iv } : refuse('an IV is not 16 bytes long');
}

function mediaOf(list: types.MediaPlaylist, base: URL | undefined): MediaPlaylist {
  const segments: MediaSegment[] = [];
  const headers = new Map<unknown, Resource>();
  let start = 0;
  for (const entry of list.segments.filter(({ uri }) => uri)) {
    const { mediaSequenceNumber: sequence, map } = entry;
    const duration = Math.round(entry.duration * SECOND);
    if (!(duration >= 0 && Number.isSafeInteger(start + duration) && Number.isSafeInteger(sequence)))
      refuse(`"${entry.uri.slice(0, 200)}" has no valid length or number`);
    const key = keyOf(entry.key, sequence, base);
    if (map && !headers.has(map)) headers.set(map, { url: resolve(map.uri, base), range: rangeOf(map.byterange), key });
    const [url, range, header] = [resolve(entry.uri, base), rangeOf(entry.byterange), headers.get(map)];
    segments.push({
      url,
      range,
      key,
      header,
      sequence,
      start,
      duration,
      period: entry.discontinuitySequence,
      isGap: !!entry.gap,
    });
    start += duration;
  }
  const targetDuration = Math.min(3600, Math.max(1, list.targetDuration || 0)) * SECOND;
  return { segments, targetDuration, isEnded: list.endlist };
}

function masterOf(list: types.MasterPlaylist, base: URL | undefined): MasterPlaylist {
  const variants = list.variants.map(({ uri, bandwidth = 0, codecs = '', resolution, audio }): Variant => {
    const sound = audio.find(({ isDefault }) => isDefault) ?? audio[0];
    return {
      url: resolve(uri, base),
      bandwidth,
      hasVideo: resolution !== undefined || codecs === '' || VIDEO_CODEC.test(codecs),
      codecs: codecs
        .split(',')
        .map((codec) => codec.trim().split('.')[0])
        .sort()
        .join(' '),
      audio: sound?.uri ? { url: resolve(sound.uri, base), language: sound.language } : undefined,
    };
  });
  return variants.length > 0 ? { variants } : refuse('it lists no variant');
}

/** Reads a playlist that came from `base`. */
export function parsePlaylist(text: string, base: URL | undefined): MediaPlaylist | MasterPlaylist {
  const lines = text
    .split(/[\r\n]/)
    .map((line) => line.trim().replace(/^(#EXTINF:[^,]*).*/s, '$1'))
    .filter((line) => line && (!line.startsWith('#') || USED_TAG.test(line)));
  if (lines[0] !== '#EXTM3U') refuse('it does not start with #EXTM3U');
  if (lines.length > MOST_MASTER_LINES && lines.some((line) => /^#EXT-X-(STREAM-INF|MEDIA(?!-))/.test(line)))
    refuse(`its list of variants has more than ${MOST_MASTER_LINES} lines`);
  // The library's options are global, and the program may be using it too.
  const { strictMode = false, silent = false } = getOptions();
  try {
    setOptions({ strictMode: false, silent: true });
    const list = parse(lines.join('\n'));
    return list.isMasterPlaylist ? masterOf(list, base) : mediaOf(list, base);
  } catch (error) {
    if (error instanceof MillraceError) throw error;
    throw new MillraceError('demux-failed', 'cannot play the playlist: one of its tags is malformed', { cause: error });
  } finally {
    setOptions({ strictMode, silent });
  }
}

/** One line of a playlist that is being written. Its duration is in nanoseconds. */
export interface Entry {
  uri: string;
  duration: number;
}

/** The text of a media playlist whose first entry has the number `sequence`. `target` is in seconds. */
export function printPlaylist(entries: readonly Entry[], sequence: number, target: number, isEnded: boolean): string {
  const lines = [
    '#EXTM3U',
    '#EXT-X-VERSION:3',
    `#EXT-X-TARGETDURATION:${target}`,
    `#EXT-X-MEDIA-SEQUENCE:${sequence}`,
    ...entries.flatMap(({ uri, duration }) => [`#EXTINF:${(duration / SECOND).toFixed(6)},`, uri]),
    ...(isEnded ? ['#EXT-X-ENDLIST'] : []),
  ];
  return `${lines.join('\n')}\n`;
}
