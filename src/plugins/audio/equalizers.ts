import { type AudioBlock, AudioFilter } from '../../base/index.ts';
import { BufferFlag, type Prop, prop } from '../../core/index.ts';
import { rawAudioCaps } from '../../media/index.ts';
import { Scratch } from './scratch.ts';

/** The weights of the last three inputs, then of the last two outputs. */
type Biquad = readonly [number, number, number, number, number];

/** Bands share 20 Hz to 20 kHz in equal ratios. */
function bandOf(index: number, count: number): { centre: number; width: number } {
  const [low, high] = [index, index + 1].map((edge) => 20 * 1000 ** (edge / count));
  return { centre: (low + high) / 2, width: high - low };
}

/** The first and the last band are shelves, and the others are peaks. */
function design(index: number, count: number, decibels: number, rate: number): Biquad {
  const { centre, width } = bandOf(index, count);
  const gain = 10 ** (decibels / 40);
  const cos = Math.cos(Math.min(Math.PI, (2 * Math.PI * centre) / rate));
  const alpha = Math.tan(Math.min(Math.PI - 1e-8, (2 * Math.PI * width) / rate) / 2);
  if (index > 0 && index < count - 1) {
    const norm = 1 + alpha / gain;
    return [
      (1 + alpha * gain) / norm,
      (-2 * cos) / norm,
      (1 - alpha * gain) / norm,
      (2 * cos) / norm,
      (alpha / gain - 1) / norm,
    ];
  }
  const side = index === 0 ? 1 : -1;
  const [less, more, slope, turn] = [gain - 1, gain + 1, 2 * Math.sqrt(gain) * alpha, side * cos];
  const norm = more + less * turn + slope;
  return [
    (gain * (more - less * turn + slope)) / norm,
    (2 * side * gain * (less - more * turn)) / norm,
    (gain * (more - less * turn - slope)) / norm,
    (2 * side * (less + more * turn)) / norm,
    (slope - more - less * turn) / norm,
  ];
}

/** Filters one channel in place. `history` holds its last two inputs and outputs. */
function runBiquad(
  sound: Float64Array,
  first: number,
  step: number,
  [a0, a1, a2, b1, b2]: Biquad,
  history: Float64Array,
): void {
  let [x1, x2, y1, y2] = [history[0], history[1], history[2], history[3]];
  for (let i = first; i < sound.length; i += step) {
    const y = a0 * sound[i] + a1 * x1 + a2 * x2 + b2 * y2 + b1 * y1;
    x2 = x1;
    x1 = sound[i];
    y2 = y1;
    y1 = y;
    sound[i] = y;
  }
  // What dies away in silence would end among the denormal numbers, which are slow.
  history.set([x1, x2, y1, y2].map((value) => (Math.abs(value) < 1e-30 ? 0 : value)));
}

function bandProps<N extends number>(indexes: readonly N[]): Record<`band${N}`, Prop<number>> {
  const declare = (index: N): Prop<number> =>
    prop.number({
      min: -24,
      max: 12,
      default: 0,
      controllable: true,
      doc: `Decibels of gain around ${Math.floor(bandOf(index, indexes.length).centre)} Hz`,
    });
  return Object.fromEntries(indexes.map((index) => [`band${index}`, declare(index)])) as Record<
    `band${N}`,
    Prop<number>
  >;
}

abstract class Equalizer extends AudioFilter.define({ caps: rawAudioCaps(['S16LE', 'F32LE', 'F64LE']) }) {
  protected abstract readonly bands: number;
  readonly #scratch = new Scratch();
  #history: Float64Array[] = [];

  protected override get isPassthrough(): boolean {
    return this.#gains().every((gain) => gain === 0) && !this.isControlled;
  }

  protected override onFormat(): void {
    this.onFlush();
  }

  protected override onFlush(): void {
    this.#history = [];
  }

  protected override filter({ samples, peak, channels, rate, buffer }: AudioBlock): void {
    const sound = this.#scratch.take(samples.length);
    sound.set(samples);
    for (const [band, gain] of this.#gains().entries()) {
      const biquad = design(band, this.bands, gain, rate);
      for (let channel = 0, slot = band * channels; channel < channels; channel++, slot++) {
        this.#history[slot] ??= new Float64Array(4);
        runBiquad(sound, channel, channels, biquad, this.#history[slot]);
      }
    }
    if (peak === 1) samples.set(sound);
    else
      for (let i = 0; i < sound.length; i++)
        samples[i] = Math.max(-peak - 1, Math.min(peak, Math.floor(sound[i] + 1e-6)));
    buffer.flags &= ~BufferFlag.gap;
  }

  #gains(): number[] {
    return Array.from({ length: this.bands }, (_, band) => Number(this.get(`band${band}`)));
  }
}

/** Sets the bass, the middle and the treble. */
export class Equalizer3Bands extends Equalizer.define({
  name: 'equalizer-3bands',
  summary: 'Sets the bass, the middle and the treble',
  example: 'audiotestsrc num-buffers=50 wave=pink-noise ! equalizer-3bands band0=6 band2=-12 ! fakesink',
  props: bandProps([0, 1, 2] as const),
}) {
  protected readonly bands = 3;
}

/** Sets the gain of each octave. */
export class Equalizer10Bands extends Equalizer.define({
  name: 'equalizer-10bands',
  summary: 'Sets the gain of each octave',
  example: 'audiotestsrc num-buffers=50 wave=pink-noise ! equalizer-10bands band2=6 band7=-12 ! fakesink',
  props: bandProps([0, 1, 2, 3, 4, 5, 6, 7, 8, 9] as const),
}) {
  protected readonly bands = 10;
}
