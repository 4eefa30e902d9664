import { Caps, MillraceError } from '../../core/index.ts';

/** How one kind of stream is to be coded. */
export interface StreamProfile {
  /** The coded format, such as `video/x-vp8`. */
  format: Caps;
  /** What the raw data is converted to first, such as a size. */
  restriction: Caps;
  /** The encoder, where the profile names one rather than a format. */
  encoder: string | undefined;
  /** Properties for the encoder. Those that it lacks are an error. */
  properties: Readonly<Record<string, string>>;
  /** How many such streams there may be. Zero is any number. */
  presence: number;
}

/** A container, and the streams that it is to hold. */
export interface EncodingProfile {
  /** The container's format or the muxer's name. Nothing for one bare stream. */
  container: string | undefined;
  streams: readonly StreamProfile[];
}

/** Gives the formats that an element makes, when a profile names an element. */
export type FormatOf = (element: string) => Caps;

function parseStream(text: string, formatOf: FormatOf): StreamProfile {
  const [spec, ...options] = text.split('|').map((part) => part.trim());
  const [coded, restriction = 'ANY'] = spec.split('->').reverse();
  if (/\+[A-Za-z][\w ]*$/.test(coded) && !/\+(xml|json)$/.test(coded)) {
    throw new MillraceError('not-built', `the preset in "${coded}" is not built`, {
      hint: 'give properties instead, as in video/x-h264|bitrate=3000',
    });
  }
  const pairs = options.flatMap((option) => option.replace(/^element-properties,/, '').split(','));
  const { presence = '0', ...properties } = Object.fromEntries(
    pairs.map((pair) =>
      /^\d+$/.test(pair) ? ['presence', pair] : pair.split('=', 2).map((side) => side.trim().replace(/^\(\w+\)/, '')),
    ),
  );
  const encoder = coded.includes('/') ? undefined : coded;
  return {
    format: encoder ? formatOf(encoder) : Caps.parse(coded),
    restriction: Caps.parse(restriction),
    encoder,
    properties,
    presence: Number(presence),
  };
}

/**
 * Reads `container:stream:stream`. Each part is caps or the name of an element, and a stream may be written
 * `raw caps->coded caps|property=value`. One part alone is a bare stream.
 */
export function parseProfile(text: string, formatOf: FormatOf): EncodingProfile {
  const parts = text.split(/:(?=\s*[a-z])/i).map((part) => part.trim());
  const container = parts.length > 1 ? parts.shift() || undefined : undefined;
  return { container, streams: parts.map((part) => parseStream(part, formatOf)) };
}
