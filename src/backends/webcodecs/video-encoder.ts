import { type BufferFields, BufferFlag, type MaybePromise, MediaBuffer } from '../../core/index.ts';
import { bytesOfDescription } from '../../media/coded/codec-string.ts';
import type { CodedFormat } from '../../media/coded/coded-format.ts';
import { VideoInfo } from '../../media/index.ts';
import { colorimetryIn } from '../../media/video/color-space.ts';
import type { EncoderRequest, EncoderSession, Options } from '../codecs.ts';
import { WebEncoder } from './encoder.ts';
import { frameOf } from './frames.ts';
import { missingCodec } from './support.ts';
import { configsFor, unpacked, VIDEO_ENCODERS } from './video-settings.ts';

/** How many pictures may wait in the encoder. */
const DEPTH = 4;
/** The most pictures from one key frame to the next where no setting says, as in x264. */
const USUAL_KEY_DISTANCE = 250;

/** Encodes pictures. Their times go round the encoder, which keeps only whole microseconds. */
class WebVideoEncoder
  extends WebEncoder<VideoEncoderConfig, VideoEncoder, EncodedVideoChunk, VideoDecoderConfig>
  implements EncoderSession
{
  format: CodedFormat;
  readonly latency: number;
  readonly #request: EncoderRequest;
  readonly #info: VideoInfo;
  readonly #config: VideoEncoderConfig;
  readonly #keyDistance: number;
  /** The times of each picture, by the timestamp that stands for them. */
  readonly #times = new Map<number, BufferFields>();
  #stamp = Number.NEGATIVE_INFINITY;
  #sinceKey = 0;

  constructor(request: EncoderRequest, info: VideoInfo, config: VideoEncoderConfig) {
    super(VideoEncoder, config);
    const { framerate, pixelAspectRatio: shape } = info;
    const { g, keyint } = unpacked(request.options);
    this.#request = request;
    this.#info = info;
    this.#config = config;
    this.#keyDistance = Number(g ?? keyint ?? USUAL_KEY_DISTANCE);
    this.latency = framerate.numerator ? info.timeOf(1) : 0;
    this.format = {
      kind: 'video',
      codec: VIDEO_ENCODERS[request.implementation],
      width: config.width,
      height: config.height,
      framerate: framerate.numerator ? [framerate.numerator, framerate.denominator] : undefined,
      pixelAspectRatio: [shape.numerator, shape.denominator],
    };
  }

  encode(buffer: MediaBuffer, isKeyForced: boolean): MaybePromise<void> {
    const { pts, duration } = buffer;
    const step = Math.round(1e6 / (this.#config.framerate ?? 30));
    const timestamp = Math.max(
      this.#stamp + 1,
      pts === undefined ? Math.max(0, this.#stamp + step) : Math.round(pts / 1000),
    );
    const keyFrame = isKeyForced || this.#sinceKey >= this.#keyDistance;
    const frame = frameOf(
      buffer,
      this.#info,
      { timestamp, duration: Math.round((duration ?? 0) / 1000) || step },
      this.#request.size,
    );
    buffer.release();
    this.#stamp = timestamp;
    this.#sinceKey = keyFrame ? 1 : this.#sinceKey + 1;
    this.#times.set(timestamp, { pts, duration });
    if (this.encoder.state === 'configured') this.encoder.encode(frame, { keyFrame });
    frame.close();
    return this.room(DEPTH);
  }

  adjust(options: Options): void {
    const [{ bitrate }] = configsFor({ ...this.#request, options }, this.#info);
    this.encoder.configure({ ...this.#config, bitrate });
  }

  protected receive(chunk: EncodedVideoChunk, config: VideoDecoderConfig | undefined): void {
    if (config)
      this.format = {
        ...this.format,
        extradata: bytesOfDescription(config.description),
        colorimetry: colorimetryIn(config.colorSpace),
      };
    const bytes = new Uint8Array(chunk.byteLength);
    chunk.copyTo(bytes);
    const times = this.#times.get(chunk.timestamp) ?? { pts: chunk.timestamp * 1000 };
    // Pictures leave in their order, so any earlier one was dropped.
    for (const stamp of this.#times.keys()) if (stamp <= chunk.timestamp) this.#times.delete(stamp);
    this.#request.output(
      MediaBuffer.of(bytes, { ...times, dts: times.pts, flags: chunk.type === 'key' ? 0 : BufferFlag.deltaUnit }),
    );
  }
}

/** Opens an encoder of pictures, in the best form that the browser has. */
export async function openVideoEncoder(request: EncoderRequest): Promise<EncoderSession> {
  const info = new VideoInfo(request.caps);
  for (const config of configsFor(request, info))
    if ((await VideoEncoder.isConfigSupported(config)).supported) return new WebVideoEncoder(request, info, config);
  const form = [`${info.width}x${info.height}`, request.options.profile, request.options.level]
    .filter(Boolean)
    .join(', ');
  throw missingCodec('encode', VIDEO_ENCODERS[request.implementation], form);
}
