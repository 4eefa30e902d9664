import { type Scaler, type ScalerSettings, scalers } from '../../backends/scaler.ts';
import { after, type MaybePromise, type MediaBuffer } from '../../core/index.ts';
import { colorimetryOf, printColorimetry, VideoInfo } from '../../media/index.ts';

/** Gives pictures the format and the colour coding of other pictures, at some size. It converts only if it must. */
export class Adaptor {
  readonly output: VideoInfo;
  readonly #settings: ScalerSettings | undefined;
  #scaler: Scaler | undefined;

  constructor(input: VideoInfo, like: VideoInfo, width = input.width, height = input.height) {
    const [from, to] = [colorimetryOf(input), colorimetryOf(like)];
    const { matrix, range } = to;
    this.output = new VideoInfo(like.caps.with({ width, height, colorimetry: printColorimetry(to) }));
    const isSameShape = input.format === like.format && input.width === width && input.height === height;
    if (isSameShape && from.matrix === matrix && from.range === range) return;
    this.#settings = {
      input: { info: input, colorimetry: from },
      output: { info: this.output, colorimetry: { ...from, matrix, range } },
      kernel: 'area',
      dither: 'ordered',
      threads: 1,
      isDrawn: true,
    };
  }

  /** Takes over a picture, and gives the adapted one with the same times. */
  adapt(buffer: MediaBuffer): MaybePromise<MediaBuffer> {
    if (!this.#settings) return buffer;
    if (!this.#scaler) {
      return after(scalers.api.open(this.#settings), (scaler) => {
        this.#scaler = scaler;
        return this.adapt(buffer);
      });
    }
    return after(this.#scaler.scale(buffer), (result) => {
      result.assign(buffer);
      buffer.release();
      return result;
    });
  }

  close(): void {
    this.#scaler?.close();
    this.#scaler = undefined;
  }
}
