import { type ChromaKey, pictureLoops } from '../../backends/pictures.ts';
import { scalers } from '../../backends/scaler.ts';
import { Transform } from '../../base/index.ts';
import {
  after,
  type BufferPool,
  Caps,
  type MaybePromise,
  type MediaBuffer,
  type PadDirection,
  prop,
} from '../../core/index.ts';
import { colorimetryOf, rawVideoCaps, VideoInfo, yuvCoding } from '../../media/index.ts';
import { Adaptor } from './adaptor.ts';
import { identity } from './color-matrix.ts';
import { fixateVideo } from './fixation.ts';

const WITH_ALPHA = 'video/x-raw,format={AYUV,ARGB,BGRA,ABGR,RGBA}';

const setting = (max: number, fallback: number, doc: string) =>
  prop.uint({ max, default: fallback, controllable: true, doc });

/** What belongs to one pair of formats. An RGB picture is keyed as AYUV, by way of two matrices. */
interface Stream {
  input: VideoInfo;
  output: VideoInfo;
  adaptor: Adaptor;
  fromRgb: number[][];
  detour: readonly [there: number[][], back: number[][]] | undefined;
}

function detourOf({ format: { components } }: VideoInfo, fromRgb: number[][], toRgb: number[][]): Stream['detour'] {
  const places = components.map(({ offset }) => offset);
  const spread = (matrix: number[][], from: number[], to: number[]): number[][] => {
    const bytes = identity(4).map((row) => row.fill(0));
    bytes[to[3]][from[3]] = 1;
    matrix.forEach((weights, row) => {
      for (const [column, weight] of weights.entries()) bytes[to[row]][column < 3 ? from[column] : 4] = weight;
    });
    return bytes;
  };
  return [spread(fromRgb, places, [1, 2, 3, 0]), spread(toRgb, [1, 2, 3, 0], places)];
}

/** Gives pictures alpha: the same everywhere, or none where they have a key colour. */
export class Alpha extends Transform.define({
  name: 'alpha',
  klass: 'Filter/Effect/Video',
  summary: 'Makes pictures see-through, evenly or where they have a key colour',
  example: 'videotestsrc num-buffers=10 ! alpha method=green ! fakesink',
  caps: rawVideoCaps(),
  needs: [pictureLoops, scalers],
  props: {
    method: prop.enum({
      values: ['set', 'green', 'blue', 'custom'],
      default: 'set',
      doc: 'Which colour is keyed out; set keys none',
    }),
    alpha: prop.number({ min: 0, max: 1, default: 1, controllable: true, doc: 'What all alpha is multiplied by' }),
    targetR: setting(255, 0, 'The red of the custom key'),
    targetG: setting(255, 255, 'The green of the custom key'),
    targetB: setting(255, 0, 'The blue of the custom key'),
    angle: prop.number({
      min: 0,
      max: 90,
      default: 20,
      controllable: true,
      doc: "How far a hue may be from the key's, in degrees",
    }),
    noiseLevel: prop.number({
      min: 0,
      max: 64,
      default: 2,
      controllable: true,
      doc: "How near to the key's chroma a colour counts as the key itself",
    }),
    blackSensitivity: setting(128, 100, 'How far below middle grey luma is still keyed'),
    whiteSensitivity: setting(128, 100, 'How far above middle grey luma is still keyed'),
    preferPassthrough: prop.boolean({
      default: false,
      doc: 'Whether a format with no alpha is kept while the picture stays opaque',
    }),
  },
  defaults: { qos: true },
}) {
  #stream: Stream | undefined = undefined;
  #wasNeutral = true;

  get #isNeutral(): boolean {
    return this.props.method === 'set' && this.props.alpha === 1;
  }

  protected override get isPassthrough(): boolean {
    const stream = this.#stream;
    return !stream?.output.format.hasAlpha || (this.#isNeutral && stream.input.caps.equals(stream.output.caps));
  }

  protected override get ownPool(): BufferPool {
    return pictureLoops.api.pool;
  }

  protected override onPropertyChanged(key: string): void {
    const hasTurned = this.#wasNeutral !== this.#isNeutral;
    this.#wasNeutral = this.#isNeutral;
    if (key === 'preferPassthrough' || (hasTurned && this.props.preferPassthrough)) this.reconfigure();
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    const withAlpha = Caps.parse(WITH_ALPHA);
    const free = (some: Caps): Caps => some.map((same) => [same, same.without('format', 'colorimetry', 'chroma-site')]);
    const converted = to === 'src' ? free(caps).intersect(withAlpha) : free(caps.intersect(withAlpha));
    return this.props.preferPassthrough && this.#isNeutral ? caps.merge(converted) : converted;
  }

  protected override fixateCaps(input: Caps, options: Caps): Caps {
    return fixateVideo(input, options);
  }

  protected override onCaps(inputCaps: Caps, outputCaps: Caps): void {
    this.onStop();
    const [input, output] = [new VideoInfo(inputCaps), new VideoInfo(outputCaps)];
    const isRgb = output.format.family === 'rgb';
    const { fromRgb, toRgb } = yuvCoding(isRgb ? { matrix: 6, range: 'limited' } : colorimetryOf(output));
    const detour = isRgb && output.format.hasAlpha ? detourOf(output, fromRgb, toRgb) : undefined;
    this.#stream = { input, output, adaptor: new Adaptor(input, output), fromRgb, detour };
  }

  protected override onStop(): void {
    this.#stream?.adaptor.close();
    this.#stream = undefined;
  }

  protected override transform(buffer: MediaBuffer): MaybePromise<MediaBuffer> {
    const { output, adaptor, fromRgb, detour } = this.#stream as Stream;
    return after(adaptor.adapt(buffer), (picture) => {
      if (this.#isNeutral) return picture;
      const loops = pictureLoops.api;
      const { method, alpha } = this.props;
      const [plane] = output.planes(picture.makeWritable(this.pool));
      if (alpha < 1) {
        const fading = identity(4);
        const { offset } = output.format.components[3];
        fading[offset][offset] = Math.floor(255 * alpha) / 255;
        loops.recolor(fading, plane);
      }
      if (method === 'set') return picture;
      if (detour) loops.recolor(detour[0], plane);
      loops.key(this.#key(fromRgb), plane);
      if (detour) loops.recolor(detour[1], plane);
      return picture;
    });
  }

  #key(fromRgb: number[][]): ChromaKey {
    const { method, targetR, targetG, targetB, angle, noiseLevel, blackSensitivity, whiteSensitivity } = this.props;
    const [r, g, b] = method === 'green' ? [0, 255, 0] : method === 'blue' ? [0, 0, 255] : [targetR, targetG, targetB];
    // Weights of eight bits put the edge of the key where GStreamer has it.
    const [y, u, v] = fromRgb.map(
      (row) => [r, g, b].reduce((sum, value, i) => sum + value * Math.round(256 * row[i]), 0) >> 8,
    );
    const strength = Math.max(1, Math.hypot(u, v));
    const tangent = Math.tan((angle * Math.PI) / 180);
    const byte = (value: number): number => Math.min(255, Math.trunc(value));
    return {
      cos: byte((127 * u) / strength),
      sin: byte((127 * v) / strength),
      slope: byte(15 * tangent),
      inverseSlope: byte(15 / tangent),
      fade: byte(Math.ceil(510 / strength) + 1),
      dimming: byte((15 * (y + fromRgb[0][3])) / strength),
      strength: Math.min(127, byte(strength)),
      noise: Math.trunc(noiseLevel ** 2),
      darkest: 128 - blackSensitivity,
      lightest: 128 + whiteSensitivity,
    };
  }
}
