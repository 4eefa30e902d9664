import { BufferPool, type Caps, Fraction, type MediaBuffer, MillraceError, SECOND } from '../../core/index.ts';
import {
  AudioInfo,
  colorimetryOf,
  fromWaveMask,
  printColorimetry,
  toWaveMask,
  type VideoFormat,
  VideoInfo,
} from '../../media/index.ts';
import type { GraphSettings } from '../filter-graphs.ts';
import { av, check, type NativeFilterContext, type NativeFrame } from './library.ts';
import { bufferOfFrame, frameOfBuffer, pixelFormatOf, videoFormatOf } from './pictures.ts';

const SAMPLE_FORMATS: Readonly<Record<string, string>> = {
  F32LE: 'flt',
  F64LE: 'dbl',
  S32LE: 's32',
  S16LE: 's16',
  U8: 'u8',
};
/** Smaller pictures are filtered on the main thread. */
const OFF_THREAD_PIXELS = 500_000;

/** What differs between pictures and sound. */
export interface Medium {
  /** The filters that stand before and after the user's. */
  source: string;
  sink: string;
  isHeavy: boolean;
  outputOf(sink: NativeFilterContext): Caps;
  frameOf(buffer: MediaBuffer, pts: number): NativeFrame;
  /** Takes over a frame. */
  bufferOf(frame: NativeFrame): MediaBuffer;
}

/** The ends of a graph of pictures. */
export function pictures({ input: caps, formats }: GraphSettings): Medium {
  const input = new VideoInfo(caps);
  const { width, height, framerate, pixelAspectRatio } = input;
  const colors = colorimetryOf(input);
  const names = new Set(formats.map((format) => av.avGetPixFmtName(pixelFormatOf(format as VideoFormat))));
  let output = input;
  return {
    source: `buffer@source=video_size=${width}x${height}:pix_fmt=${pixelFormatOf(input.format.name)}:time_base=1/${SECOND}:frame_rate=${framerate}:pixel_aspect=${pixelAspectRatio}:colorspace=${colors.matrix}:range=${colors.range === 'full' ? 2 : 1}`,
    sink: `format=${[...names].join('|')},buffersink@sink`,
    isHeavy: width * height >= OFF_THREAD_PIXELS,
    outputOf(sink) {
      const [rate, aspect, pixels] = [
        sink.buffersinkGetFrameRate(),
        sink.buffersinkGetSampleAspectRatio(),
        sink.buffersinkGetFormat(),
      ];
      const format = [input.format.name, ...formats].find(
        (name) => formats.includes(name) && pixelFormatOf(name as VideoFormat) === pixels,
      );
      const range = sink.buffersinkGetColorRange() === 2 ? 'full' : 'limited';
      const matrix = sink.buffersinkGetColorspace();
      const isYuv = input.format.family === 'yuv' && matrix !== 0;
      output = new VideoInfo(
        caps.with({
          format: format ?? videoFormatOf(pixels),
          width: sink.buffersinkGetWidth(),
          height: sink.buffersinkGetHeight(),
          framerate: rate.den > 0 ? new Fraction(rate.num, rate.den) : new Fraction(0),
          'pixel-aspect-ratio': aspect.num > 0 ? new Fraction(aspect.num, aspect.den) : new Fraction(1),
          colorimetry: undefined,
        }),
      );
      // What FFmpeg makes of RGB, with no word on the matrix, is BT.601.
      const coded = { ...colors, range, matrix: isYuv || matrix > 2 || matrix === 1 ? matrix : 6 } as const;
      if (output.format.family === 'yuv')
        output = new VideoInfo(output.caps.with({ colorimetry: printColorimetry(coded) }));
      return output.caps;
    },
    frameOf(buffer, pts) {
      const frame = frameOfBuffer(buffer, input);
      frame.pts = BigInt(pts);
      frame.duration = BigInt(buffer.duration ?? 0);
      frame.sampleAspectRatio = { num: pixelAspectRatio.numerator, den: pixelAspectRatio.denominator };
      return frame;
    },
    bufferOf(frame) {
      if (frame.width !== output.width || frame.height !== output.height) {
        const sizes = `${output.width}x${output.height} to ${frame.width}x${frame.height}`;
        frame.free();
        throw new MillraceError('not-negotiated', `the graph changed its size from ${sizes}`, {
          hint: 'end it with a scale filter of one size',
        });
      }
      const duration = Number(output.framerate) > 0 ? output.timeOf(1) : undefined;
      return bufferOfFrame(upright(frame), output).assign({ duration });
    },
  };
}

/** Takes over a frame, and gives one whose rows run down through memory, which they do not after `vflip`. */
function upright(frame: NativeFrame): NativeFrame {
  if (frame.linesize.every((stride) => stride >= 0)) return frame;
  const copy = new av.Frame();
  copy.alloc();
  try {
    Object.assign(copy, { format: frame.format, width: frame.width, height: frame.height });
    check(copy.getBuffer(0), 'failed', 'cannot allocate a picture');
    copy.copyProps(frame);
    check(copy.copy(frame), 'failed', 'cannot copy a picture');
    return copy;
  } finally {
    frame.free();
  }
}

/** The ends of a graph of sound. */
export function sound({ input: caps, formats }: GraphSettings): Medium {
  const input = new AudioInfo(caps);
  const { rate, channels } = input;
  const mask = channels <= 2 ? [0x4n, 0x3n][channels - 1] : toWaveMask(input.channelMask ?? 0n);
  const format = SAMPLE_FORMATS[input.format.name];
  const pool = new BufferPool();
  let output = input;
  return {
    source: `abuffer@source=sample_rate=${rate}:sample_fmt=${format}:time_base=1/${rate}:channel_layout=${mask ? `0x${mask.toString(16)}` : `${channels}C`}`,
    sink: `aformat=sample_fmts=${(formats.includes(input.format.name) ? [input.format.name] : formats).map((name) => SAMPLE_FORMATS[name]).join('|')},abuffersink@sink`,
    isHeavy: false,
    outputOf(sink) {
      const layout = sink.buffersinkGetChannelLayout();
      output = new AudioInfo(
        caps.with({
          format: formats.find(
            (name) => av.avGetSampleFmtFromName(SAMPLE_FORMATS[name]) === sink.buffersinkGetFormat(),
          ),
          rate: sink.buffersinkGetSampleRate(),
          channels: layout.nbChannels,
          'channel-mask': layout.nbChannels > 1 ? fromWaveMask(layout.order === 1 ? layout.mask : 0n) : undefined,
        }),
      );
      return output.caps;
    },
    frameOf(buffer, pts) {
      const frame = new av.Frame();
      const nbSamples = input.framesIn(buffer);
      const channelLayout = { order: mask ? 1 : 0, nbChannels: channels, mask };
      frame.alloc();
      Object.assign(frame, { format: av.avGetSampleFmtFromName(format), sampleRate: rate, channelLayout, nbSamples });
      frame.pts = BigInt(input.frameAt(pts));
      check(frame.getBuffer(0), 'failed', 'cannot allocate sound');
      frame.extendedData?.[0].set(buffer.data.subarray(0, nbSamples * input.bytesPerFrame));
      return frame;
    },
    bufferOf(frame) {
      const buffer = pool.acquire(frame.nbSamples * output.bytesPerFrame);
      buffer.data.set(frame.extendedData?.[0].subarray(0, buffer.size) ?? []);
      buffer.duration = output.timeOf(frame.nbSamples);
      frame.free();
      return buffer;
    },
  };
}
