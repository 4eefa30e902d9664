import { type Operator, pictureLoops } from '../../backends/pictures.ts';
import { after, type MaybePromise, type MediaBuffer } from '../../core/index.ts';
import { type Plane, type Rectangle, VIDEO_FORMATS, VideoInfo, windowOf } from '../../media/index.ts';
import { Adaptor } from './adaptor.ts';

/** The formats that a sprite can be drawn on: not those with planar or deep alpha, five bits, or big-endian samples. */
export const CANVAS_FORMATS = VIDEO_FORMATS.filter((name) => !/^(A4|GBRA|RGBA64|RGB1|BGR1|GRAY16_BE)/.test(name));

/** Where and how a sprite is drawn. */
export interface Placement {
  x: number;
  y: number;
  opacity: number;
  operator: Operator;
}

/** A picture that has been given the format of a canvas and a size, ready to be drawn any number of times. */
export class Sprite {
  readonly input: VideoInfo;
  readonly canvas: VideoInfo;
  readonly width: number;
  readonly height: number;
  readonly #adaptor: Adaptor;
  /** For a picture with alpha on a canvas with none. The mask is taken from samples of one byte. */
  readonly #masking: { toBytes: Adaptor; write(picture: readonly Plane[], masks: readonly Plane[]): void } | undefined;
  #source: MediaBuffer | undefined;
  #picture: MediaBuffer | undefined;
  #mask: MediaBuffer | undefined;

  constructor(input: VideoInfo, canvas: VideoInfo, width = input.width, height = input.height) {
    this.input = input;
    this.canvas = canvas;
    this.width = width;
    this.height = height;
    const needsMask = input.format.hasAlpha && !canvas.format.hasAlpha;
    const isDeep = needsMask && input.format.depth > 8;
    const toBytes = new Adaptor(input, isDeep ? new VideoInfo(input.caps.with({ format: 'RGBA' })) : input);
    this.#adaptor = new Adaptor(toBytes.output, canvas, width, height);
    if (needsMask) this.#masking = { toBytes, write: pictureLoops.api.masker(toBytes.output, this.#adaptor.output) };
  }

  /** The adapted picture, which stays the sprite's. */
  get picture(): MediaBuffer {
    return this.#picture as MediaBuffer;
  }

  /** Shows a picture, which stays the caller's. One that is already shown costs nothing. */
  load(buffer: MediaBuffer): MaybePromise<void> {
    const source = this.#source;
    const isWhole = buffer.size === buffer.memory.size;
    if (source?.memory === buffer.memory && (isWhole || source.data === buffer.data)) return;
    this.#release();
    // While this hold lasts, nobody writes to the memory or uses it again.
    this.#source = buffer.share();
    const masked = this.#masking
      ? after(this.#masking.toBytes.adapt(buffer.share()), (bytes) => this.#takeMask(bytes))
      : buffer.share();
    return after(masked, (picture) =>
      after(this.#adaptor.adapt(picture), (adapted) => {
        this.#picture = adapted;
      }),
    );
  }

  /** Whether nothing of what lies under it shows. */
  hides({ opacity, operator }: Placement): boolean {
    return operator === 'source' || (opacity === 1 && !this.input.format.hasAlpha);
  }

  /** Whether drawing it is a plain copy. */
  isCopied(placement: Placement): boolean {
    return this.hides(placement) && (placement.opacity === 1 || !this.canvas.format.hasAlpha);
  }

  /** Draws what falls in `part` of the canvas, which must lie inside both. */
  draw(canvas: readonly Plane[], placement: Placement, part: Rectangle): void {
    const loops = pictureLoops.api;
    const { output } = this.#adaptor;
    const { format } = output;
    const { x, y, opacity, operator } = placement;
    const own = { ...part, x: part.x - x, y: part.y - y };
    const from = windowOf(format, output.planes(this.picture), own);
    const masks = this.#mask && windowOf(format, output.planes(this.#mask), own);
    windowOf(format, canvas, part).forEach((to, i) => {
      if (this.isCopied(placement)) loops.copy(from[i], to);
      else if (format.hasAlpha) loops.composite(from[i], to, opacity, format.components[3].offset, operator);
      else loops.blend(from[i], to, opacity, format.depth > 8 ? 2 : 1, masks?.[i]);
    });
  }

  close(): void {
    this.#release();
    this.#adaptor.close();
    this.#masking?.toBytes.close();
  }

  #takeMask(picture: MediaBuffer): MediaBuffer {
    const { output } = this.#adaptor;
    this.#mask = pictureLoops.api.pool.acquire(output.layout.size);
    this.#masking?.write(this.#masking.toBytes.output.planes(picture), output.planes(this.#mask));
    return picture;
  }

  #release(): void {
    for (const buffer of [this.#source, this.#picture, this.#mask]) buffer?.release();
    this.#source = this.#picture = this.#mask = undefined;
  }
}
