import { packSamples, unpackSamples } from '../../media/index.ts';
import type { Resampler, ResamplerSettings } from '../resampler.ts';
import { kernelPool } from './arena.ts';
import code from './built/rates.wasm.js';
import { Kernel, type Loop } from './kernel.ts';

const kernel = new Kernel<{ resample: Loop }>(code);

/** Above this many weights, those between two places in the table are worked out from their neighbours. */
const MOST_WEIGHTS = 1 << 16;
const KAISER_BETA = 9;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** The modified Bessel function of order zero, by its series. */
function bessel(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-12 * sum; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));

/** The weight of a sample `x` cycles of the cutoff away, which is `reach` of the way to the end of the filter. */
const SHAPES: Readonly<Record<ResamplerSettings['window'], (x: number, reach: number) => number>> = {
  kaiser: (x, reach) => sinc(x) * bessel(KAISER_BETA * Math.sqrt(1 - reach * reach)),
  'blackman-nuttall': (x, reach) =>
    sinc(x) *
    [0.3635819, 0.4891775, 0.1365995, 0.0106411].reduce((sum, a, k) => sum + a * Math.cos(Math.PI * k * reach), 0),
  cubic: (x) => (x < 1 ? 1 + x * x * (1.5 * x - 2.5) : x < 2 ? 2 - x * (4 - x * (2.5 - x / 2)) : 0),
};

/** A polyphase filter of windowed sincs. */
class KernelResampler implements Resampler {
  readonly #settings: ResamplerSettings;
  readonly #up: number;
  readonly #down: number;
  readonly #taps: number;
  readonly #phases: number;
  readonly #table: ReturnType<typeof kernelPool.acquire>;
  /** The samples of each channel that later output needs. */
  #held: Float64Array[];
  /** Where the next output lies, in parts of `up` from the first of those. */
  #place = 0;

  constructor(settings: ResamplerSettings) {
    const { input, rate, window, cutoff } = settings;
    const common = gcd(rate, input.rate);
    const shrink = Math.min(1, rate / input.rate);
    const taps = 4 * Math.ceil(settings.taps / shrink / 4);
    this.#settings = settings;
    this.#up = rate / common;
    this.#down = input.rate / common;
    this.#taps = taps;
    this.#phases = Math.min(this.#up, Math.ceil(MOST_WEIGHTS / taps));
    this.#held = Array.from({ length: input.channels }, () => new Float64Array(taps / 2 - 1));
    this.#table = kernelPool.acquire(8 * taps * (this.#phases + 1));
    const { buffer, byteOffset } = this.#table.data;
    for (let phase = 0; phase <= this.#phases; phase++) {
      const row = new Float64Array(buffer, byteOffset + 8 * taps * phase, taps);
      for (let i = 0; i < taps; i++) {
        const distance = Math.abs(i + 1 - taps / 2 - phase / this.#phases);
        row[i] = SHAPES[window](distance * shrink * cutoff, (2 * distance) / taps);
      }
      const total = row.reduce((sum, weight) => sum + weight);
      for (let i = 0; i < taps; i++) row[i] /= total;
    }
  }

  convert(bytes: Uint8Array): Uint8Array {
    const { format, channels, bytesPerFrame, isPlanar } = this.#settings.input;
    const [up, down, taps, place] = [this.#up, this.#down, this.#taps, this.#place];
    const frames = Math.floor(bytes.length / bytesPerFrame);
    const given = new Float64Array(frames * channels);
    unpackSamples(bytes.subarray(0, frames * bytesPerFrame), format, given);
    const length = this.#held[0].length + frames;
    const count = Math.max(0, Math.ceil(((length - taps + 1) * up - place) / down));
    const used = Math.min(length, Math.floor((place + count * down) / up));
    const made = new Float64Array(count * channels);
    const rows = this.#held.map((held, channel) => {
      const row = new Float64Array(length);
      const [first, step] = isPlanar ? [channel * frames, 1] : [channel, channels];
      row.set(held);
      for (let i = 0; i < frames; i++) row[held.length + i] = given[first + i * step];
      return row;
    });
    kernel.run([...rows, this.#table.data], [made], ({ resample }, at) => {
      const [table, target] = at.slice(channels);
      for (let channel = 0; channel < channels; channel++) {
        const [first, step] = isPlanar ? [channel * count, 1] : [channel, channels];
        const from = at[channel] + 8 * Math.floor(place / up);
        resample(from, table, taps, this.#phases, up, down, place % up, target + 8 * first, 8 * step, count);
      }
    });
    this.#held = rows.map((row) => row.subarray(used));
    this.#place += count * down - used * up;
    const output = new Uint8Array(count * bytesPerFrame);
    packSamples(made, format, output);
    return output;
  }

  close(): void {
    this.#table.release();
  }
}

/** Opens a resampler on a kernel. */
export const open = (settings: ResamplerSettings): Resampler => new KernelResampler(settings);
