import { type Scaler, type ScalerSettings, scalers } from '../../backends/scaler.ts';
import { Transform, type Transformed } from '../../base/index.ts';
import {
  after,
  type BufferPool,
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  Rank,
  type Wait,
} from '../../core/index.ts';
import { colorimetryOf, rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { Borders } from './borders.ts';
import { fixateVideo } from './fixation.ts';
import { Overlap } from './overlap.ts';

const FORMAT_FIELDS = ['format', 'colorimetry', 'chroma-site'];
const SIZE_FIELDS = ['width', 'height', 'pixel-aspect-ratio'];

const METHODS = {
  'nearest-neighbour': { kernel: 'nearest' },
  bilinear: { kernel: 'area' },
  '4-tap': { kernel: 'bicubic' },
  lanczos: { kernel: 'lanczos' },
  bilinear2: { kernel: 'bilinear' },
  sinc: { kernel: 'sinc' },
  hermite: { kernel: 'bicubic', cubic: [0, 0] },
  spline: { kernel: 'bicubic', cubic: [1, 0] },
  catrom: { kernel: 'bicubic', cubic: [0, 0.5] },
  mitchell: { kernel: 'bicubic', cubic: [1 / 3, 1 / 3] },
} satisfies Record<string, Pick<ScalerSettings, 'kernel' | 'cubic'>>;

const DITHERS = { none: 'none', 'floyd-steinberg': 'diffused', bayer: 'ordered' } as const;

/** One conversion, with the scalers that have been opened for it and are not at work. */
interface Plan {
  settings: ScalerSettings;
  borders: Borders | undefined;
  idle: Scaler[];
}

/** Changes whichever fields its definition says that it converts. */
abstract class PictureConverter extends Transform.define({
  caps: rawVideoCaps(),
  needs: [scalers],
  props: {
    method: prop.enum({
      values: Object.keys(METHODS) as (keyof typeof METHODS)[],
      aliases: { nearest: 'nearest-neighbour' },
      default: 'bilinear',
      doc: 'How new pixels are worked out from their neighbours',
    }),
    addBorders: prop.boolean({
      default: true,
      doc: "Whether black bars keep the picture's shape when nothing else can",
    }),
    dither: prop.enum({
      values: { none: 0, 'floyd-steinberg': 2, bayer: 4 },
      unbuilt: { verterr: 1, 'sierra-lite': 3 },
      default: 'bayer',
      doc: 'How banding is hidden when bits are lost',
    }),
    nThreads: prop.uint({ default: 1, doc: 'How many threads share each picture; 0 is one for each core' }),
    matrixMode: prop.enum({
      values: { full: 0, none: 3 },
      unbuilt: { 'input-only': 1, 'output-only': 2 },
      default: 'full',
      doc: 'Whether one YUV matrix is converted to another',
    }),
    gammaMode: prop.enum({ values: ['none', 'remap'], default: 'none', doc: 'Whether transfer curves are converted' }),
    primariesMode: prop.enum({
      values: { none: 0, fast: 2 },
      unbuilt: { 'merge-only': 1 },
      default: 'none',
      doc: 'Whether colour primaries are converted',
    }),
  },
  defaults: { qos: true },
  unbuilt: [
    'alpha-mode',
    'alpha-value',
    'chroma-mode',
    'chroma-resampler',
    'dither-quantization',
    'envelope',
    'sharpen',
    'sharpness',
  ],
}) {
  readonly #overlap = new Overlap(this.srcPad);
  #plan: Plan | undefined = undefined;
  #formats: readonly [VideoInfo, VideoInfo] | undefined = undefined;
  #isStale = false;

  protected override get isPassthrough(): boolean {
    if (this.#isStale) this.#replan();
    return this.#plan === undefined && !this.#overlap.isBusy;
  }

  protected override get ownPool(): BufferPool | undefined {
    return scalers.api.pool;
  }

  protected override onPropertyChanged(): void {
    this.#isStale = true;
  }

  protected override transformCaps(caps: Caps): Caps {
    return caps.map((structure) => [structure, structure.without(...this.definition.converts)]);
  }

  protected override fixateCaps(input: Caps, options: Caps): Caps {
    return fixateVideo(input, options);
  }

  protected override onCaps(input: Caps, output: Caps): void {
    this.#formats = [new VideoInfo(input), new VideoInfo(output)];
    this.#replan();
  }

  protected override onStop(): void {
    this.#formats = undefined;
    this.#replan();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    return ifOk(super.chain(buffer), () => this.#overlap.room());
  }

  protected override transform(buffer: MediaBuffer): Transformed {
    const output = this.#plan ? this.#convert(buffer, this.#plan) : buffer;
    if (!(output instanceof Promise || this.#overlap.isBusy)) return output;
    this.#overlap.add(output);
    return 'ok';
  }

  protected override drain(): FlowResult {
    return this.#overlap.drain();
  }

  protected override settle(): FlowResult {
    return this.drain();
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    return after(event.type === 'flush-start' ? 'ok' : this.drain(), () => super.onEvent(event, pad));
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#overlap.isWorking ? 'work' : super.waitAt(pad);
  }

  #convert(buffer: MediaBuffer, plan: Plan): MaybePromise<MediaBuffer> {
    return after(plan.idle.pop() ?? scalers.api.open(plan.settings), (scaler) => {
      const rest = (): void => (plan === this.#plan ? void plan.idle.push(scaler) : scaler.close());
      const scaled = scaler.scale(buffer);
      if (!(scaled instanceof Promise)) rest();
      return after(scaled instanceof Promise ? scaled.finally(rest) : scaled, (inner) => {
        const picture = (plan.borders?.surround(inner, this.pool) ?? inner).assign(buffer);
        buffer.release();
        return picture;
      });
    });
  }

  #replan(): void {
    for (const scaler of this.#plan?.idle ?? []) scaler.close();
    this.#plan = undefined;
    this.#isStale = false;
    if (!this.#formats) return;
    const [input, output] = this.#formats;
    const { method, addBorders, dither, nThreads, matrixMode, gammaMode, primariesMode } = this.props;
    const from = colorimetryOf(input);
    const to = colorimetryOf(output);
    if (matrixMode === 'none' && input.format.family === output.format.family) to.matrix = from.matrix;
    if (gammaMode === 'none') to.transfer = from.transfer;
    if (primariesMode === 'none') to.primaries = from.primaries;
    const mayScale = this.definition.converts.includes('width');
    const borders = addBorders && mayScale ? Borders.between(input, output) : undefined;
    const isSameShape =
      input.format === output.format && input.width === output.width && input.height === output.height;
    if (isSameShape && !borders && JSON.stringify(from) === JSON.stringify(to)) return;
    const settings: ScalerSettings = {
      input: { info: input, colorimetry: from },
      output: { info: borders?.inner ?? output, colorimetry: to },
      ...METHODS[method],
      dither: DITHERS[dither],
      threads: Math.min(nThreads, 64),
    };
    this.#plan = { settings, borders, idle: [] };
  }
}

/** Converts between pixel formats and colour codings. */
export class VideoConvert extends PictureConverter.define({
  name: 'videoconvert',
  klass: 'Filter/Converter/Video/Colorspace',
  summary: 'Converts between pixel formats and colour codings',
  example: 'videotestsrc num-buffers=10 ! video/x-raw,format=I420 ! videoconvert ! video/x-raw,format=RGBA ! fakesink',
  rank: Rank.marginal,
  converts: FORMAT_FIELDS,
}) {}

/** Changes the size of pictures. */
export class VideoScale extends PictureConverter.define({
  name: 'videoscale',
  klass: 'Filter/Converter/Video/Scaler',
  summary: 'Changes the size of pictures',
  example: 'videotestsrc num-buffers=10 ! video/x-raw,width=320 ! videoscale ! video/x-raw,width=160 ! fakesink',
  rank: Rank.marginal,
  converts: SIZE_FIELDS,
  unbuilt: ['gamma-decode'],
}) {}

/** Changes the pixel format and the size of pictures in one pass. */
export class VideoConvertScale extends PictureConverter.define({
  name: 'videoconvertscale',
  klass: 'Filter/Converter/Video/Scaler/Colorspace',
  summary: 'Changes the pixel format and the size of pictures in one pass',
  example:
    'videotestsrc num-buffers=10 ! video/x-raw,format=I420,width=320 ! videoconvertscale ! video/x-raw,format=RGB,width=160 ! fakesink',
  rank: Rank.secondary,
  converts: [...FORMAT_FIELDS, ...SIZE_FIELDS],
}) {}
