// One `avdec_*` or `avenc_*` for each software codec of FFmpeg. There are hundreds, so each is made on first use.
import type { Options } from '../../backends/codecs.ts';
import { type DeferredElement, type ElementClass, prop, Rank } from '../../core/index.ts';
import { codecCaps } from '../../media/coded/codec-table.ts';
import { rawVideoCaps, type VideoFormat } from '../../media/index.ts';
import {
  CodedEncoder,
  type EncodePlan,
  type EncodeSituation,
  encoding,
  QUALITY_UNIT,
  soundCaps,
} from './coded-encoder.ts';
import { decoderName, decoderOf, decoderRank, named } from './libav-decoders.ts';
import { DECODERS, ENCODERS } from './libav-table.ts';
import { allowedOptions } from './option-string.ts';

/** The options of FFmpeg that GStreamer shows as properties of every encoder of a kind. `option-string` reaches them. */
const SHARED_OPTIONS = {
  video: `b-qfactor b-qoffset bidir-refine bitrate-tolerance chroma-sample-location cmp dark-mask dc dct dia-size field-order
    flags flags2 i-qfactor i-qoffset idct ildctcmp keyint-min last-pred lumi-mask mbcmp mbd mblmax mblmin me-range nssew
    p-mask pre-dia-size precmp qblur qcomp qdiff rc-init-occupancy rc-max-vbv-use rc-min-vbv-use refs scplx-mask slices
    subcmp subq tcplx-mask mv0-threshold sc-threshold huffman force-duplicated-matrix`,
  audio: 'ac ar audio-service-type block-size bufsize cutoff flags flags2 frame-size maxrate minrate trellis',
};

/** The default bit rate of each encoder that has one of its own in GStreamer. */
const BITRATES: Readonly<Record<string, number>> = {
  g726: 0,
  g726le: 0,
  ac3: 0,
  ac3_fixed: 0,
  eac3: 0,
  mp2: 0,
  mp2fixed: 0,
  dca: 1_411_200,
  g723_1: 6_300,
  vc2: 600_000_000,
};

const number = (doc: string, usual = 0, min = 0) => prop.int({ min, default: usual, doc });

abstract class LibavEncoder extends CodedEncoder.define({
  props: {
    bitrate: number('The bit rate in bit/s; 0 leaves it to the codec'),
    compressionLevel: number('How much time to spend for a smaller stream; -1 leaves it to the codec', -1, -1),
    globalQuality: number('A quality to hold in place of the bit rate, in 118ths of a step; 0 is none'),
    optionString: prop.string({
      default: '',
      doc: 'Any other options of the encoder in FFmpeg, as name=value with colons between',
    }),
  },
  ignored: [
    'debug',
    'dump-separator',
    'err-detect',
    'export-side-data',
    'max-pixels',
    'max-samples',
    'strict',
    'compliance',
    'thread-type',
    'ticks-per-frame',
  ],
}) {
  protected abstract readonly implementation: string;

  /** The settings that only encoders of one kind have. */
  protected ownOptions(_situation: EncodeSituation): Options {
    return {};
  }

  protected override plan(situation: EncodeSituation): EncodePlan {
    const { bitrate, compressionLevel, globalQuality } = this.props;
    const typed = allowedOptions(this)
      .split(':')
      .flatMap((part) => (part ? [[part.split('=')[0], part.slice(part.indexOf('=') + 1)]] : []));
    const options = {
      b: bitrate || undefined,
      compression_level: compressionLevel,
      ...(globalQuality > 0 && { flags: '+qscale', global_quality: globalQuality }),
      ...this.ownOptions(situation),
      ...Object.fromEntries(typed),
    };
    return { implementation: this.implementation, options, hasSeparateHeaders: !situation.isUnconstrained };
  }
}

const PRORES_PROFILES = ['proxy', 'lt', 'standard', 'hq', '4444', '4444xq'];

abstract class LibavVideoEncoder extends LibavEncoder.define({
  ...encoding('video', '', { ignored: ['multipass-cache-file'] }),
  props: {
    gopSize: number('The most pictures from one key frame to the next', 12),
    maxBframes: number('The most B-frames in a row', 0, -1),
    pass: prop.enum({
      values: { cbr: 0, quant: 2 },
      unbuilt: { pass1: 512, pass2: 1024 },
      default: 'cbr',
      doc: 'Whether to hold the bit rate or the quantizer',
    }),
    quantizer: prop.number({ min: 0, max: 30, default: 0.01, doc: 'The quantizer for pass=quant; lower is better' }),
    qmin: number('The finest quantizer', 2, -1),
    qmax: number('The coarsest quantizer', 31, -1),
    minrate: number('The lowest bit rate in bit/s; 0 is none'),
    maxrate: number('The highest bit rate in bit/s; 0 is none'),
    bufsize: number('The size of the buffer of the decoder, in bits; 0 picks one'),
    trellis: number('Whether to search for the best rounding of coefficients'),
    threads: prop.enum({
      values: { auto: 0, unknown: 1 },
      default: 'unknown',
      doc: 'Whether to use a thread for each core (auto), or one',
    }),
  },
  defaults: { bitrate: 200_000 },
}) {
  protected override ownOptions({ wanted }: EncodeSituation): Options {
    const { gopSize, maxBframes, pass, quantizer, qmin, qmax, minrate, maxrate, bufsize, trellis, threads } =
      this.props;
    const variant = PRORES_PROFILES.indexOf(wanted.string('variant') ?? '');
    return {
      ...{ g: gopSize, bf: maxBframes, qmin, qmax, minrate, maxrate, bufsize: bufsize || maxrate, trellis },
      ...(pass === 'quant' && { flags: '+qscale', global_quality: Math.round(quantizer * QUALITY_UNIT) }),
      ...(variant >= 0 && { profile: variant }),
      threads: threads === 'auto' ? 0 : 1,
    };
  }
}

abstract class LibavAudioEncoder extends LibavEncoder.define({
  ...encoding('audio', '', { ignored: ['threads'] }),
  defaults: { bitrate: 128_000 },
}) {}

function encoderOf([
  kind,
  implementation,
  codec,
  title,
  options,
  source,
  formats,
  rates,
  channels,
]: (typeof ENCODERS)[number]): ElementClass {
  const name = `avenc_${implementation}`;
  const Base: abstract new (name?: string) => LibavEncoder = kind === 'video' ? LibavVideoEncoder : LibavAudioEncoder;
  class Encoder extends (Base as typeof LibavAudioEncoder) {
    protected readonly implementation = implementation;
  }
  return named(Encoder, {
    name,
    summary: `Encodes ${title}`,
    example: `${source} ! ${name} ! fakesink`,
    rank: Rank.secondary,
    defaults: Object.hasOwn(BITRATES, implementation) ? { bitrate: BITRATES[implementation] } : {},
    sinkCaps:
      kind === 'video' ? rawVideoCaps(formats.split(',') as VideoFormat[]) : soundCaps(formats, rates, channels),
    srcCaps: codecCaps(codec, kind),
    get unbuilt() {
      return `${SHARED_OPTIONS[kind]} ${options}`.trim().split(/\s+/);
    },
  });
}

/** Every decoder and encoder that is named for FFmpeg's. */
export const libavElements: readonly DeferredElement[] = [
  ...DECODERS.map((row) => ({
    name: decoderName(row[1]),
    klass: 'Codec/Decoder',
    rank: decoderRank(row[1]),
    load: () => decoderOf(row[0], row[1], row[2], row[3], row[4]),
  })),
  ...ENCODERS.map((row) => ({
    name: `avenc_${row[1]}`,
    klass: 'Codec/Encoder',
    rank: Rank.secondary,
    load: () => encoderOf(row),
  })),
];
