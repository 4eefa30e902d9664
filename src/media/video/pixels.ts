import { colorimetryOf, yuvCoding } from './colorimetry.ts';
import type { VideoFormatInfo } from './formats.ts';
import type { Plane } from './picture.ts';
import type { VideoInfo } from './video-info.ts';

/** Four bytes in one number, from the top: alpha, then R, G and B or else Y, U and V. */
export type Pixel = number;

const byte = (value: number): number => Math.min(255, Math.max(0, Math.round(value)));
const join = (a: number, x: number, y: number, z: number): Pixel =>
  (byte(a) << 24) | (byte(x) << 16) | (byte(y) << 8) | byte(z);

/** Turns colours into the pixels of one video format, by its matrix and its range. */
export class Palette {
  readonly isRgb: boolean;
  readonly #shares: readonly [number, number];
  readonly #isFull: boolean;

  /** `range` overrides that of the format. */
  constructor(info: VideoInfo, range = colorimetryOf(info).range) {
    this.isRgb = info.format.family === 'rgb';
    const { red, blue } = yuvCoding(colorimetryOf(info));
    this.#shares = [red, blue];
    this.#isFull = range === 'full';
  }

  /** The pixel for red, green, blue and alpha, each from 0 to 1. */
  rgb(r: number, g: number, b: number, a = 1): Pixel {
    if (this.isRgb) return join(255 * a, 255 * r, 255 * g, 255 * b);
    const [red, blue] = this.#shares;
    const luma = red * r + (1 - red - blue) * g + blue * b;
    const swing = this.#isFull ? 127.5 : 112;
    const y = this.#isFull ? 255 * luma : 16 + 219 * luma;
    return join(255 * a, y, 128 + (swing * (b - luma)) / (1 - blue), 128 + (swing * (r - luma)) / (1 - red));
  }

  /** The pixel for a colour written as 0xAARRGGBB. */
  argb(color: number): Pixel {
    const [a, r, g, b] = [24, 16, 8, 0].map((shift) => ((color >>> shift) & 255) / 255);
    return this.rgb(r, g, b, a);
  }

  /** The pixel for three code values in the limited range, which may lie outside what RGB can show. */
  yuv(y: number, u: number, v: number): Pixel {
    if (!this.isRgb && !this.#isFull) return join(255, y, u, v);
    const [red, blue] = this.#shares;
    const luma = (y - 16) / 219;
    const [r, b] = [luma + ((v - 128) / 112) * (1 - red), luma + ((u - 128) / 112) * (1 - blue)];
    return this.rgb(r, (luma - red * r - blue * b) / (1 - red - blue), b);
  }
}

const SHIFTS = { A: 24, Y: 16, R: 16, U: 8, G: 8, V: 0, B: 0 };

function writeFiveBitRow(name: string, plane: Plane, row: Int32Array, y: number, from: number, to: number): void {
  const greenBits = name.endsWith('16') ? 6 : 5;
  const [high, low] = name.startsWith('RGB') ? [19, 3] : [3, 19];
  for (let x = from, at = y * plane.stride + 2 * from; x < to; x++, at += 2) {
    const green = (row[x] & 0xff00) >> (16 - greenBits);
    const word = (((row[x] >> high) & 31) << (5 + greenBits)) | (green << 5) | ((row[x] >> low) & 31);
    plane.data[at] = word;
    plane.data[at + 1] = word >> 8;
  }
}

const views = new WeakMap<Uint8Array, DataView>();

function wordsOf(data: Uint8Array): DataView {
  let view = views.get(data);
  if (!view) {
    view = new DataView(data.buffer, data.byteOffset, data.length);
    views.set(data, view);
  }
  return view;
}

function writeBytes(
  row: Int32Array,
  from: number,
  to: number,
  share: number,
  shift: number,
  data: Uint8Array,
  start: number,
  step: number,
): void {
  let x = from | 0;
  let at = start | 0;
  if (step === 1) {
    // A store of one byte costs as much as one of four.
    const words = wordsOf(data);
    for (const last = to - 3 * share; x < last; x += 4 * share, at += 4) {
      const low = ((row[x] >> shift) & 255) | (((row[x + share] >> shift) & 255) << 8);
      words.setInt32(
        at,
        low | (((row[x + 2 * share] >> shift) & 255) << 16) | ((row[x + 3 * share] >> shift) << 24),
        true,
      );
    }
  }
  for (; x < to; x += share, at += step) data[at] = row[x] >> shift;
}

/** Writes the pixels of `row` from `from` up to `to` into row `y` of a picture. Shared chroma is that of its first pixel. */
export function writeRow(
  { name, family, depth, components }: VideoFormatInfo,
  planes: readonly Plane[],
  row: Int32Array,
  y: number,
  from = 0,
  to: number = row.length,
): void {
  if (depth < 8) writeFiveBitRow(name, planes[0], row, y, from, to);
  for (const { name: letter, plane, offset, step, xShare, yShare } of components) {
    if (y % yShare !== 0) continue;
    const { data, stride } = planes[plane];
    const shift = SHIFTS[letter];
    const first = Math.ceil(from / xShare);
    let at = (y / yShare) * stride + offset + first * step;
    if (depth === 8) {
      writeBytes(row, first * xShare, to, xShare, shift, data, at, step);
      continue;
    }
    // Limited-range values gain zeros, and full-range ones repeat their bits so that white stays white.
    const widen = family === 'yuv' && letter !== 'A' ? 256 : 257;
    const drop = name.startsWith('P01') ? 0 : 16 - depth;
    const highByte = name.endsWith('BE') ? 0 : 1;
    for (let x = first * xShare; x < to; x += xShare, at += step) {
      const word = (((row[x] >> shift) & 255) * widen) >> drop;
      data[at + highByte] = word >> 8;
      data[at + 1 - highByte] = word;
    }
  }
}
