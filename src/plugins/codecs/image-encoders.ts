import { prop } from '../../core/index.ts';
import { rawVideoCaps } from '../../media/index.ts';
import { encoder, encoding, QUALITY_UNIT } from './coded-encoder.ts';

const klass = 'Codec/Encoder/Image';
const snapshot = prop.boolean({ default: false, doc: 'Whether to end the stream after one picture' });

/** FFmpeg's quantizer for a quality on libjpeg's scale, where 50 leaves the tables as they are. */
const jpegQuantizer = (quality: number): number =>
  Math.max(1, Math.min(31, (quality < 50 ? 5000 / Math.max(1, quality) : 200 - 2 * quality) / 10));

/** The encoders of still pictures. Each buffer that they give is a whole file. */
export const imageEncoders = [
  encoder({
    ...encoding('video', 'mjpeg', { ignored: ['idct-method'] }),
    name: 'jpegenc',
    klass,
    example: 'videotestsrc ! jpegenc snapshot=true quality=90 ! fakesink',
    sinkCaps: rawVideoCaps([
      'I420',
      'YV12',
      'YUY2',
      'UYVY',
      'Y41B',
      'Y42B',
      'YVYU',
      'Y444',
      'NV21',
      'NV12',
      'RGB',
      'BGR',
      'RGBx',
      'xRGB',
      'BGRx',
      'xBGR',
      'GRAY8',
    ]),
    props: { quality: prop.int({ min: 0, max: 100, default: 85, doc: 'The quality; higher is better' }), snapshot },
    plan: ({ quality, snapshot }) => ({
      implementation: 'mjpeg',
      options: {
        flags: '+qscale',
        qmin: 1,
        global_quality: Math.round(jpegQuantizer(quality) * QUALITY_UNIT),
        huffman: 'default',
        threads: 1,
      },
      hasSeparateHeaders: false,
      isSnapshot: snapshot,
    }),
  }),
  encoder({
    ...encoding('video', 'png'),
    name: 'pngenc',
    klass,
    example: 'videotestsrc ! pngenc snapshot=true ! fakesink',
    sinkCaps: rawVideoCaps(['RGBA', 'RGB', 'GRAY8', 'GRAY16_BE', 'RGBA64_BE']),
    props: {
      compressionLevel: prop.uint({ max: 9, default: 6, doc: 'How much time to spend for a smaller file' }),
      snapshot,
    },
    plan: ({ compressionLevel, snapshot }) => ({
      implementation: 'png',
      options: { compression_level: compressionLevel },
      hasSeparateHeaders: false,
      isSnapshot: snapshot,
    }),
  }),
  encoder({
    ...encoding('video', 'webp'),
    name: 'webpenc',
    klass,
    example: 'videotestsrc num-buffers=1 ! webpenc quality=80 ! fakesink',
    sinkCaps: rawVideoCaps(['I420', 'YV12', 'RGB', 'RGBA']),
    props: {
      lossless: prop.boolean({ default: false, doc: 'Whether to keep every pixel exactly' }),
      quality: prop.number({ min: 0, max: 100, default: 90, doc: 'The quality; higher is better' }),
      speed: prop.uint({ max: 6, default: 4, doc: 'How much time to spend for a smaller file' }),
      preset: prop.enum({
        values: ['none', 'picture', 'photo', 'drawing', 'icon', 'text'],
        default: 'photo',
        doc: 'The kind of picture; it applies only while lossless and speed are left alone',
      }),
    },
    plan: ({ lossless, quality, speed, preset }) => ({
      implementation: 'libwebp',
      // In FFmpeg a preset overrules both.
      options: { lossless, quality, compression_level: speed, preset: lossless || speed !== 4 ? 'none' : preset },
      hasSeparateHeaders: false,
    }),
  }),
] as const;
