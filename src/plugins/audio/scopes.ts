import { Transform } from '../../base/index.ts';
import {
  Adapter,
  after,
  BufferFlag,
  type Caps,
  type FlowResult,
  Fraction,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  type PadDirection,
  prop,
  type Query,
} from '../../core/index.ts';
import { Fourier } from '../../media/audio/fourier.ts';
import { AudioInfo, unpackSamples, VideoInfo } from '../../media/index.ts';

/** A picture, with 0xRRGGBB for each pixel. */
interface Canvas {
  pixels: Int32Array;
  width: number;
  height: number;
}

/** How far each pixel of the last picture moves: across in the left and right halves, then down in the upper and lower. */
const SHADERS = {
  none: undefined,
  fade: [0, 0, 0, 0],
  'fade-and-move-up': [0, 0, -1, -1],
  'fade-and-move-down': [0, 0, 1, 1],
  'fade-and-move-left': [-1, -1, 0, 0],
  'fade-and-move-right': [1, 1, 0, 0],
  'fade-and-move-horiz-out': [0, 0, -1, 1],
  'fade-and-move-horiz-in': [0, 0, 1, -1],
  'fade-and-move-vert-out': [-1, 1, 0, 0],
  'fade-and-move-vert-in': [1, -1, 0, 0],
} as const;

const WHITE = 0xffffff;

function shade({ pixels, width, height }: Canvas, moves: readonly number[], amount: number): void {
  const old = pixels.slice();
  const [red, green, blue] = [amount & 0xff0000, amount & 0xff00, amount & 0xff];
  for (let y = 0; y < height; y++) {
    const row = (y - moves[2 * y < height ? 2 : 3]) * width;
    for (let x = 0; x < width; x++) {
      const column = x - moves[2 * x < width ? 0 : 1];
      const pixel = column >= 0 && column < width && row >= 0 && row < old.length ? old[row + column] : 0;
      pixels[y * width + x] =
        pixel &&
        Math.max(0, (pixel & 0xff0000) - red) |
          Math.max(0, (pixel & 0xff00) - green) |
          Math.max(0, (pixel & 0xff) - blue);
    }
  }
}

/** Adds a colour to a column, between two rows in either order. */
function stroke({ pixels, width, height }: Canvas, x: number, from: number, to: number, color: number): void {
  const last = Math.min(height - 1, Math.max(from, to));
  for (let y = Math.max(0, Math.min(from, to)); y <= last; y++) pixels[y * width + x] |= color;
}

/** The base of elements that draw a picture for each stretch of sound. */
abstract class Scope extends Transform.define({
  klass: 'Visualization',
  sinkCaps: 'audio/x-raw,format={S16LE,F32LE},layout=interleaved,rate=[1,max],channels=[1,2]',
  srcCaps: 'video/x-raw,format=BGRx,width=[1,max],height=[1,max],framerate=[1/1000,max]',
  props: {
    shader: prop.enum({
      values: Object.keys(SHADERS) as (keyof typeof SHADERS)[],
      default: 'fade',
      controllable: true,
      doc: 'What becomes of the picture before',
    }),
    shadeAmount: prop.uint({
      default: 0x0a0a0a,
      controllable: true,
      doc: 'What fading takes from each picture, as 0xRRGGBB',
    }),
  },
}) {
  readonly #adapter = new Adapter();
  #stream: { sound: AudioInfo; video: VideoInfo; canvas: Canvas } | undefined = undefined;
  #start: number | undefined = undefined;
  #pictures = 0;

  /** Draws interleaved samples, on a scale of -1 to 1, over what is left of the last picture. */
  protected abstract draw(canvas: Canvas, samples: Float64Array, channels: number): void;

  protected override transformCaps(_caps: Caps, to: PadDirection): Caps {
    return this.pad(to).template.caps;
  }

  protected override fixateCaps(_input: Caps, options: Caps): Caps {
    return options.fixate({
      width: 320,
      height: 200,
      framerate: new Fraction(25),
      'pixel-aspect-ratio': new Fraction(1),
    });
  }

  protected override onCaps(input: Caps, output: Caps): void {
    const video = new VideoInfo(output);
    const { width, height } = video;
    this.#stream = {
      sound: new AudioInfo(input),
      video,
      canvas: { pixels: new Int32Array(width * height), width, height },
    };
    this.onFlush();
  }

  protected override onFlush(): void {
    this.#adapter.clear();
    this.#start = undefined;
    this.#pictures = 0;
  }

  protected override onStop(): void {
    this.onFlush();
  }

  protected override drain(): FlowResult {
    this.onFlush();
    return 'ok';
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return after(super.onQuery(query, pad), () => {
      if (query.type !== 'latency' || !query.result) return;
      const held = this.#stream?.video.timeOf(1) ?? 0;
      query.result = { ...query.result, min: query.result.min + held, max: query.result.max + held };
    });
  }

  protected override transform(buffer: MediaBuffer): FlowResult {
    if (buffer.flags & BufferFlag.discont) this.onFlush();
    this.#start ??= buffer.pts ?? 0;
    this.#adapter.push(buffer);
    return this.#pushPictures();
  }

  #pushPictures(): FlowResult {
    while (this.#stream && this.#start !== undefined) {
      const { sound, video, canvas } = this.#stream;
      const [from, to] = [video.timeOf(this.#pictures), video.timeOf(this.#pictures + 1)];
      const frames = sound.frameAt(to) - sound.frameAt(from);
      if (this.#adapter.available < Math.max(1, frames) * sound.bytesPerFrame) break;
      const samples = new Float64Array(frames * sound.channels);
      unpackSamples(this.#adapter.peek(frames * sound.bytesPerFrame), sound.format, samples);
      this.#adapter.skip(frames * sound.bytesPerFrame);
      const moves = SHADERS[this.props.shader];
      if (moves) shade(canvas, moves, this.props.shadeAmount);
      else canvas.pixels.fill(0);
      this.draw(canvas, samples, sound.channels);
      const picture = this.pool.acquire(video.layout.size).assign({ pts: this.#start + from, duration: to - from });
      picture.data.set(new Uint8Array(canvas.pixels.buffer));
      this.#pictures++;
      const flow = this.srcPad.push(picture);
      if (flow !== 'ok') return ifOk(flow, () => this.#pushPictures());
    }
    return 'ok';
  }
}

/** Draws the waveform of a sound. */
export class WaveScope extends Scope.define({
  name: 'wavescope',
  summary: 'Draws the waveform of a sound',
  example: 'audiotestsrc num-buffers=20 ! wavescope style=lines ! fakesink',
  props: {
    style: prop.enum({
      values: ['dots', 'lines', 'color-dots', 'color-lines'],
      default: 'dots',
      doc: 'How samples are drawn; in colour, the bass is red, the middle green and the treble blue',
    }),
  },
}) {
  protected override draw(canvas: Canvas, samples: Float64Array, channels: number): void {
    const { style } = this.props;
    const frames = samples.length / channels;
    const isJoined = style.endsWith('lines');
    const colors = style.startsWith('color') ? [0xff0000, 0x00ff00, 0x0000ff] : [WHITE];
    for (let channel = 0; channel < channels; channel++) {
      const rows: number[] = [];
      let [bass, belowTreble] = [samples[channel], samples[channel]];
      for (let i = 0; i < frames; i++) {
        const sample = samples[i * channels + channel];
        bass += 0.05 * (sample - bass);
        belowTreble += 0.45 * (sample - belowTreble);
        const parts = colors.length === 1 ? [sample] : [bass, belowTreble - bass, sample - belowTreble];
        for (let n = 0; n < parts.length; n++) {
          const row = Math.round(((1 + parts[n]) * (canvas.height - 1)) / 2);
          stroke(canvas, Math.floor((i * canvas.width) / frames), isJoined ? (rows[n] ?? row) : row, row, colors[n]);
          rows[n] = row;
        }
      }
    }
  }
}

/** Draws the spectrum of a sound. */
export class SpectraScope extends Scope.define({
  name: 'spectrascope',
  summary: 'Draws the spectrum of a sound, with 60 decibels from bottom to top',
  example: 'audiotestsrc num-buffers=20 wave=saw ! spectrascope ! fakesink',
}) {
  #analysis: { fourier: Fourier; ring: Float64Array; at: number } | undefined = undefined;

  protected override draw(canvas: Canvas, samples: Float64Array, channels: number): void {
    const { width, height } = canvas;
    if (this.#analysis?.ring.length !== 2 * width)
      this.#analysis = { fourier: new Fourier(2 * width), ring: new Float64Array(2 * width), at: 0 };
    const analysis = this.#analysis;
    const { fourier, ring } = analysis;
    for (let i = 0; i < samples.length; i += channels, analysis.at = (analysis.at + 1) % ring.length)
      ring[analysis.at] = (samples[i] + samples[i + channels - 1]) / 2;
    fourier.transform(ring, analysis.at);
    for (let x = 0; x < width; x++) {
      const top = Math.round(Math.min(1, Math.max(0, -(fourier.decibels(x + 1) + 10) / 60)) * (height - 1));
      stroke(canvas, x, top, height - 1, 0x7f7f7f);
      stroke(canvas, x, top, top, WHITE);
    }
  }
}
