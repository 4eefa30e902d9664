import { type BufferFields, type Caps, Fraction, type MediaBuffer } from '../../core/index.ts';
import { descriptionOf } from '../../media/coded/codec-string.ts';
import { refinedBySequence } from '../../media/coded/sequence.ts';
import { colorSpaceOf } from '../../media/video/color-space.ts';
import { WebDecoder } from './decoder.ts';
import { FrameFormat } from './frames.ts';

/** Decodes pictures. They stay `VideoFrame`s if what follows takes those. */
export class WebVideoDecoder extends WebDecoder<VideoDecoderConfig, VideoDecoder> {
  protected readonly depth = 4;
  readonly #coded = refinedBySequence(this.request.format) ?? this.request.format;
  /** The times of each packet, by the timestamp that stands for them. */
  #times = new Map<number, BufferFields>();
  #stamp = 0;
  #format: FrameFormat | undefined;
  #delivery: Promise<void> = Promise.resolve();

  protected async configure(codec: string): Promise<VideoDecoderConfig | undefined> {
    const { width, height, colorimetry } = this.#coded;
    const config: VideoDecoderConfig = {
      codec,
      description: descriptionOf(this.#coded),
      ...(width && height && { codedWidth: width, codedHeight: height }),
      colorSpace: colorSpaceOf(colorimetry ?? ((height ?? 0) > 576 ? 'bt709' : 'bt601')) as
        | VideoColorSpaceInit
        | undefined,
      optimizeForLatency: this.request.options.thread_type === 'slice',
    };
    return (await VideoDecoder.isConfigSupported(config)).supported ? config : undefined;
  }

  protected create(error: (error: Error) => void): VideoDecoder {
    return new VideoDecoder({ output: (frame) => this.backlog.guard(() => this.#receive(frame)), error });
  }

  protected send(decoder: VideoDecoder, { pts, duration, data, isKeyUnit }: MediaBuffer): void {
    this.#stamp = pts === undefined ? this.#stamp + 1 : Math.round(pts / 1000);
    decoder.decode(new EncodedVideoChunk({ type: isKeyUnit ? 'key' : 'delta', timestamp: this.#stamp, data }));
    this.#times.set(this.#stamp, { pts, duration });
  }

  protected forget(): void {
    this.#times = new Map();
  }

  #receive(frame: VideoFrame): void {
    const all = this.#times;
    const times = all.get(frame.timestamp) ?? {};
    all.delete(frame.timestamp);
    const format = this.#format?.fits(frame) ? this.#format : this.#describe(frame);
    const isKept = this.request.keepsFrames?.(format.frameCaps) ?? false;
    const caps: Caps = isKept ? format.frameCaps : format.info.caps;
    if (isKept && this.inTransit === 0) {
      this.request.output(format.wrap(frame).assign(times), caps);
      return;
    }
    const picture = isKept ? format.wrap(frame) : format.download(frame);
    this.inTransit++;
    this.#delivery = Promise.all([picture, this.#delivery])
      .then(([buffer]) => (all === this.#times ? this.request.output(buffer.assign(times), caps) : buffer.release()))
      .catch((error: unknown) => this.backlog.fail(error))
      .then(() => {
        this.inTransit--;
        this.backlog.notify();
      });
  }

  #describe(frame: VideoFrame): FrameFormat {
    const { framerate = [0, 1], pixelAspectRatio = [1, 1] } = this.#coded;
    const fields = { framerate: new Fraction(...framerate), 'pixel-aspect-ratio': new Fraction(...pixelAspectRatio) };
    this.#format = new FrameFormat(frame, fields);
    return this.#format;
  }
}
