import type { Options } from '../../backends/codecs.ts';
import { Caps, type Declaration, Definition, type ElementClass, prop, Rank } from '../../core/index.ts';
import { codecCaps, codecTitle, type StreamKind } from '../../media/coded/codec-table.ts';
import { AUDIO_DECODER, CodedDecoder, type Decoding, VIDEO_DECODER } from './coded-decoder.ts';

/** GStreamer's names, where they are not FFmpeg's. */
const RENAMED: Readonly<Record<string, string>> = { hevc: 'h265', vvc: 'h266' };
/** What decodebin picks first. The others give way to the elements that have names of their own. */
const PRIMARY = /^(h264|hevc|mpeg4|mpeg2video|aac)$/;
/** Caps that a decoder needs beyond those of its codec. */
const FRAMED: Readonly<Record<string, string>> = { h264: ',alignment=au', hevc: ',alignment=au', flac: ',framed=true' };

/** Sets a class's definition without the second class that `define` makes. */
export function named<C extends ElementClass>(Class: C, declaration: Declaration): C {
  return Object.defineProperty(Class, 'definition', { value: new Definition(declaration, Class.definition) });
}

abstract class LibavVideoDecoder extends CodedDecoder.define({
  ...VIDEO_DECODER,
  props: {
    maxThreads: prop.int({ min: 0, default: 0, doc: 'How many threads decode; 0 picks a number' }),
    threadType: prop.flags({
      values: { auto: 0, frame: 1, slice: 2 },
      default: [],
      doc: 'Whether threads take whole pictures, which adds delay, or slices',
    }),
    outputCorrupt: prop.boolean({ default: true, doc: 'Whether to show pictures that refer to lost data' }),
    lowres: prop.enum({
      values: ['full', '1/2-size', '1/4-size'],
      default: 'full',
      doc: 'How much smaller to decode, where the codec can',
    }),
    skipFrame: prop.enum({
      values: { 'Skip nothing': 0, 'Skip B-frames': 1, 'Skip everything': 5 },
      unbuilt: { 'Skip IDCT/Dequantization': 2 },
      default: 'Skip nothing',
      doc: 'Which pictures to leave out',
    }),
  },
  ignored: [...VIDEO_DECODER.ignored, 'debug-mv', 'direct-rendering', 'std-compliance'],
}) {
  protected override options(): Options {
    const { maxThreads, threadType, outputCorrupt, lowres, skipFrame } = this.props;
    const types = threadType.filter((type) => type !== 'auto').join('+');
    return {
      threads: maxThreads,
      ...(types && { thread_type: types }),
      flags: outputCorrupt ? '+output_corrupt' : '-output_corrupt',
      lowres: { full: 0, '1/2-size': 1, '1/4-size': 2 }[lowres],
      skip_frame: { 'Skip nothing': undefined, 'Skip B-frames': 'bidir', 'Skip everything': 'all' }[skipFrame],
    };
  }
}

abstract class LibavAudioDecoder extends CodedDecoder.define(AUDIO_DECODER) {}

/** The element's name for one of FFmpeg's decoders. */
export const decoderName = (implementation: string): string => `avdec_${RENAMED[implementation] ?? implementation}`;
/** Its rank. */
export const decoderRank = (implementation: string): number =>
  PRIMARY.test(implementation) ? Rank.primary : Rank.marginal;

/** The element for one of FFmpeg's decoders. `source` makes its input in the example. */
export function decoderOf(
  kind: StreamKind,
  implementation: string,
  codec: string,
  title: string = codecTitle(codec),
  source?: string,
): ElementClass {
  const name = decoderName(implementation);
  const Base: abstract new (name?: string) => CodedDecoder = kind === 'video' ? LibavVideoDecoder : LibavAudioDecoder;
  class Decoder extends (Base as typeof LibavAudioDecoder) {
    protected readonly decoding: Decoding = { implementation };
  }
  return named(Decoder, {
    name,
    summary: `Decodes ${title}`,
    // A codec that nothing here can encode can only be shown to start and to end.
    example: `${source ?? 'fakesrc num-buffers=0'} ! ${name} ! fakesink`,
    rank: decoderRank(implementation),
    // Automatic plugging looks at every decoder's caps, and most are a bare name that needs no parsing.
    get sinkCaps() {
      const text = codecCaps(codec, kind) + (FRAMED[codec] ?? '');
      return text.includes(',') ? text : Caps.of(text);
    },
  });
}
