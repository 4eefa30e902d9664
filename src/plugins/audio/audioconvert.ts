import { CONVERTED_FORMATS, type SampleConverter, seekSoundKernels } from '../../backends/sound-kernels.ts';
import { Transform, type Transformed } from '../../base/index.ts';
import {
  BufferFlag,
  Caps,
  type MediaBuffer,
  MillraceError,
  type PadDirection,
  parseValue,
  prop,
  Rank,
  type Structure,
} from '../../core/index.ts';
import {
  AUDIO_FORMATS,
  type AudioFormatInfo,
  AudioInfo,
  audioFormatInfo,
  mixMatrix,
  packSamples,
  rawAudioCaps,
  unpackSamples,
  usualChannelMask,
} from '../../media/index.ts';
import { DITHERS, Dither, SHAPINGS } from './dither.ts';
import { type Matrix, remix } from './remix.ts';
import { Scratch } from './scratch.ts';

interface Conversion {
  input: AudioInfo;
  output: AudioInfo;
  /** Unset when every sample keeps its place. */
  matrix: Matrix | undefined;
  dither: Dither | undefined;
  /** A faster way to the same bytes, once it has loaded. */
  kernel: SampleConverter | undefined;
}

/** With fewer samples than this, the call of a kernel costs more than it saves. */
const KERNEL_SAMPLES = 512;

/** Data does not wait for a kernel. */
function seekKernel(conversion: Conversion): void {
  const { input, output, matrix, dither } = conversion;
  const [from, to] = [input.format.name, output.format.name];
  if (dither?.isPlain === false || !CONVERTED_FORMATS.includes(from) || !CONVERTED_FORMATS.includes(to)) return;
  seekSoundKernels()
    .then((kernels) => (conversion.kernel = kernels?.converter(input, output, matrix)))
    .catch(() => {});
}

function acceptMatrix(given: unknown): Matrix {
  const rows = typeof given === 'string' ? parseValue(given) : given;
  const matrix = Array.isArray(rows) ? rows.map((row) => (Array.isArray(row) ? row.map(Number) : [])) : [[]];
  if (matrix.every((row) => row.length > 0 && row.length === matrix[0].length && row.every(Number.isFinite)))
    return matrix;
  throw new MillraceError('invalid-value', 'it takes a row for each output channel, with a gain for each input', {
    hint: 'this swaps left and right: mix-matrix="<<0.0,1.0>,<1.0,0.0>>"',
  });
}

/** Lost bits count most, then spare ones, then a change of kind or of byte order. */
function lossOf(from: AudioFormatInfo, to: AudioFormatInfo): number {
  const bits = to.depth < from.depth ? 1000 + 10 * (from.depth - to.depth) : 10 * (to.depth - from.depth);
  const kind = to.kind === from.kind ? 0 : to.kind === 'unsigned' ? 4 : 2;
  return bits + kind + Number(to.isBigEndian !== from.isBigEndian) + Math.abs(to.bytes - from.bytes) / 10;
}

/** Converts between sample formats, layouts and sets of channels. */
export class AudioConvert extends Transform.define({
  name: 'audioconvert',
  klass: 'Filter/Converter/Audio',
  summary: 'Converts between sample formats, layouts and sets of channels',
  example: 'audiotestsrc num-buffers=50 ! audioconvert ! audio/x-raw,format=F32LE,channels=2 ! fakesink',
  rank: Rank.primary,
  caps: rawAudioCaps(AUDIO_FORMATS, '{interleaved,non-interleaved}'),
  converts: ['format', 'layout', 'channels', 'channel-mask'],
  props: {
    dithering: prop.enum({ values: DITHERS, default: 'tpdf', doc: 'The noise that is added when bits are lost' }),
    ditheringThreshold: prop.uint({ max: 32, default: 20, doc: 'The most bits that dithered output can have' }),
    noiseShaping: prop.enum({
      values: Object.keys(SHAPINGS) as (keyof typeof SHAPINGS)[],
      unbuilt: { medium: 3, high: 4 },
      default: 'none',
      doc: 'How rounding noise is moved toward high pitches',
    }),
    mixMatrix: prop.object<Matrix, Matrix | string>({
      accept: acceptMatrix,
      doc: 'A row for each output channel, with the gain of each input channel in it',
    }),
  },
}) {
  #conversion: Conversion | undefined = undefined;
  #isSame = false;
  readonly #unpacked = new Scratch();
  readonly #mixed = new Scratch();

  protected override get isPassthrough(): boolean {
    return this.#isSame;
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'mixMatrix') this.reconfigure();
    const { input, output } = this.#conversion ?? {};
    if (input && output) this.onCaps(input.caps, output.caps);
  }

  protected override onStop(): void {
    this.#conversion = undefined;
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    const matrix = this.props.mixMatrix;
    return caps.map((structure) => {
      const anyFormat = structure.without('format', 'layout');
      const anyChannels = anyFormat.without('channels', 'channel-mask');
      if (!matrix?.length) return [structure, anyFormat, anyChannels];
      return anyChannels.with({ channels: to === 'src' ? matrix.length : matrix[0].length });
    });
  }

  protected override fixateCaps(caps: Caps, options: Caps): Caps {
    if (caps.isSubsetOf(options)) return caps;
    const input = new AudioInfo(caps);
    const { channels, isPlanar } = input;
    const cost = (option: Structure): number =>
      1e4 * Math.abs((option.number('channels') ?? channels) - channels) +
      lossOf(input.format, audioFormatInfo(option.string('format') ?? '') ?? input.format);
    const best = options
      .map((option) => option.prefer({ channels, layout: isPlanar ? 'non-interleaved' : 'interleaved' }))
      .normalize()
      .structures.reduce((a, b) => (cost(b) < cost(a) ? b : a));
    const count = best.number('channels') ?? channels;
    const usual = count > 1 ? usualChannelMask(count) : undefined;
    const kept = count === channels ? input.channelMask : usual;
    return new Caps([best]).fixate({ 'channel-mask': kept ?? (count > 2 ? usual : undefined) });
  }

  protected override onCaps(inputCaps: Caps, outputCaps: Caps): void {
    const [input, output] = [new AudioInfo(inputCaps), new AudioInfo(outputCaps)];
    const { dithering, ditheringThreshold, noiseShaping, mixMatrix: given } = this.props;
    const fits = given?.length === output.channels && given[0].length === input.channels;
    const matrix = fits ? given : mixMatrix(input, output);
    const keepsPlaces =
      input.channels === output.channels &&
      (input.isPlanar === output.isPlanar || input.channels === 1) &&
      matrix.every((row, i) => row.every((gain, j) => gain === Number(i === j)));
    const { kind, depth } = output.format;
    const losesBits = kind !== 'float' && depth <= ditheringThreshold && depth < input.format.depth;
    const isDithered = losesBits && (dithering !== 'none' || noiseShaping !== 'none');
    this.#isSame = keepsPlaces && input.format.name === output.format.name;
    this.#conversion = {
      input,
      output,
      matrix: keepsPlaces ? undefined : matrix,
      dither: isDithered ? new Dither(dithering, noiseShaping, depth, output.channels) : undefined,
      kernel: undefined,
    };
    if (!this.#isSame) seekKernel(this.#conversion);
  }

  protected override transform(buffer: MediaBuffer): Transformed {
    const { input, output, matrix, kernel, dither: usual } = this.#conversion as Conversion;
    const dither = buffer.flags & BufferFlag.gap ? undefined : usual;
    const frames = input.framesIn(buffer);
    const converted = this.pool.acquire(frames * output.bytesPerFrame).assign(buffer);
    if (kernel && frames * input.channels >= KERNEL_SAMPLES) {
      const seed = kernel(buffer.data, converted.data, dither?.seed ?? 0);
      if (dither) dither.seed = seed;
    } else {
      const unpacked = this.#unpacked.take(frames * input.channels);
      unpackSamples(buffer.data, input.format, unpacked);
      const samples = matrix ? this.#mixed.take(frames * output.channels) : unpacked;
      if (matrix) remix(unpacked, input, samples, output, matrix);
      dither?.apply(samples, output.isPlanar);
      packSamples(samples, output.format, converted.data);
    }
    buffer.release();
    return converted;
  }
}
