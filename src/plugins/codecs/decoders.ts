import type { Options } from '../../backends/codecs.ts';
import {
  type Declaration,
  type Declared,
  type ElementClass,
  type Props,
  type PropValues,
  prop,
  Rank,
} from '../../core/index.ts';
import { codecCaps, codecTitle, type StreamKind } from '../../media/coded/codec-table.ts';
import { AUDIO_DECODER, CodedDecoder, type Decoding, VIDEO_DECODER } from './coded-decoder.ts';

interface DecoderRow<N extends string, P extends Props> extends Declaration<N, P>, Decoding {
  /** The codecs that it decodes. */
  codecs: readonly string[];
  /** What makes its input in the example. */
  after: string;
  options?(props: PropValues<P>): Options;
}

const decoderOf =
  (kind: StreamKind) =>
  <const N extends string, P extends Props = Record<never, never>>(
    row: DecoderRow<N, P>,
  ): ElementClass<CodedDecoder & Declared<P>, N> => {
    const common = kind === 'video' ? VIDEO_DECODER : AUDIO_DECODER;
    const declaration: Declaration<N> = {
      ...common,
      rank: Rank.primary,
      summary: `Decodes ${row.codecs.map(codecTitle).join(' and ')}`,
      example: `${kind}testsrc num-buffers=10 ! ${row.after} ! ${row.name} ! fakesink`,
      sinkCaps: row.codecs.map((codec) => codecCaps(codec, kind)).join('; '),
      ...row,
      ignored: [...common.ignored, ...(row.ignored ?? [])],
      unbuilt: [...common.unbuilt, ...(row.unbuilt ?? [])],
    };
    return class extends CodedDecoder.define(declaration) {
      protected readonly decoding = row;
      protected override options(): Options {
        return row.options?.(this.props as PropValues<P>) ?? {};
      }
    } as ElementClass<CodedDecoder, N> as ElementClass<CodedDecoder & Declared<P>, N>;
  };

const [video, audio] = [decoderOf('video'), decoderOf('audio')];

const IMAGE = { klass: 'Codec/Decoder/Image', takesFiles: true };

const VPX = {
  props: { threads: prop.uint({ max: 16, default: 0, doc: 'How many threads decode; 0 picks a number' }) },
  ignored: ['deblocking-level', 'noise-level', 'post-processing-flags'],
  unbuilt: ['post-processing'],
  options: ({ threads }: { threads: number }) => ({ threads }),
};

/** The decoders that GStreamer has under names of their own. */
export const decoders = [
  video({ name: 'vp8dec', codecs: ['vp8'], after: 'vp8enc deadline=1 cpu-used=-4', ...VPX }),
  video({ name: 'vp9dec', codecs: ['vp9'], after: 'vp9enc deadline=1', ...VPX }),
  video({
    name: 'av1dec',
    codecs: ['av1'],
    after: 'av1enc cpu-used=10',
    implementation: 'libdav1d',
    rank: Rank.secondary,
    sinkCaps: 'video/x-av1,alignment={tu,frame}',
  }),
  video({
    name: 'dav1ddec',
    codecs: ['av1'],
    after: 'av1enc cpu-used=10',
    implementation: 'libdav1d',
    rank: Rank.none,
  }),
  video({
    name: 'theoradec',
    codecs: ['theora'],
    after: 'theoraenc',
    unbuilt: ['bit-usage', 'macroblock-modes', 'motion-vectors', 'quantization-modes'].map(
      (what) => `visualize-${what}`,
    ),
  }),
  video({ name: 'mpeg2dec', codecs: ['mpeg2video', 'mpeg1video'], after: 'avenc_mpeg2video', rank: Rank.secondary }),
  video({
    name: 'openh264dec',
    codecs: ['h264'],
    after: 'openh264enc',
    rank: Rank.marginal,
    sinkCaps: 'video/x-h264,alignment=au',
  }),
  video({
    name: 'jpegdec',
    codecs: ['mjpeg'],
    after: 'jpegenc',
    ...IMAGE,
    ignored: ['idct-method'],
    defaults: { maxErrors: 0 },
  }),
  video({ name: 'pngdec', codecs: ['png'], after: 'pngenc', ...IMAGE }),
  video({
    name: 'webpdec',
    codecs: ['webp'],
    after: 'webpenc',
    ...IMAGE,
    ignored: ['bypass-filtering', 'no-fancy-upsampling', 'use-threads'],
  }),
  audio({
    name: 'opusdec',
    codecs: ['opus'],
    after: 'opusenc',
    implementation: 'libopus',
    samples: 'S16LE',
    props: {
      phaseInversion: prop.boolean({
        default: false,
        doc: 'Whether stereo may use inverted phase, which mixes down to mono badly',
      }),
    },
    unbuilt: ['apply-gain', 'stats', 'use-inband-fec'],
    options: ({ phaseInversion }) => ({ apply_phase_inv: phaseInversion, request_sample_fmt: 'flt' }),
  }),
  audio({ name: 'vorbisdec', codecs: ['vorbis'], after: 'vorbisenc' }),
  audio({ name: 'flacdec', codecs: ['flac'], after: 'flacenc', sinkCaps: 'audio/x-flac,framed=true' }),
  audio({
    name: 'mpg123audiodec',
    codecs: ['mp3', 'mp2', 'mp1'],
    after: 'lamemp3enc',
    samples: 'S16LE',
    rank: Rank.marginal,
  }),
  audio({ name: 'faad', codecs: ['aac'], after: 'avenc_aac', samples: 'S16LE', rank: Rank.secondary }),
  audio({ name: 'fdkaacdec', codecs: ['aac'], after: 'avenc_aac', samples: 'S16LE', rank: Rank.none }),
  audio({
    name: 'a52dec',
    codecs: ['ac3'],
    after: 'avenc_ac3',
    rank: Rank.secondary,
    props: {
      drc: prop.boolean({ default: false, doc: 'Whether to compress the dynamic range as the stream suggests' }),
    },
    unbuilt: ['lfe', 'mode'],
    options: ({ drc }) => ({ drc_scale: drc }),
  }),
  audio({ name: 'alawdec', codecs: ['pcm_alaw'], after: 'alawenc' }),
  audio({ name: 'mulawdec', codecs: ['pcm_mulaw'], after: 'mulawenc' }),
  audio({ name: 'adpcmdec', codecs: ['adpcm_ima_wav', 'adpcm_ms'], after: 'adpcmenc' }),
] as const;
