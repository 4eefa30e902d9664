import type { BufferPool, MediaBuffer } from '../../core/index.ts';
import { copyPlanes, Palette, planesIn, VideoInfo, writeRow } from '../../media/index.ts';

/** Puts a picture in the middle of a black one, so that it keeps its shape. */
export class Borders {
  /** The format of the picture within the borders. */
  readonly inner: VideoInfo;
  readonly #outer: VideoInfo;
  readonly #black: Uint8Array;

  private constructor(inner: VideoInfo, outer: VideoInfo) {
    this.inner = inner;
    this.#outer = outer;
    this.#black = new Uint8Array(outer.layout.size);
    const planes = planesIn(this.#black, outer.layout);
    const row = new Int32Array(outer.width).fill(new Palette(outer).rgb(0, 0, 0));
    for (let y = 0; y < outer.height; y++) writeRow(outer.format, planes, row, y);
  }

  /** The borders that `input` needs in `output`. There are none if their shapes agree to within rounding. */
  static between(input: VideoInfo, output: VideoInfo): Borders | undefined {
    const ratio = (input.width * Number(input.pixelAspectRatio)) / (input.height * Number(output.pixelAspectRatio));
    const width = Math.min(output.width, 2 * Math.ceil((output.height * ratio) / 2 - 0.25) || 1);
    const height = Math.min(output.height, 2 * Math.ceil(output.width / ratio / 2 - 0.25) || 1);
    if (output.width - width < 2 && output.height - height < 2) return undefined;
    return new Borders(new VideoInfo(output.caps.with({ width, height })), output);
  }

  /** Takes over the inner picture, and gives the whole one. */
  surround(picture: MediaBuffer, pool: BufferPool): MediaBuffer {
    const { inner } = this;
    const { width, height, format, layout } = this.#outer;
    const margin = (spare: number, share: number): number => Math.floor(spare / 2 / share) * share;
    const left = margin(width - inner.width, Math.max(...format.planes.map(({ xShare }) => xShare)));
    const top = margin(height - inner.height, Math.max(...format.planes.map(({ yShare }) => yShare)));
    const whole = pool.acquire(layout.size);
    whole.data.set(this.#black);
    const window = planesIn(whole.data, layout).map(({ data, stride }, i) => {
      const { bytes, xShare, yShare } = format.planes[i];
      const start = (top / yShare) * stride + (left / xShare) * bytes;
      return { ...inner.layout.planes[i], data: data.subarray(start), stride };
    });
    copyPlanes(inner.planes(picture), window);
    picture.release();
    return whole;
  }
}
