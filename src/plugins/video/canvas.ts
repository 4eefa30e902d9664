import { pictureLoops } from '../../backends/pictures.ts';
import type { MediaBuffer } from '../../core/index.ts';
import {
  around,
  blockOf,
  overlapOf,
  type Pixel,
  type Plane,
  type Rectangle,
  type VideoInfo,
  windowOf,
  writeRow,
} from '../../media/index.ts';
import type { Placement, Sprite } from './sprite.ts';

/** A sprite in its place. */
export interface Layer extends Placement {
  sprite: Sprite;
}

const SQUARE = 8;

/** Makes pictures of layers over a background, and draws nothing that would be hidden. */
export class Canvas {
  readonly info: VideoInfo;
  #colors: readonly [Pixel, Pixel] = [0, 0];
  #background: MediaBuffer | undefined;

  constructor(info: VideoInfo) {
    this.info = info;
  }

  /** Sets the background to one colour, or to squares of two. */
  setBackground(color: Pixel, other: Pixel = color): void {
    if (color === this.#colors[0] && other === this.#colors[1]) return;
    this.close();
    this.#colors = [color, other];
  }

  /** A picture, with no times, of layers that are given from the bottom up. */
  compose(layers: readonly Layer[]): MediaBuffer {
    const { info } = this;
    const top = layers.at(-1);
    const isTheWhole =
      top?.x === 0 && top.y === 0 && top.sprite.width === info.width && top.sprite.height === info.height;
    if (isTheWhole && top.sprite.isCopied(top)) return top.sprite.picture.share();

    let open: Rectangle[] = [{ x: 0, y: 0, width: info.width, height: info.height }];
    const shown: { layer: Layer; part: Rectangle }[] = [];
    for (const layer of layers.toReversed()) {
      const area = { x: layer.x, y: layer.y, width: layer.sprite.width, height: layer.sprite.height };
      for (const free of open) {
        const part = overlapOf(free, area);
        if (part) shown.push({ layer, part });
      }
      if (layer.sprite.hides(layer)) open = open.flatMap((free) => around(free, this.#wholeBlocksOf(area)));
    }

    const { pool, copy } = pictureLoops.api;
    const picture = info.acquire(pool);
    const planes = info.planes(picture);
    for (const part of open) {
      const from = windowOf(info.format, this.#backgroundPlanes(), part);
      for (const [i, to] of windowOf(info.format, planes, part).entries()) copy(from[i], to);
    }
    for (const { layer, part } of shown.reverse()) layer.sprite.draw(planes, layer, part);
    return picture;
  }

  close(): void {
    this.#background?.release();
    this.#background = undefined;
  }

  /** A chroma sample that an edge cuts through is not hidden. */
  #wholeBlocksOf({ x, y, width, height }: Rectangle): Rectangle {
    const block = blockOf(this.info.format);
    const inside = (start: number, length: number, size: number, limit: number): [number, number] => {
      const first = Math.ceil(start / size) * size;
      return [first, (start + length >= limit ? limit : Math.floor((start + length) / size) * size) - first];
    };
    const [left, across] = inside(x, width, block.width, this.info.width);
    const [top, down] = inside(y, height, block.height, this.info.height);
    return { x: left, y: top, width: across, height: down };
  }

  #backgroundPlanes(): readonly Plane[] {
    const { info } = this;
    if (this.#background) return info.planes(this.#background);
    this.#background = pictureLoops.api.pool.acquire(info.layout.size);
    this.#background.data.fill(255);
    const planes = info.planes(this.#background);
    const row = new Int32Array(info.width);
    for (let y = 0; y < Math.min(info.height, 2 * SQUARE); y++) {
      for (let x = 0; x < row.length; x++) row[x] = this.#colors[(x ^ y) & SQUARE ? 1 : 0];
      writeRow(info.format, planes, row, y);
    }
    planes.forEach(({ data, stride }, i) => {
      const period = (stride * 2 * SQUARE) / info.format.planes[i].yShare;
      for (let done = period; done < data.length; done *= 2) data.copyWithin(done, 0, done);
    });
    return planes;
  }
}
