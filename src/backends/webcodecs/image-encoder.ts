import { MediaBuffer } from '../../core/index.ts';
import { VideoInfo } from '../../media/index.ts';
import type { EncoderRequest, EncoderSession } from '../codecs.ts';
import { frameOf } from './frames.ts';
import { IMAGE_TYPES, missingCodec } from './support.ts';

/** Opens an encoder that makes a file of each picture, through a canvas. `options.quality` runs to 100. */
export function openImageEncoder({ caps, options, output }: EncoderRequest, codec: string): EncoderSession {
  const info = new VideoInfo(caps);
  const { width, height, framerate } = info;
  const canvas = new OffscreenCanvas(width, height);
  const context = canvas.getContext('2d');
  const type = IMAGE_TYPES[codec];
  return {
    format: { kind: 'video', codec, width, height, framerate: [framerate.numerator, framerate.denominator] },
    latency: 0,
    async encode(buffer) {
      const frame = frameOf(buffer, info);
      buffer.release();
      context?.clearRect(0, 0, width, height);
      context?.drawImage(frame, 0, 0, width, height);
      frame.close();
      const file = await canvas.convertToBlob({ type, quality: Number(options.quality ?? 100) / 100 });
      // A browser that lacks the type gives PNG.
      if (file.type !== type) throw missingCodec('encode', codec);
      output(MediaBuffer.of(new Uint8Array(await file.arrayBuffer()), { pts: buffer.pts, duration: buffer.duration }));
    },
    adjust() {},
    finish() {},
    close() {},
  };
}
