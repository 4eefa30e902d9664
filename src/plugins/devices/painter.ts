import type { Size, VideoWindow } from '../../backends/devices/screens.ts';
import { type Scaler, scalers } from '../../backends/scaler.ts';
import { Caps, type MediaBuffer } from '../../core/index.ts';
import { around, colorimetryOf, type Rectangle, VideoInfo } from '../../media/index.ts';

/** The largest rectangle of a shape that fits in `area`, in its middle. */
export function fit(shape: Size, area: Rectangle): Rectangle {
  const factor = Math.min(area.width / shape.width, area.height / shape.height);
  const [width, height] = [shape.width, shape.height].map((side) => Math.max(1, Math.round(side * factor)));
  return { x: area.x + ((area.width - width) >> 1), y: area.y + ((area.height - height) >> 1), width, height };
}

/** A picture with its format. */
interface Shown {
  buffer: MediaBuffer;
  info: VideoInfo;
}

interface Conversion {
  input: VideoInfo;
  output: VideoInfo;
  scaler: Scaler;
}

/** Converts pictures for a window, and draws them in turn. It keeps the latest, to draw it again. */
export class Painter {
  readonly window: VideoWindow;
  /** Where the latest picture is in the window, and its own size. */
  drawn: { place: Rectangle; size: Size } | undefined = undefined;
  readonly #layOut: (info: VideoInfo) => { area: Rectangle; place: Rectangle };
  #latest: Shown | undefined = undefined;
  #conversion: Conversion | undefined = undefined;
  #converting: Promise<Shown> | undefined = undefined;
  #drawing: Promise<void> | undefined = undefined;
  #isStale = false;

  /** `layOut` gives the part of the window that is the sink's, and the place of a picture in that. */
  constructor(window: VideoWindow, layOut: (info: VideoInfo) => { area: Rectangle; place: Rectangle }) {
    this.window = window;
    this.#layOut = layOut;
  }

  show(buffer: MediaBuffer, info: VideoInfo): Promise<void> {
    this.#latest?.buffer.release();
    this.#latest = { buffer: buffer.share(), info };
    return this.redraw();
  }

  /** Shows what another painter is showing. */
  async takeOver(other: Painter): Promise<void> {
    if (other.#latest) await this.show(other.#latest.buffer, other.#latest.info);
  }

  /** Resolves when the window is up to date. Requests that come during one drawing share the next. */
  redraw(): Promise<void> {
    this.#isStale = true;
    this.#drawing ??= this.#catchUp();
    return this.#drawing;
  }

  async close(): Promise<void> {
    this.#latest?.buffer.release();
    this.#latest = undefined;
    this.window.close();
    await this.#converting?.catch(() => {});
    this.#conversion?.scaler.close();
  }

  async #catchUp(): Promise<void> {
    try {
      do {
        this.#isStale = false;
        await (this.#latest && this.#draw(this.#latest));
      } while (this.#isStale);
    } finally {
      this.#drawing = undefined;
    }
  }

  async #draw({ buffer, info }: Shown): Promise<void> {
    const { area, place } = this.#layOut(info);
    this.#converting = this.#convert(buffer.share(), info, this.window.canScale ? info : place);
    const converted = await this.#converting;
    try {
      this.drawn = { place, size: info };
      if (this.#latest) await this.window.draw(converted.info.planes(converted.buffer)[0], place, around(area, place));
    } finally {
      converted.buffer.release();
    }
  }

  /** It takes the buffer. */
  async #convert(buffer: MediaBuffer, input: VideoInfo, { width, height }: Size): Promise<Shown> {
    if (input.format.name === 'BGRx' && input.width === width && input.height === height)
      return { buffer, info: input };
    try {
      const { output, scaler } = await this.#conversionFor(input, width, height);
      return { buffer: await scaler.scale(buffer), info: output };
    } finally {
      buffer.release();
    }
  }

  async #conversionFor(input: VideoInfo, width: number, height: number): Promise<Conversion> {
    const known = this.#conversion;
    if (known?.input === input && known.output.width === width && known.output.height === height) return known;
    known?.scaler.close();
    this.#conversion = undefined;
    const output = new VideoInfo(Caps.of('video/x-raw', { format: 'BGRx', width, height }));
    const colorimetry = colorimetryOf(input);
    const { transfer, primaries } = colorimetry;
    const scaler = await scalers.api.open({
      input: { info: input, colorimetry },
      output: { info: output, colorimetry: { ...colorimetryOf(output), transfer, primaries } },
      kernel: 'bilinear',
      // Only with this does swscale take its quick way from YUV.
      dither: 'ordered',
      threads: 1,
    });
    this.#conversion = { input, output, scaler };
    return this.#conversion;
  }
}
