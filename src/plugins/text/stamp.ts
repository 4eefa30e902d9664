import type { Lettering } from '../../backends/text.ts';
import { type Component, Palette, type Plane, type VideoInfo } from '../../media/index.ts';

/** The colours of text, each as 0xAARRGGBB, and what lies behind it. */
export interface Inks {
  color: number;
  outlineColor: number;
  /** How far the shadow falls, in pixels. Zero is none. */
  shadow: number;
  /** How dark the box behind the text is, from 0 to 255. */
  shading: number;
}

/** What is blended into one component: for each sample, the share of the old one that is covered, and what is added. */
interface Patch {
  component: Component;
  left: number;
  top: number;
  width: number;
  height: number;
  cover: Float32Array;
  ink: Float32Array;
}

const SHIFTS = { Y: 16, R: 16, U: 8, G: 8, V: 0, B: 0 };

/** Text in the samples of one video format, at one place, ready to be blended into many pictures. */
export class Stamp {
  readonly #info: VideoInfo;
  readonly #patches: Patch[];

  /** `x` and `y` are where the corner of the masks lies, which may be outside the picture. */
  constructor(lettering: Lettering, inks: Inks, info: VideoInfo, x: number, y: number) {
    const palette = new Palette(info);
    const pixels = [inks.color, inks.outlineColor, 0].map((color) => palette.argb(color));
    const [fromX, toX] = [Math.max(0, x), Math.min(info.width, x + lettering.width)];
    const [fromY, toY] = [Math.max(0, y), Math.min(info.height, y + lettering.height)];
    const isSeen = fromX < toX && fromY < toY;
    const [fills, outlines, darks] = shares(lettering, inks);
    this.#info = info;
    this.#patches = (isSeen ? info.format.components : []).map((component) => {
      const { name, xShare, yShare } = component;
      const [fill, outline, black] = pixels.map((pixel) => (name === 'A' ? 255 : (pixel >> SHIFTS[name]) & 255));
      const [left, top] = [Math.floor(fromX / xShare), Math.floor(fromY / yShare)];
      const [width, height] = [Math.ceil(toX / xShare) - left, Math.ceil(toY / yShare) - top];
      const [cover, ink] = [new Float32Array(width * height), new Float32Array(width * height)];
      const weight = 1 / (xShare * yShare);
      const xShift = Math.log2(xShare) | 0;
      for (let row = fromY; row < toY; row++) {
        const start = (Math.floor(row / yShare) - top) * width - left;
        for (let column = fromX, i = (row - y) * lettering.width + fromX - x; column < toX; column++, i++) {
          const covered = fills[i] + outlines[i] + darks[i];
          if (covered === 0) continue;
          cover[start + (column >> xShift)] += weight * covered;
          ink[start + (column >> xShift)] += weight * (fills[i] * fill + outlines[i] * outline + darks[i] * black);
        }
      }
      return { component, left, top, width, height, cover, ink };
    });
  }

  /** Blends it into a picture. */
  apply(planes: readonly Plane[]): void {
    const { depth, name } = this.#info.format;
    const unit = name.startsWith('P01') ? 256 : 2 ** (depth - 8);
    const high = name.endsWith('BE') ? 0 : 1;
    for (const { component, left, top, width, height, cover, ink } of this.#patches) {
      const { data, stride } = planes[component.plane];
      const { offset, step } = component;
      for (let row = 0, i = 0; row < height; row++) {
        for (let at = (top + row) * stride + offset + left * step, end = i + width; i < end; i++, at += step) {
          if (cover[i] === 0) continue;
          if (depth === 8) {
            data[at] = data[at] * (1 - cover[i]) + ink[i] + 0.5;
            continue;
          }
          const word = ((data[at + high] << 8) | data[at + 1 - high]) * (1 - cover[i]) + ink[i] * unit + 0.5;
          data[at + high] = word >> 8;
          data[at + 1 - high] = word;
        }
      }
    }
  }
}

/** How much of each pixel shows the letters, their outline, and the black of the shadow and the box, from 0 to 1. */
function shares({ fill, outline, width }: Lettering, { color, outlineColor, shadow, shading }: Inks): Float32Array[] {
  const [fills, outlines, darks] = [0, 1, 2].map(() => new Float32Array(fill.length));
  const fillAlpha = (color >>> 24) / 255 / 255;
  const outlineAlpha = (outlineColor >>> 24) / 255 / 255;
  const shadowAlpha = shadow > 0 ? fillAlpha / 2 : 0;
  const unshaded = (1 - shading / 255) ** 2;
  const behind = shadow * (width + 1);
  for (let i = 0; i < fill.length; i++) {
    const letter = fill[i] * fillAlpha;
    const edge = Math.min(1 - letter, Math.max(0, outline[i] - fill[i]) * outlineAlpha);
    const light = (1 - (i >= behind ? fill[i - behind] : 0) * shadowAlpha) * unshaded;
    fills[i] = letter;
    outlines[i] = edge;
    darks[i] = (1 - letter - edge) * (1 - light);
  }
  return [fills, outlines, darks];
}
