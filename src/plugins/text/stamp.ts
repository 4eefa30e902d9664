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

/** The pixels of a picture that text touches, and the box that they lie in. */
interface Marks extends Record<'count' | 'left' | 'right' | 'top' | 'bottom', number> {
  /** The column and the row of each. */
  places: Uint16Array;
  /** How much of each shows the letters, their outline, and the black of the shadow and the box, from 0 to 1. */
  shares: Float32Array;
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
    const marks = marksOf(lettering, inks, info, x | 0, y | 0);
    this.#info = info;
    this.#patches = (marks.count > 0 ? info.format.components : []).map((component) => {
      const { name } = component;
      return patchOf(
        marks,
        component,
        pixels.map((pixel) => (name === 'A' ? 255 : (pixel >> SHIFTS[name]) & 255)),
      );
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

function marksOf(lettering: Lettering, inks: Inks, info: VideoInfo, x: number, y: number): Marks {
  const { fill, outline, width } = lettering;
  const [left, right] = [Math.max(0, x), Math.min(info.width, x + width)];
  const [top, bottom] = [Math.max(0, y), Math.min(info.height, y + lettering.height)];
  const places = new Uint16Array(2 * fill.length);
  const shares = new Float32Array(3 * fill.length);
  const fillAlpha = (inks.color >>> 24) / 255 / 255;
  const outlineAlpha = (inks.outlineColor >>> 24) / 255 / 255;
  const shadowAlpha = inks.shadow > 0 ? fillAlpha / 2 : 0;
  const unshaded = (1 - inks.shading / 255) ** 2;
  const isClear = inks.shading === 0;
  const behind = (inks.shadow * (width + 1)) | 0;
  let count = 0;
  for (let row = top; row < bottom; row++) {
    for (let column = left, i = ((row - y) * width + left - x) | 0; column < right; column++, i++) {
      const shadow = i >= behind ? fill[i - behind] : 0;
      if ((outline[i] | shadow) === 0 && isClear) continue;
      const letter = fill[i] * fillAlpha;
      const edge = outline[i] > fill[i] ? (outline[i] - fill[i]) * outlineAlpha : 0;
      places[2 * count] = column;
      places[2 * count + 1] = row;
      shares[3 * count] = letter;
      shares[3 * count + 1] = edge;
      shares[3 * count + 2] = (1 - letter - edge) * (1 - (1 - shadow * shadowAlpha) * unshaded);
      count++;
    }
  }
  return { count, places, shares, left, right, top, bottom };
}

/** `values` are those of the letters, of the outline and of black in this component. */
function patchOf(marks: Marks, component: Component, values: readonly number[]): Patch {
  const { count, places, shares } = marks;
  const xShift = 31 - Math.clz32(component.xShare);
  const yShift = 31 - Math.clz32(component.yShare);
  const left = marks.left >> xShift;
  const top = marks.top >> yShift;
  const width = ((marks.right - 1) >> xShift) + 1 - left;
  const height = ((marks.bottom - 1) >> yShift) + 1 - top;
  const cover = new Float32Array(width * height);
  const ink = new Float32Array(width * height);
  const weight = 1 / (1 << (xShift + yShift));
  const [fill, outline, black] = values;
  for (let n = 0; n < count; n++) {
    const at = ((places[2 * n + 1] >> yShift) - top) * width + (places[2 * n] >> xShift) - left;
    const letter = weight * shares[3 * n];
    const edge = weight * shares[3 * n + 1];
    const dark = weight * shares[3 * n + 2];
    cover[at] += letter + edge + dark;
    ink[at] += letter * fill + edge * outline + dark * black;
  }
  return { component, left, top, width, height, cover, ink };
}
