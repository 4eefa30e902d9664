import type { Options } from '../../backends/codecs.ts';
import { type MaybePromise, type MediaBuffer, prop, Rank, type Structure } from '../../core/index.ts';
import { rawVideoCaps } from '../../media/index.ts';
import { type EncodePlan, type EncodeSituation, encoding } from './coded-encoder.ts';
import { allowedOptions } from './option-string.ts';
import { PlanarEncoder } from './planar-encoder.ts';

const PRESETS = [
  'ultrafast',
  'superfast',
  'veryfast',
  'faster',
  'fast',
  'medium',
  'slow',
  'slower',
  'veryslow',
  'placebo',
] as const;

/** x264's names for the profiles of caps. */
const PROFILES: Readonly<Record<string, string>> = {
  'constrained-baseline': 'baseline',
  baseline: 'baseline',
  main: 'main',
  high: 'high',
  'high-10': 'high10',
  'high-4:2:2': 'high422',
  'high-4:4:4': 'high444',
};

const H264_CAPS = 'video/x-h264,stream-format={avc,byte-stream},alignment=au';

/** Settings as x264 and x265 take them in one string. */
const joined = (settings: Options, ...more: string[]): string =>
  Object.entries(settings)
    .flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${typeof value === 'boolean' ? Number(value) : value}`,
    )
    // x264 lets a switch stand with no value, and FFmpeg does not.
    .concat(
      more
        .flatMap((text) => text.split(':'))
        .flatMap((part) => (part ? (part.includes('=') ? part : `${part}=1`) : [])),
    )
    .join(':');

/** The plan for x264, in the stream format, the profile and the level that downstream wants. */
function planH264(
  wanted: Structure,
  isByteStream: boolean,
  options: Options,
  settings: Options,
  text = '',
): EncodePlan {
  const profile = wanted.string('profile');
  const level = wanted.string('level');
  // Of several profiles, the best that the picture allows is x264's own choice, unless that is not among them.
  const fallback = wanted.has('profile') ? wanted.prefer({ profile: 'high' }).string('profile') : undefined;
  const chosen = profile ?? fallback;
  return {
    implementation: 'libx264',
    options: {
      ...options,
      profile: PROFILES[chosen ?? ''],
      level,
      'forced-idr': true,
      // Unlike `x264-params`, this refuses a setting that x264 does not know.
      x264opts: joined({ annexb: isByteStream, ...settings }, text),
    },
    hasSeparateHeaders: !isByteStream,
    needsEvenSize: true,
    fields: { ...(chosen && { profile: chosen }), ...(level && { level }) },
  };
}

const wantsByteStream = ({ wanted, isUnconstrained }: EncodeSituation, isPreferred: boolean): boolean =>
  isUnconstrained ||
  (isPreferred ? wanted.prefer({ 'stream-format': 'byte-stream' }) : wanted.fixate()).get('stream-format') ===
    'byte-stream';

const flag = (doc: string, usual: boolean) => prop.boolean({ default: usual, doc });
const count = (doc: string, usual: number, max: number, min = 0) => prop.uint({ min, max, default: usual, doc });

/** x264's name for each property that overrules the preset, if it has been set. */
const X264_SETTINGS = {
  bAdapt: 'b-adapt',
  bPyramid: 'b-pyramid',
  bframes: 'bframes',
  cabac: 'cabac',
  dct8x8: '8x8dct',
  interlaced: 'interlaced',
  intraRefresh: 'intra-refresh',
  ipFactor: 'ipratio',
  mbTree: 'mbtree',
  me: 'me',
  noiseReduction: 'nr',
  pbFactor: 'pbratio',
  qpMax: 'qpmax',
  qpMin: 'qpmin',
  qpStep: 'qpstep',
  rcLookahead: 'rc-lookahead',
  ref: 'ref',
  slicedThreads: 'sliced-threads',
  spsId: 'sps-id',
  subme: 'subme',
  syncLookahead: 'sync-lookahead',
  trellis: 'trellis',
  weightb: 'weightb',
} as const;

/** Encodes H.264 with x264. */
export class X264Enc extends PlanarEncoder.define({
  ...encoding('video', 'h264', { ignored: ['insert-vui', 'multipass-cache-file'], unbuilt: ['frame-packing'] }),
  name: 'x264enc',
  example: 'videotestsrc num-buffers=30 ! x264enc speed-preset=veryfast bitrate=500 ! mp4mux ! fakesink',
  sinkCaps: rawVideoCaps(['I420', 'YV12', 'NV12', 'Y42B', 'Y444', 'I420_10LE', 'I422_10LE', 'Y444_10LE', 'GRAY8']),
  srcCaps: H264_CAPS,
  props: {
    bitrate: count('The bit rate in kbit/s, or its ceiling when pass is qual', 2048, 2_048_000, 1),
    pass: prop.enum({
      values: { cbr: 0, quant: 4, qual: 5 },
      unbuilt: { pass1: 17, pass2: 18, pass3: 19 },
      default: 'cbr',
      doc: 'What to hold steady: the bit rate, the quantizer or the quality',
    }),
    quantizer: count('The quantizer or the quality that pass holds; lower is better', 21, 50),
    speedPreset: prop.enum({
      values: ['None', ...PRESETS],
      default: 'medium',
      doc: 'How much time to spend for a smaller stream',
    }),
    tune: prop.flags({
      values: { stillimage: 1, fastdecode: 2, zerolatency: 4 },
      default: [],
      doc: 'What to adapt the preset to',
    }),
    psyTune: prop.enum({
      values: ['none', 'film', 'animation', 'grain', 'psnr', 'ssim'],
      default: 'none',
      doc: 'The kind of picture, or the measure, to favour',
    }),
    keyIntMax: count('The most pictures from one key frame to the next; 0 leaves it to the preset', 0, 2 ** 31 - 1),
    vbvBufCapacity: count(
      'The size of the buffer of the decoder in milliseconds; 0 lets the rate swing freely',
      600,
      10000,
    ),
    threads: count('How many threads encode; 0 picks a number', 0, 2 ** 31 - 1),
    byteStream: flag('Whether to prefer start codes to lengths, where downstream takes both', false),
    aud: flag('Whether each picture starts with a delimiter', true),
    optionString: prop.string({ default: '', doc: 'More settings for x264, as name=value with colons between' }),
    analyse: prop.flags({
      values: { i4x4: 1, i8x8: 2, p8x8: 0x10, p4x4: 0x20, b8x8: 0x100 },
      default: [],
      doc: 'The partitions to try',
    }),
    bAdapt: flag('Whether the number of B-frames follows the content', true),
    bPyramid: flag('Whether B-frames may be references', false),
    bframes: count('The most B-frames in a row; unless it is set, the preset decides', 0, 16),
    cabac: flag('Whether to use arithmetic coding', true),
    dct8x8: flag('Whether to use the 8x8 transform', false),
    interlaced: flag('Whether to code pictures as fields', false),
    intraRefresh: flag('Whether a moving column of intra blocks takes the place of key frames', false),
    ipFactor: prop.number({ min: 0, max: 2, default: 1.4, doc: 'How much finer I-frames are than P-frames' }),
    pbFactor: prop.number({ min: 0, max: 2, default: 1.3, doc: 'How much finer P-frames are than B-frames' }),
    mbTree: flag('Whether blocks that are referred to more get more bits', true),
    me: prop.enum({ values: ['dia', 'hex', 'umh', 'esa', 'tesa'], default: 'hex', doc: 'How to search for motion' }),
    noiseReduction: count('How strongly to remove noise', 0, 100_000),
    qpMax: count('The coarsest quantizer', 51, 63),
    qpMin: count('The finest quantizer', 10, 63),
    qpStep: count('The most that the quantizer changes between pictures', 4, 63),
    rcLookahead: prop.int({ min: 0, max: 250, default: 40, doc: 'How many pictures to look ahead' }),
    ref: count('How many pictures may be referred to', 3, 16, 1),
    slicedThreads: flag('Whether threads share each picture, which adds no delay', false),
    spsId: count('The number of the parameter sets', 0, 31),
    subme: count('How finely to refine motion', 1, 10, 1),
    syncLookahead: prop.int({
      min: -1,
      max: 250,
      default: -1,
      doc: 'How many pictures wait for the look-ahead thread; -1 picks a number',
    }),
    trellis: flag('Whether to search for the best rounding of coefficients', true),
    weightb: flag('Whether B-frames weight their references', false),
  },
}) {
  readonly #setKeys = new Set<string>();
  #isRateChanged = false;

  protected override onPropertyChanged(key: string): void {
    this.#setKeys.add(key);
    // x264 follows a new rate with no key frame, as long as it models the decoder's buffer.
    if (key === 'bitrate' && this.props.vbvBufCapacity > 0) this.#isRateChanged = true;
    else super.onPropertyChanged(key);
  }

  protected override encode(buffer: MediaBuffer, isKeyForced: boolean): MaybePromise<void> {
    if (this.#isRateChanged) this.session?.adjust(this.#rateOptions());
    this.#isRateChanged = false;
    return super.encode(buffer, isKeyForced);
  }

  protected override plan(situation: EncodeSituation): EncodePlan {
    const { props } = this;
    const { speedPreset, psyTune, analyse } = props;
    const overruling = Object.entries(X264_SETTINGS).filter(([key]) => this.#setKeys.has(key));
    const settings = {
      ...Object.fromEntries(overruling.map(([key, name]) => [name, props[key as keyof typeof X264_SETTINGS]])),
      aud: props.aud,
      keyint: props.keyIntMax || undefined,
      partitions: analyse.join() || undefined,
    };
    const options = {
      ...this.#rateOptions(),
      preset: speedPreset === 'None' ? undefined : speedPreset,
      tune: [...(psyTune === 'none' ? [] : [psyTune]), ...props.tune].join() || undefined,
      threads: props.threads,
      thread_type: props.tune.includes('zerolatency') ? 'slice' : undefined,
    };
    return planH264(
      situation.wanted,
      wantsByteStream(situation, props.byteStream),
      options,
      settings,
      allowedOptions(this),
    );
  }

  #rateOptions(): Options {
    const { pass, bitrate, quantizer, vbvBufCapacity } = this.props;
    if (pass === 'quant') return { qp: quantizer };
    const buffer = vbvBufCapacity > 0 && {
      maxrate: bitrate * 1000,
      bufsize: Math.min(2 ** 31 - 1, bitrate * vbvBufCapacity),
    };
    return { ...(pass === 'qual' ? { crf: quantizer } : { b: bitrate * 1000 }), ...buffer };
  }
}

/** Encodes H.264 with x264, under the name and with the properties of GStreamer's element for OpenH264. */
export class OpenH264Enc extends PlanarEncoder.define({
  ...encoding('video', 'h264', {
    ignored: ['background-detection', 'enable-frame-skip', 'usage-type'],
    unbuilt: ['deblocking', 'enable-denoise', 'max-slice-size', 'slice-mode'],
  }),
  name: 'openh264enc',
  rank: Rank.marginal,
  summary: 'Encodes H.264 with no delay, in the baseline profile unless caps ask for more',
  example: 'videotestsrc num-buffers=30 ! openh264enc bitrate=500000 ! fakesink',
  sinkCaps: rawVideoCaps(['I420']),
  srcCaps: 'video/x-h264,stream-format={byte-stream,avc},alignment=au',
  props: {
    bitrate: count('The bit rate in bit/s', 128_000, 2 ** 32 - 1),
    maxBitrate: count('The highest bit rate in bit/s; 0 is no limit', 0, 2 ** 32 - 1),
    gopSize: count('The most pictures from one key frame to the next; 0 is no limit', 90, 2 ** 32 - 1),
    complexity: prop.enum({
      values: ['low', 'medium', 'high'],
      default: 'medium',
      doc: 'How much time to spend for a better picture',
    }),
    rateControl: prop.enum({
      values: { quality: 0, bitrate: 1, buffer: 2, off: -1 },
      default: 'quality',
      doc: 'Whether bitrate is an average (quality), a ceiling too (bitrate), or not used',
    }),
    multiThread: count('How many threads encode; 0 picks a number', 0, 2 ** 32 - 1),
    numSlices: count('The least number of slices in a picture', 1, 2 ** 32 - 1),
    qpMax: count('The coarsest quantizer', 51, 51),
    qpMin: count('The finest quantizer', 0, 51),
    adaptiveQuantization: flag('Whether flat areas get more bits', true),
    sceneChangeDetection: flag('Whether a new scene gets a key frame', true),
  },
}) {
  protected override plan(situation: EncodeSituation): EncodePlan {
    const { bitrate, maxBitrate, gopSize, complexity, rateControl, multiThread, numSlices, qpMax, qpMin } = this.props;
    const ceiling = Math.min(2 ** 31 - 1, maxBitrate || (rateControl === 'bitrate' ? bitrate : 0)) || undefined;
    const options = {
      preset: { low: 'superfast', medium: 'veryfast', high: 'faster' }[complexity],
      tune: 'zerolatency',
      b: rateControl === 'quality' || rateControl === 'bitrate' ? bitrate : undefined,
      maxrate: ceiling,
      bufsize: ceiling,
      threads: multiThread,
      thread_type: 'slice',
    };
    const settings = {
      keyint: gopSize || 'infinite',
      slices: numSlices,
      qpmax: qpMax,
      qpmin: qpMin,
      'aq-mode': this.props.adaptiveQuantization,
      scenecut: this.props.sceneChangeDetection ? undefined : 0,
    };
    const wanted = situation.wanted.prefer({ profile: 'constrained-baseline' });
    return planH264(wanted, wantsByteStream(situation, true), options, settings);
  }
}

/** Encodes H.265 with x265. */
export class X265Enc extends PlanarEncoder.define({
  ...encoding('video', 'hevc'),
  name: 'x265enc',
  example: 'videotestsrc num-buffers=10 ! x265enc speed-preset=ultrafast ! fakesink',
  sinkCaps: rawVideoCaps(['I420', 'Y42B', 'Y444', 'I420_10LE', 'I422_10LE', 'Y444_10LE', 'I420_12LE']).replaceAll(
    '=[1,',
    '=[16,',
  ),
  srcCaps: 'video/x-h265,stream-format=byte-stream,alignment=au',
  props: {
    bitrate: count('The bit rate in kbit/s', 2048, 102_400, 1),
    qp: prop.int({ min: -1, max: 51, default: -1, doc: 'A quantizer to hold in place of the bit rate; -1 is none' }),
    keyIntMax: prop.int({
      min: 0,
      default: 0,
      doc: 'The most pictures from one key frame to the next; 0 leaves it to the preset',
    }),
    speedPreset: prop.enum({
      values: ['No preset', ...PRESETS],
      default: 'medium',
      doc: 'How much time to spend for a smaller stream',
    }),
    tune: prop.enum({
      values: ['No tunning', 'psnr', 'ssim', 'grain', 'zerolatency', 'fastdecode', 'animation'],
      default: 'ssim',
      doc: 'What to adapt the preset to',
    }),
    logLevel: prop.enum({
      values: { none: -1, error: 0, warning: 1, info: 2, debug: 3, full: 4 },
      default: 'none',
      doc: 'How much x265 prints',
    }),
    optionString: prop.string({ default: '', doc: 'More settings for x265, as name=value with colons between' }),
  },
}) {
  protected override plan({ wanted }: EncodeSituation): EncodePlan {
    const { bitrate, qp, keyIntMax, speedPreset, tune, logLevel } = this.props;
    const hasOwnRate = qp >= 0 || /(^|:)(crf|qp|lossless)\b/.test(this.props.optionString);
    const settings = { 'log-level': logLevel, keyint: keyIntMax || undefined, qp: qp >= 0 ? qp : undefined };
    const options = {
      b: hasOwnRate ? undefined : bitrate * 1000,
      preset: speedPreset === 'No preset' ? undefined : speedPreset,
      tune: tune === 'No tunning' ? undefined : tune,
      'forced-idr': true,
      'x265-params': joined(settings, allowedOptions(this)),
    };
    return {
      implementation: 'libx265',
      options,
      hasSeparateHeaders: false,
      needsEvenSize: true,
      fields: { profile: wanted.string('profile') },
    };
  }
}
