import type { BufferPool, MediaBuffer } from '../../core/index.ts';
import { Palette, planesIn, type VideoInfo, writeRow } from '../../media/index.ts';
import { PATTERNS, type Pattern, type Scene } from './patterns.ts';

/** What a {@link Painter} draws. */
export type PainterSettings = Scene['settings'] & {
  readonly pattern: keyof typeof PATTERNS;
  readonly foregroundColor: number;
  readonly backgroundColor: number;
  readonly horizontalSpeed: number;
};

const MOST_CANVASES = 8;

function rampBetween(from: number, to: number): Int32Array {
  const part = (step: number, shift: number): number =>
    Math.round((((from >> shift) & 255) * (255 - step) + ((to >> shift) & 255) * step) / 255) << shift;
  return Int32Array.from({ length: 256 }, (_, step) => part(step, 24) | part(step, 16) | part(step, 8) | part(step, 0));
}

/** Draws the frames of one test pattern in one format. What does not move is drawn once. */
export class Painter {
  readonly #info: VideoInfo;
  readonly #pattern: Pattern;
  readonly #speed: number;
  readonly #row: Int32Array;
  #still: MediaBuffer | undefined;
  /** What moved in the latest frame. While that stays the same object, only its area need be drawn on an earlier frame. */
  #patch: object | undefined;
  readonly #canvases: MediaBuffer[] = [];

  constructor(info: VideoInfo, settings: PainterSettings) {
    const { width, height, format } = info;
    // GStreamer draws grey pictures with the luma of limited-range video.
    const palette = new Palette(info, format.family === 'gray' ? 'limited' : undefined);
    const [foreground, background] = [palette.argb(settings.foregroundColor), palette.argb(settings.backgroundColor)];
    const ramp = rampBetween(background, foreground);
    this.#info = info;
    this.#pattern = PATTERNS[settings.pattern]({ width, height, palette, foreground, background, ramp, settings });
    this.#speed = settings.horizontalSpeed;
    this.#row = new Int32Array(width);
  }

  paint(frame: number, cycles: number, pool: BufferPool): MediaBuffer {
    const { width, height, format, layout } = this.#info;
    const { still, moving } = this.#pattern;
    if (!moving && this.#speed === 0) return this.#background(pool).share();
    const patch = moving?.(frame, cycles);
    const buffer = this.#speed === 0 && patch === this.#patch ? this.#spareCanvas(pool) : this.#newCanvas(pool);
    this.#patch = patch;
    const planes = planesIn(buffer.data, layout);
    const row = this.#row;
    const { brush, left = 0, top = 0, right = width, bottom = height } = patch ?? {};
    const [from, to] = [Math.max(0, Math.floor(left)), Math.min(width, Math.ceil(right))];
    const [first, last] = [Math.max(0, Math.floor(top)), Math.min(height, Math.ceil(bottom))];
    if (this.#speed === 0) {
      for (let y = first; y < last; y++) {
        brush?.(row, y, from, to);
        writeRow(format, planes, row, y, from, to);
      }
      return buffer;
    }
    const shift = (((frame * this.#speed) % width) + width) % width;
    const shifted = new Int32Array(width);
    for (let y = 0; y < height; y++) {
      still?.(row, y, 0, width);
      if (y >= first && y < last) brush?.(row, y, from, to);
      shifted.set(row.subarray(shift));
      shifted.set(row.subarray(0, shift), width - shift);
      writeRow(format, planes, shifted, y);
    }
    return buffer;
  }

  close(): void {
    this.#still?.release();
    for (const canvas of this.#canvases.splice(0)) canvas.release();
  }

  #newCanvas(pool: BufferPool): MediaBuffer {
    const canvas = pool.acquire(this.#info.layout.size);
    this.#background(pool).copyTo(canvas.data);
    return canvas;
  }

  /** An earlier frame that everyone else has let go of. The hold on it here has kept them from writing to it. */
  #spareCanvas(pool: BufferPool): MediaBuffer {
    const canvases = this.#canvases;
    const spare = canvases.find(({ isWritable }) => isWritable);
    if (spare) return spare.share();
    if (canvases.length === MOST_CANVASES) canvases.shift()?.release();
    const canvas = this.#newCanvas(pool);
    canvases.push(canvas);
    return canvas.share();
  }

  #background(pool: BufferPool): MediaBuffer {
    if (this.#still) return this.#still;
    const { width, height, format, layout } = this.#info;
    this.#still = pool.acquire(layout.size);
    const bytes = this.#still.data.fill(format.name.includes('x') ? 255 : 0);
    const planes = planesIn(bytes, layout);
    const { still } = this.#pattern;
    for (let y = 0; still && y < height; y++) {
      still(this.#row, y, 0, width);
      writeRow(format, planes, this.#row, y);
    }
    return this.#still;
  }
}
