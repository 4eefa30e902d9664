// Carries a stream's format, and settings, into and out of FFmpeg's codec contexts.
import { checkLimit, MillraceError } from '../../core/index.ts';
import { joinBytes, viewOf } from '../../media/bytes.ts';
import type { StreamKind } from '../../media/coded/codec-table.ts';
import { type CodedFormat, fourccOf, type Ratio } from '../../media/coded/coded-format.ts';
import { fromWaveMask, parseColorimetry, printColorimetry, toWaveMask, usualChannelMask } from '../../media/index.ts';
import type { Options } from '../codecs.ts';
import { asBuffer, av, type NativeCodec, type NativeCodecContext, type NativeFrame } from './library.ts';

type Context = NativeCodecContext;
type Layout = Context['channelLayout'];

/** FFmpeg's numbers for kinds of stream are the indexes. */
export const MEDIA_TYPES: readonly (StreamKind | undefined)[] = ['video', 'audio', undefined, 'subtitle'];

const SEARCH_CHILDREN = 1 as Parameters<typeof av.Option.set>[3];
const ORDER = { unspecified: 0, native: 1 };
const RANGES = [undefined, 'limited', 'full'] as const;

/** The decoder that has a name. */
export const decoderNamed = (name: string): NativeCodec | null =>
  av.Codec.findDecoderByName(name as Parameters<typeof av.Codec.findDecoderByName>[0]);

/** FFmpeg's number for a codec. */
export function codecIdOf(codec: string): NativeCodec['id'] {
  const isIt = (candidate: NativeCodec | null): boolean => !!candidate && av.avGetCodecName(candidate.id) === codec;
  const found = [decoderNamed(codec)].find(isIt) ?? av.Codec.getCodecList().find(isIt);
  if (!found) throw new MillraceError('missing-plugin', `this build of FFmpeg does not have the codec ${codec}`);
  return found.id;
}

/** Sets options on a context of FFmpeg's, one by one, so that no value is parsed as a list of them. */
export function setOptions(target: Parameters<typeof av.Option.set>[0], options: Options): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    const text = String(typeof value === 'boolean' ? Number(value) : value);
    const result = av.Option.set(target, name, text, SEARCH_CHILDREN);
    if (result < 0)
      throw new MillraceError('invalid-value', `FFmpeg refuses ${name}=${text}: ${av.FFmpegError.strerror(result)}`);
  }
}

/** FFmpeg's layout for some channels. */
export function layoutOf(channels: number, channelMask: bigint | undefined): Layout {
  const mask = channels === 1 ? 4n : toWaveMask(channelMask || usualChannelMask(channels));
  const isPlaced = mask.toString(2).replaceAll('0', '').length === channels;
  return {
    nbChannels: channels,
    order: isPlaced ? ORDER.native : ORDER.unspecified,
    mask: isPlaced ? mask : 0n,
  } as Layout;
}

/** The `channel-mask` for one of FFmpeg's layouts. */
export const maskOfLayout = ({ order, mask, nbChannels }: Layout): bigint =>
  order === ORDER.native && nbChannels > 2 ? fromWaveMask(mask) : usualChannelMask(nbChannels);

/** One of FFmpeg's fractions, unless it means "unknown". */
export const ratioOf = ({ num, den }: Context['framerate']): Ratio | undefined =>
  num > 0 && den > 0 ? [num, den] : undefined;

/** The `colorimetry` of caps for what a frame or a context says. */
export function colorimetryIn(source: Context | NativeFrame): string | undefined {
  const { colorRange, colorSpace: matrix, colorTrc: transfer, colorPrimaries: primaries } = source;
  const text = printColorimetry({ range: RANGES[colorRange], matrix, transfer, primaries });
  // Limited range alone is the default of every YUV format.
  return text === '2:0:0:0' ? undefined : text;
}

/** Throws if a format passes a limit. */
function checkFormat({ width = 0, height = 0, rate = 0, channels = 0 }: CodedFormat): void {
  checkLimit('pictureSide', width, 'the width of the picture');
  checkLimit('pictureSide', height, 'the height of the picture');
  checkLimit('sampleRate', rate, 'the sample rate');
  checkLimit('channels', channels, 'the number of channels');
}

/** A new context, for the caller to free, that describes a format. */
export function contextOf(format: CodedFormat, codec: NativeCodec | null): Context {
  checkFormat(format);
  const { extradata, fourcc, framerate, pixelAspectRatio, channels } = format;
  const codecId = codec?.id ?? codecIdOf(format.codec);
  const context = new av.CodecContext();
  context.allocContext3(codec);
  context.codecType = MEDIA_TYPES.indexOf(format.kind) as Context['codecType'];
  context.codecId = codecId;
  context.bitRate = BigInt(format.bitrate ?? 0);
  context.bitsPerCodedSample = format.depth ?? 0;
  if (extradata?.length) context.extraData = asBuffer(extradata);
  if (fourcc?.length === 4) context.codecTag = viewOf(joinBytes([fourcc])).getUint32(0, true);
  if (format.kind === 'audio') {
    context.sampleRate = format.rate ?? 0;
    if (channels) context.channelLayout = layoutOf(channels, format.channelMask);
    setOptions(context, { block_align: format.blockAlign });
    return context;
  }
  context.width = format.width ?? 0;
  context.height = format.height ?? 0;
  if (framerate) context.framerate = { num: framerate[0], den: framerate[1] };
  if (pixelAspectRatio) context.sampleAspectRatio = { num: pixelAspectRatio[0], den: pixelAspectRatio[1] };
  const { range, matrix, transfer, primaries } = parseColorimetry(format.colorimetry);
  context.colorRange = RANGES.indexOf(range) as Context['colorRange'];
  context.colorSpace = matrix as Context['colorSpace'];
  context.colorTrc = transfer as Context['colorTrc'];
  context.colorPrimaries = primaries as Context['colorPrimaries'];
  return context;
}

/** The format that a context describes. */
export function formatOf(context: Context): CodedFormat {
  const kind = MEDIA_TYPES[context.codecType] ?? 'subtitle';
  const { extraData, channelLayout } = context;
  const common = {
    kind,
    codec: av.avGetCodecName(context.codecId) ?? 'none',
    extradata: extraData?.length ? Uint8Array.from(extraData) : undefined,
    fourcc: fourccOf(context.codecTag),
    depth: context.bitsPerCodedSample || undefined,
  };
  if (kind === 'audio') {
    return {
      ...common,
      bitrate: Number(context.bitRate) || undefined,
      rate: context.sampleRate || undefined,
      channels: channelLayout.nbChannels || undefined,
      channelMask: maskOfLayout(channelLayout),
      blockAlign: av.Option.getInt(context, 'block_align') || undefined,
    };
  }
  return {
    ...common,
    width: context.width || undefined,
    height: context.height || undefined,
    framerate: ratioOf(context.framerate),
    pixelAspectRatio: ratioOf(context.sampleAspectRatio),
    colorimetry: colorimetryIn(context),
  };
}
