// Turns caps into the plain facts that codecs and containers work with, and back.
import { Caps, type Fields, Fraction, MillraceError, Structure } from '../../core/index.ts';
import { littleEndian, readText } from '../bytes.ts';
import { CODECS, codecCaps, OTHER_CODEC, type StreamKind } from './codec-table.ts';
import { extradataOf, opusHead, opusMappingOf, streamHeadersOf } from './xiph.ts';

/** A fraction as plain data. */
export type Ratio = readonly [numerator: number, denominator: number];

/** What is known of a coded stream. It is plain data, so it can cross to a worker. */
export interface CodedFormat {
  kind: StreamKind;
  /** FFmpeg's name for the codec, such as `h264` or `pcm_s16le`. */
  codec: string;
  /** The headers that a decoder needs before the first packet. */
  extradata?: Uint8Array | undefined;
  /** The four characters that name the codec in its container. */
  fourcc?: string | undefined;
  /** In bits a second. */
  bitrate?: number | undefined;
  /** The bits of one coded sample or pixel. */
  depth?: number | undefined;
  width?: number | undefined;
  height?: number | undefined;
  framerate?: Ratio | undefined;
  pixelAspectRatio?: Ratio | undefined;
  colorimetry?: string | undefined;
  rate?: number | undefined;
  channels?: number | undefined;
  channelMask?: bigint | undefined;
  blockAlign?: number | undefined;
}

const H264_PROFILES: Readonly<Record<number, string>> = {
  66: 'baseline',
  77: 'main',
  88: 'extended',
  100: 'high',
  110: 'high-10',
  122: 'high-4:2:2',
  244: 'high-4:4:4',
};
const H265_PROFILES = [undefined, 'main', 'main-10', 'main-still-picture'];
const PRORES_VARIANTS = { apco: 'proxy', apcs: 'lt', apcn: 'standard', apch: 'hq', ap4h: '4444', ap4x: '4444xq' };

/** The raw pixel formats that containers name as caps do. */
const RAW_FOURCCS = ['I420', 'YUY2', 'UYVY', 'YV12', 'NV12'];

/** Codecs whose packets and headers say all, so that a container's depth, block size and name for them mean nothing. */
const SELF_DESCRIBING =
  /^(h26.|hevc|vp[89]|av1|mpeg.video|theora|prores|mjpeg|png|gif|aac|mp[123]|opus|vorbis|flac|e?ac3)$/;

/** Four characters for the number that holds them, the first lowest. */
export const fourccOf = (tag: number): string | undefined => {
  const text = readText(Uint8Array.from(littleEndian(tag >>> 0, 4)));
  return /^[ -~]{4}$/.test(text) ? text : undefined;
};

function h264Fields(extradata: Uint8Array | undefined): Fields {
  const isAvc = extradata?.[0] === 1;
  const sps = isAvc ? 0 : (extradata?.findIndex((byte, i) => (byte & 31) === 7 && extradata[i - 1] === 1) ?? -1);
  const [profile, constraints, level] = sps < 0 ? [] : (extradata?.subarray(sps + 1, sps + 4) ?? []);
  return {
    'stream-format': isAvc ? 'avc' : 'byte-stream',
    alignment: 'au',
    profile: profile === 66 && constraints & 0x40 ? 'constrained-baseline' : H264_PROFILES[profile],
    level: level ? String(level / 10) : undefined,
    codec_data: isAvc ? extradata : undefined,
  };
}

/** The fields that only one codec has. */
function ownFields({ codec, extradata, fourcc }: CodedFormat): Fields {
  switch (codec) {
    case 'h264':
      return h264Fields(extradata);
    case 'hevc':
      return extradata?.[0] === 1
        ? { 'stream-format': 'hvc1', alignment: 'au', profile: H265_PROFILES[extradata[1] & 31] }
        : { 'stream-format': 'byte-stream', alignment: 'au', codec_data: undefined };
    case 'av1':
      return { 'stream-format': 'obu-stream', alignment: 'tu' };
    case 'prores':
      return { variant: PRORES_VARIANTS[fourcc as keyof typeof PRORES_VARIANTS] };
    case 'aac':
      return { mpegversion: 4, 'stream-format': extradata ? 'raw' : 'adts' };
    case 'opus': {
      const { family, streams, coupled, channels } = opusMappingOf(extradata ?? new Uint8Array(0));
      const table = family === 0 ? undefined : channels;
      return {
        'channel-mapping-family': family,
        'stream-count': streams,
        'coupled-count': coupled,
        'channel-mapping': table,
      };
    }
    default:
      return {};
  }
}

/** The caps of a stream whose buffers are whole packets. */
export function capsOfFormat(format: CodedFormat): Caps {
  const { kind, codec, extradata, width, height, rate, channels, fourcc } = format;
  const fraction = (ratio: Ratio | undefined): Fraction | undefined => ratio && new Fraction(...ratio);
  const shape: Fields =
    kind === 'video'
      ? {
          width,
          height,
          framerate: fraction(format.framerate) ?? new Fraction(0),
          'pixel-aspect-ratio': fraction(format.pixelAspectRatio),
          colorimetry: format.colorimetry,
        }
      : { rate, channels, 'channel-mask': (channels ?? 0) > 2 ? format.channelMask : undefined };
  const sample = /^pcm_([su]8|[suf](?:16|24|32)[lb]e|f64[lb]e)$/.exec(codec)?.[1];
  if (sample) return Caps.of('audio/x-raw', { format: sample.toUpperCase(), layout: 'interleaved', ...shape });
  const layout = fourcc === '2vuy' ? 'UYVY' : (fourcc ?? '');
  // At these sizes a container's rows, which have no padding, are those of the default layout.
  if (codec === 'rawvideo' && RAW_FOURCCS.includes(layout) && (width ?? 1) % 8 === 0 && (height ?? 1) % 2 === 0)
    return Caps.of('video/x-raw', { format: layout, ...shape });
  const streamheader = extradata && streamHeadersOf(codec, extradata);
  const base = Caps.parse(codecCaps(codec, kind)).with({ codec_data: streamheader ? undefined : extradata });
  if (kind === 'subtitle') return base;
  const isFramed = kind === 'audio' && !/^mp[123]$/.test(codec);
  const details = { fourcc, depth: format.depth, block_align: format.blockAlign, bitrate: format.bitrate };
  return base.with({
    ...shape,
    ...(SELF_DESCRIBING.test(codec) ? {} : details),
    ...ownFields(format),
    [isFramed ? 'framed' : 'parsed']: true,
    streamheader,
  });
}

let known: { kind: StreamKind; codec: string; structure: Structure }[] | undefined;

/** The codec that some caps name, if they name one. */
export function codecOf(structure: Structure): Pick<CodedFormat, 'kind' | 'codec'> | undefined {
  const { name } = structure;
  if (name === 'video/x-raw') return { kind: 'video', codec: 'rawvideo' };
  if (name === 'audio/x-raw') return { kind: 'audio', codec: `pcm_${structure.string('format')?.toLowerCase()}` };
  const [kind, other] = name.split(OTHER_CODEC);
  if (other) return { kind: kind as StreamKind, codec: other };
  known ??= Object.entries(CODECS).flatMap(([kind, rows]) =>
    rows.map(([codec, caps]) => ({ kind: kind as StreamKind, codec, structure: Structure.parse(caps) })),
  );
  const row = known.find((row) => row.structure.intersect(structure));
  return row && { kind: row.kind, codec: row.codec };
}

function headersOf(codec: string, structure: Structure): Uint8Array | undefined {
  const list = (field: string): unknown[] => [structure.get(field) ?? []].flat();
  const headers = list('streamheader').filter((header) => header instanceof Uint8Array);
  if (headers.length > 0) return extradataOf(codec, headers);
  if (codec !== 'opus') return structure.bytes('codec_data');
  return opusHead(structure.number('channels') ?? 2, {
    family: structure.number('channel-mapping-family') ?? 0,
    streams: structure.number('stream-count') ?? 1,
    coupled: structure.number('coupled-count') ?? 0,
    channels: list('channel-mapping').map(Number),
  });
}

/** The facts in fixed caps. Throws if they name no codec. */
export function formatOfCaps({ structure }: Caps): CodedFormat {
  const identity = codecOf(structure);
  if (!identity) throw new MillraceError('not-negotiated', `${structure.name} is not a known codec`);
  const { codec } = identity;
  const ratio = (field: string): Ratio | undefined => {
    const value = structure.fraction(field);
    return value?.numerator ? [value.numerator, value.denominator] : undefined;
  };
  const mask = structure.get('channel-mask');
  const variant = Object.entries(PRORES_VARIANTS).find(([, name]) => name === structure.string('variant'))?.[0];
  const isInBand = ['byte-stream', 'adts'].includes(structure.string('stream-format') ?? '');
  return {
    ...identity,
    extradata: isInBand ? undefined : headersOf(codec, structure),
    fourcc: variant ?? structure.string(structure.name === 'video/x-raw' ? 'format' : 'fourcc'),
    bitrate: structure.number('bitrate'),
    depth: structure.number('depth') ?? structure.number('samplesize') ?? (codec === 'adpcm_ima_wav' ? 4 : undefined),
    width: structure.number('width'),
    height: structure.number('height'),
    framerate: ratio('framerate'),
    pixelAspectRatio: ratio('pixel-aspect-ratio'),
    colorimetry: structure.string('colorimetry'),
    rate: codec === 'opus' ? 48000 : structure.number('rate'),
    channels: structure.number('channels') ?? (codec === 'opus' ? 2 : undefined),
    channelMask: typeof mask === 'bigint' ? mask : undefined,
    blockAlign: structure.number('block_align'),
  };
}
