import { SECOND } from '../../core/index.ts';

const TURN = 2 * Math.PI;
const TABLE_SIZE = 1024;
const PINK_OCTAVES = 12;
const RUN = 4;

/** What shapes a test signal. */
export interface WaveSettings {
  freq: number;
  volume: number;
  tickInterval: number;
  sinePeriodsPerTick: number;
  markerTickPeriod: number;
  markerTickVolume: number;
  applyTickRamp: boolean;
}

/** One channel of a test signal, which carries on from one buffer to the next. */
export class Oscillator {
  rate = 44100;
  /** The number of the next sample. */
  position = 0;
  phase = 0;
  /** What a coloured noise remembers. */
  readonly memory = new Float64Array(PINK_OCTAVES);
  readonly #turns = new Float64Array(2 * RUN);
  #step = Number.NaN;

  /** Goes to a sample. After a jump, the phase is what a steady `freq` would have made it. */
  moveTo(position: number, freq: number): void {
    if (position !== this.position) this.phase = TURN * (((position * freq) / this.rate) % 1);
    this.position = position;
  }

  /** The angle from one sample to the next. */
  stepOf(freq: number): number {
    return (TURN * freq) / this.rate;
  }

  turn(angle: number): void {
    this.phase = (this.phase + angle) % TURN;
  }

  /** The cosine and the sine of one step, of two, and so on for a run. */
  turnsBy(step: number): Float64Array {
    for (let k = 0; k < RUN && step !== this.#step; k++) {
      this.#turns[2 * k] = Math.cos((k + 1) * step);
      this.#turns[2 * k + 1] = Math.sin((k + 1) * step);
    }
    this.#step = step;
    return this.#turns;
  }
}

/** Fills `samples`, in which full scale is `peak`. An array of integers cuts each toward zero. */
type Wave = (samples: Float64Array | Int16Array, oscillator: Oscillator, settings: WaveSettings, peak: number) => void;

const noise = (): number => 2 * Math.random() - 1;
const steppedSine = (phase: number): number => Math.sin((Math.floor((phase * TABLE_SIZE) / TURN) * TURN) / TABLE_SIZE);

/** The phase moves before each sample, as in GStreamer, so a wave does not start at zero. */
const periodic =
  (shape: (phase: number) => number): Wave =>
  (samples, oscillator, { freq, volume }, peak) => {
    const step = oscillator.stepOf(freq) % TURN;
    let { phase } = oscillator;
    for (let i = 0; i < samples.length; i++) {
      phase += step;
      if (phase >= TURN) phase -= TURN;
      samples[i] = volume * peak * shape(phase);
    }
    oscillator.phase = phase;
  };

/**
 * Adds angles instead of calling `Math.sin`: a vector turns once for each run of samples, and a table gives the samples
 * within the run, none of which waits for another. It starts afresh with each buffer, so no error builds up.
 */
const sine: Wave = (samples, oscillator, { freq, volume }, peak) => {
  const step = oscillator.stepOf(freq);
  const turns = oscillator.turnsBy(step);
  const { length } = samples;
  let x = volume * peak * Math.cos(oscillator.phase);
  let y = volume * peak * Math.sin(oscillator.phase);
  const c1 = turns[0];
  const s1 = turns[1];
  const c2 = turns[2];
  const s2 = turns[3];
  const c3 = turns[4];
  const s3 = turns[5];
  const c4 = turns[6];
  const s4 = turns[7];
  let i = 0;
  for (; i + RUN <= length; i += RUN) {
    samples[i] = x * s1 + y * c1;
    samples[i + 1] = x * s2 + y * c2;
    samples[i + 2] = x * s3 + y * c3;
    const next = x * c4 - y * s4;
    y = x * s4 + y * c4;
    x = next;
    samples[i + 3] = y;
  }
  for (let k = 0; i < length; i++, k += 2) samples[i] = x * turns[k + 1] + y * turns[k];
  oscillator.turn(step * length);
};

/** Sums one white noise for each octave, each changing half as often as the one before. */
const pink: Wave = (samples, { memory, position }, { volume }, peak) => {
  let sum = memory.reduce((total, value) => total + value, 0);
  for (let i = 0; i < samples.length; i++) {
    const count = (position + i + 1) % 2 ** PINK_OCTAVES;
    if (count > 0) {
      const octave = 31 - Math.clz32(count & -count);
      sum -= memory[octave];
      memory[octave] = noise();
      sum += memory[octave];
    }
    samples[i] = (volume * peak * (sum + noise())) / (PINK_OCTAVES + 1);
  }
};

/** A random walk that stays within eight steps of zero. */
const red: Wave = (samples, { memory }, { volume }, peak) => {
  for (let i = 0; i < samples.length; i++) {
    const step = noise();
    memory[0] += Math.abs(memory[0] + step) > 8 ? -step : step;
    samples[i] = (volume * peak * memory[0]) / 16;
  }
};

/** Negating every other sample turns a spectrum end for end. */
const mirrored =
  (wave: Wave): Wave =>
  (samples, oscillator, settings, peak) => {
    wave(samples, oscillator, settings, peak);
    for (let i = oscillator.position % 2; i < samples.length; i += 2) samples[i] = -samples[i];
  };

const ticks: Wave = (samples, { rate, position }, settings, peak) => {
  const { freq, volume, sinePeriodsPerTick, markerTickPeriod, markerTickVolume, applyTickRamp } = settings;
  const spacing = Math.max(1, (settings.tickInterval * rate) / SECOND);
  for (let i = 0; i < samples.length; i++) {
    const tick = Math.floor((position + i) / spacing);
    const periods = ((position + i - Math.ceil(tick * spacing)) * freq) / rate;
    const ramp = applyTickRamp ? Math.min(1, periods, sinePeriodsPerTick - periods) ** 3 : 1;
    const level = markerTickPeriod > 0 && tick % markerTickPeriod === 0 ? markerTickVolume : volume;
    samples[i] = periods < sinePeriodsPerTick ? level * peak * ramp * steppedSine((periods % 1) * TURN) : 0;
  }
};

/** Each test signal, in the order of its number. */
export const WAVES = {
  sine,
  square: periodic((phase) => (phase < Math.PI ? 1 : -1)),
  saw: periodic((phase) => (phase < Math.PI ? phase : phase - TURN) / Math.PI),
  triangle: periodic(
    (phase) => (phase < TURN / 4 ? phase : phase < 0.75 * TURN ? Math.PI - phase : phase - TURN) / (TURN / 4),
  ),
  silence: (samples) => void samples.fill(0),
  'white-noise': periodic(noise),
  'pink-noise': pink,
  'sine-table': periodic(steppedSine),
  ticks,
  'gaussian-noise': periodic(() => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(TURN * Math.random())),
  'red-noise': red,
  'blue-noise': mirrored(pink),
  'violet-noise': mirrored(red),
} satisfies Record<string, Wave>;
