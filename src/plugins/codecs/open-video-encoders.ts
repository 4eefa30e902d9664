// The encoders of VP8, VP9, AV1 and Theora.
import type { Options } from '../../backends/codecs.ts';
import { type PropValues, prop, type Structure } from '../../core/index.ts';
import { rawVideoCaps } from '../../media/index.ts';
import { type EncodePlan, type EncodeSituation, encoding, QUALITY_UNIT } from './coded-encoder.ts';
import { PlanarEncoder } from './planar-encoder.ts';

const MOST = 2 ** 31 - 1;

const count = (doc: string, usual: number, max = MOST, min = 0) => prop.int({ min, max, default: usual, doc });
const keyframeMode = prop.enum({
  values: { auto: 1, disabled: 0 },
  default: 'auto',
  doc: 'Whether key frames come unasked',
});

const VPX_PROPS = {
  targetBitrate: count('The bit rate in bit/s; 0 works it out from bits-per-pixel', 256_000),
  bitsPerPixel: prop.number({
    min: 0,
    default: 0.0434,
    doc: 'The bits for each pixel of each picture, when target-bitrate is 0',
  }),
  endUsage: prop.enum({
    values: ['vbr', 'cbr', 'cq'],
    default: 'vbr',
    doc: 'Whether the rate varies, is constant, or is a ceiling for cq-level',
  }),
  cqLevel: count('The quality for end-usage=cq; lower is better', 10, 63),
  deadline: prop.int64({
    min: 0,
    default: 1_000_000,
    doc: 'The microseconds to spend on a picture: 1 is real time, and 0 is no limit',
  }),
  cpuUsed: count('How much quality to give up for speed', 0, 16, -16),
  keyframeMaxDist: count('The most pictures from one key frame to the next', 128),
  keyframeMode,
  lagInFrames: count('How many pictures to look ahead', 0, 25),
  minQuantizer: count('The finest quantizer', 4, 63),
  maxQuantizer: count('The coarsest quantizer', 63, 63),
  threads: count('How many threads encode; 0 picks a number', 0, 64),
  undershoot: count('How far below the rate it may fall, in per cent', 100, 1000),
  overshoot: count('How far above the rate it may rise, in per cent', 100, 1000),
  bufferSize: count('The size of the buffer of the decoder, in milliseconds', 6000),
  bufferInitialSize: count('How full that buffer starts, in milliseconds', 4000),
  dropframeThreshold: count('How empty that buffer gets, in per cent, before pictures are dropped; 0 is never', 0, 100),
  errorResilient: prop.flags({
    values: { default: 1, partitions: 2 },
    default: [],
    doc: 'How to bear the loss of packets',
  }),
  autoAltRef: prop.boolean({ default: false, doc: 'Whether to make hidden pictures to refer to' }),
  arnrMaxframes: count('How many pictures are blended into a hidden one', 0, 15),
  arnrStrength: count('How strongly they are blended', 3, 6),
  maxIntraBitrate: count('The largest key frame, in per cent of an average picture; 0 is no limit', 0),
  noiseSensitivity: count('How strongly to remove noise', 0, 6),
  sharpness: count('How little to smooth the edges of blocks', 0, 7),
  staticThreshold: count('The change below which a block is skipped', 1),
  tokenPartitions: prop.enum({
    values: ['1', '2', '4', '8'],
    default: '1',
    doc: 'Into how many parts VP8 splits its coefficients',
  }),
  tuning: prop.enum({ values: ['psnr', 'ssim'], default: 'psnr', doc: 'The measure to favour' }),
};

const VPX_OTHERS = {
  ignored: [
    'arnr-type',
    'buffer-optimal-size',
    'multipass-cache-file',
    'resize-down-threshold',
    'resize-up-threshold',
    'timebase',
  ],
  unbuilt: [
    ...['horizontal-scaling-mode', 'vertical-scaling-mode', 'multipass-mode', 'resize-allowed'],
    ...['bias', 'maxsection', 'minsection'].map((name) => `twopass-vbr-${name}`),
    ...[
      'layer-flags',
      'layer-id',
      'layer-sync-flags',
      'number-layers',
      'periodicity',
      'rate-decimator',
      'target-bitrate',
    ].map((name) => `temporal-scalability-${name}`),
  ],
};

function vpxOptions(props: PropValues<typeof VPX_PROPS>, input: Structure): Options {
  const pixelRate =
    (input.number('width') ?? 0) * (input.number('height') ?? 0) * (Number(input.fraction('framerate')) || 30);
  const bitrate = props.targetBitrate || Math.min(MOST, Math.round(pixelRate * props.bitsPerPixel));
  const bits = (milliseconds: number): number => Math.min(MOST, Math.round((bitrate * milliseconds) / 1000));
  const constant = props.endUsage === 'cbr' ? bitrate : undefined;
  return {
    b: bitrate,
    minrate: constant,
    maxrate: constant,
    crf:
      props.endUsage === 'cq' ? Math.max(props.minQuantizer, Math.min(props.maxQuantizer, props.cqLevel)) : undefined,
    bufsize: bits(props.bufferSize),
    rc_init_occupancy: bits(props.bufferInitialSize),
    deadline: Math.min(MOST, props.deadline),
    g: props.keyframeMode === 'auto' ? props.keyframeMaxDist : MOST,
    qmin: Math.min(props.minQuantizer, props.maxQuantizer),
    qmax: props.maxQuantizer,
    threads: props.threads,
    'lag-in-frames': props.lagInFrames,
    'undershoot-pct': Math.min(100, props.undershoot),
    'overshoot-pct': Math.min(100, props.overshoot),
    'drop-threshold': props.dropframeThreshold,
    'error-resilient': props.errorResilient.join('+') || undefined,
    'auto-alt-ref': props.autoAltRef,
    'arnr-maxframes': props.arnrMaxframes,
    'arnr-strength': props.arnrStrength,
    'max-intra-rate': props.maxIntraBitrate,
    'noise-sensitivity': Math.min(4, props.noiseSensitivity),
    'static-thresh': props.staticThreshold,
    sharpness: props.sharpness,
    tune: props.tuning,
  };
}

/** Encodes VP8 with libvpx. */
export class Vp8Enc extends PlanarEncoder.define({
  ...encoding('video', 'vp8', VPX_OTHERS),
  name: 'vp8enc',
  example: 'videotestsrc num-buffers=30 ! vp8enc deadline=1 cpu-used=-4 ! webmmux ! fakesink',
  sinkCaps: rawVideoCaps(['I420']),
  props: VPX_PROPS,
}) {
  protected override plan({ input }: EncodeSituation): EncodePlan {
    const { props } = this;
    return {
      implementation: 'libvpx',
      options: { ...vpxOptions(props, input), 'cpu-used': props.cpuUsed, slices: props.tokenPartitions },
    };
  }
}

/** Encodes VP9 with libvpx. */
export class Vp9Enc extends PlanarEncoder.define({
  ...encoding('video', 'vp9', VPX_OTHERS),
  name: 'vp9enc',
  example: 'videotestsrc num-buffers=10 ! vp9enc deadline=1 cpu-used=8 ! webmmux ! fakesink',
  sinkCaps: rawVideoCaps(['I420', 'YV12', 'Y42B', 'Y444', 'I420_10LE', 'I422_10LE', 'Y444_10LE']),
  props: {
    ...VPX_PROPS,
    aqMode: prop.enum({
      values: ['off', 'variance', 'complexity', 'cyclic-refresh', 'equator360'],
      unbuilt: { perceptual: 5, psnr: 6, lookahead: 7 },
      default: 'off',
      doc: 'How the quantizer varies within a picture',
    }),
    frameParallelDecoding: prop.boolean({ default: true, doc: 'Whether pictures can be decoded side by side' }),
    rowMt: prop.boolean({ default: false, doc: 'Whether threads share the rows of a tile' }),
    tileColumns: count('The most columns of tiles, as a power of two', 6, 6),
    tileRows: count('The rows of tiles, as a power of two', 0, 2),
  },
  defaults: { bitsPerPixel: 0.0289, lagInFrames: 25, minQuantizer: 0, overshoot: 25, undershoot: 25, threads: 8 },
}) {
  protected override plan({ input }: EncodeSituation): EncodePlan {
    const { props } = this;
    const options = {
      ...vpxOptions(props, input),
      'cpu-used': Math.max(-8, Math.min(8, props.cpuUsed)),
      'aq-mode': this.propTable.find('aq-mode')?.prop.values?.[props.aqMode],
      'frame-parallel': props.frameParallelDecoding,
      'row-mt': props.rowMt,
      'tile-columns': props.tileColumns,
      'tile-rows': props.tileRows,
    };
    const format = input.string('format') ?? '';
    const profile = String((format.includes('_10') ? 2 : 0) + (/^(I420|YV12)/.test(format) ? 0 : 1));
    return { implementation: 'libvpx-vp9', options, fields: { profile } };
  }
}

/** Encodes AV1 with SVT-AV1. */
export class Av1Enc extends PlanarEncoder.define({
  ...encoding('video', 'av1', {
    ignored: [
      'buf-initial-sz',
      'buf-optimal-sz',
      'buf-sz',
      'lag-in-frames',
      'overshoot-pct',
      'undershoot-pct',
      'row-mt',
    ],
    unbuilt: [
      ...['drop-frame', 'enc-pass', 'resize-denominator', 'resize-kf-denominator', 'resize-mode'],
      ...['denominator', 'kf-denominator', 'kf-qthresh', 'mode', 'qthresh'].map((name) => `superres-${name}`),
    ],
  }),
  name: 'av1enc',
  example: 'videotestsrc num-buffers=10 ! av1enc cpu-used=10 ! webmmux ! fakesink',
  sinkCaps: rawVideoCaps(['I420', 'YV12', 'I420_10LE']),
  srcCaps: 'video/x-av1,stream-format=obu-stream,alignment=tu',
  props: {
    targetBitrate: count('The bit rate in kbit/s', 256, 100_000, 1),
    endUsage: prop.enum({
      values: ['vbr', 'cbr', 'cq', 'q'],
      default: 'vbr',
      doc: 'Whether to hold the rate, or the quality midway between the quantizers',
    }),
    cpuUsed: count('How much quality to give up for speed', 0, 10),
    usageProfile: prop.enum({
      values: ['good-quality', 'realtime', 'all-intra'],
      default: 'good-quality',
      doc: 'Whether pictures may be reordered, come at once, or are all key frames',
    }),
    keyframeMaxDist: count('The most pictures from one key frame to the next', 30),
    keyframeMode,
    minQuantizer: count('The finest quantizer', 0, 63),
    maxQuantizer: count('The coarsest quantizer; 0 is no limit', 0, 63),
    threads: count('How much work runs side by side, up to 6; 0 picks a level', 0),
    tileColumns: count('The columns of tiles, as a power of two', 0, 6),
    tileRows: count('The rows of tiles, as a power of two', 0, 6),
  },
}) {
  protected override plan(): EncodePlan {
    const { targetBitrate, endUsage, cpuUsed, usageProfile, keyframeMaxDist, minQuantizer, maxQuantizer, threads } =
      this.props;
    const distance =
      usageProfile === 'all-intra' ? 1 : this.props.keyframeMode === 'auto' ? Math.max(1, keyframeMaxDist) : 2 ** 20;
    // SVT-AV1 holds a constant rate only without reordering, and a varying one only with it.
    const isPrompt = usageProfile === 'realtime' || endUsage === 'cbr';
    const holdsQuality = endUsage === 'cq' || endUsage === 'q' || distance === 1;
    const settings = [
      `keyint=${distance}:lp=${Math.min(6, threads)}:tile-columns=${Math.min(4, this.props.tileColumns)}:tile-rows=${this.props.tileRows}`,
      ...(isPrompt ? ['pred-struct=1', ...(holdsQuality ? [] : ['rc=2'])] : []),
    ];
    const options = {
      // Its presets below 3 take minutes for each second.
      preset: cpuUsed + 3,
      ...(holdsQuality
        ? { crf: Math.max(1, Math.round((minQuantizer + (maxQuantizer || 63)) / 2)) }
        : { b: targetBitrate * 1000, qmin: Math.min(62, minQuantizer), qmax: maxQuantizer || 63 }),
      'svtav1-params': settings.join(':'),
    };
    return { implementation: 'libsvtav1', options, needsEvenSize: true };
  }
}

/** Encodes Theora. */
export class TheoraEnc extends PlanarEncoder.define({
  ...encoding('video', 'theora', {
    ignored: ['cap-overflow', 'cap-underflow', 'drop-frames', 'multipass-cache-file'],
    unbuilt: ['multipass-mode', 'rate-buffer', 'vp3-compatible'],
  }),
  name: 'theoraenc',
  example: 'videotestsrc num-buffers=30 ! theoraenc ! oggmux ! fakesink',
  sinkCaps: rawVideoCaps(['I420', 'Y42B', 'Y444']),
  props: {
    bitrate: count('The bit rate in kbit/s; 0 holds quality instead', 0, 2 ** 24 - 1),
    quality: count('The quality; higher is better', 48, 63),
    keyframeAuto: prop.boolean({
      default: true,
      doc: 'Whether keyframe-force, and not keyframe-freq, spaces key frames',
    }),
    keyframeForce: count('The most pictures from one key frame to the next', 64, 32768, 1),
    keyframeFreq: count('The same, when keyframe-auto is off', 64, 32768, 1),
    speedLevel: count('How much quality to give up for speed', 1, 3),
  },
}) {
  protected override plan(): EncodePlan {
    const { bitrate, quality, keyframeAuto, keyframeForce, keyframeFreq, speedLevel } = this.props;
    // FFmpeg's scale of quality for Theora runs to 10.
    const rate =
      bitrate > 0
        ? { b: bitrate * 1000 }
        : { flags: '+qscale', global_quality: Math.ceil((quality / 6.3) * QUALITY_UNIT) };
    return {
      implementation: 'libtheora',
      options: { ...rate, g: keyframeAuto ? keyframeForce : keyframeFreq, speed_level: speedLevel },
    };
  }
}
