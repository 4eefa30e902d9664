/** The noises that hide rounding, in the order of their numbers. */
export const DITHERS = ['none', 'rpdf', 'tpdf', 'tpdf-hf'] as const;

/** How much of the last two rounding errors each kind of shaping takes off the next sample. */
export const SHAPINGS = { none: [0, 0], 'error-feedback': [1, 0], simple: [1, -0.5] } as const;

/** Adds noise to samples that are about to lose bits, and can push the rounding error toward high pitches. */
export class Dither {
  readonly #kind: (typeof DITHERS)[number];
  readonly #shaping: readonly [number, number];
  readonly #steps: number;
  /** For each channel: its last two errors, and its last noise. */
  readonly #history: Float64Array;
  /** Where the noise of the default kind goes on from. It is never 0. */
  seed = 1;

  constructor(kind: (typeof DITHERS)[number], shaping: keyof typeof SHAPINGS, depth: number, channels: number) {
    this.#kind = kind;
    this.#shaping = SHAPINGS[shaping];
    this.#steps = 2 ** (depth - 1);
    this.#history = new Float64Array(3 * channels);
  }

  /** Whether it is triangular noise with no shaping. */
  get isPlain(): boolean {
    return this.#kind === 'tpdf' && this.#shaping[0] === 0;
  }

  apply(samples: Float64Array, isPlanar: boolean): void {
    if (this.isPlain) {
      this.#addTriangular(samples);
      return;
    }
    const channels = this.#history.length / 3;
    const frames = samples.length / channels;
    for (let channel = 0; channel < channels; channel++)
      this.#shape(samples, channel, isPlanar ? channel * frames : channel, isPlanar ? 1 : channels, frames);
  }

  /** The default, which needs no history. The two halves of one random word differ by a triangular amount. */
  #addTriangular(samples: Float64Array): void {
    const unit = 1 / (65536 * this.#steps);
    let seed = this.seed;
    for (let i = 0; i < samples.length; i++) {
      seed ^= seed << 13;
      seed ^= seed >>> 17;
      seed ^= seed << 5;
      samples[i] += ((seed >>> 16) - (seed & 0xffff)) * unit;
    }
    this.seed = seed;
  }

  #shape(samples: Float64Array, channel: number, first: number, step: number, frames: number): void {
    const [near, far] = this.#shaping;
    const kind = this.#kind;
    let [last, older, lastNoise] = this.#history.subarray(3 * channel);
    for (let i = 0, at = first; i < frames; i++, at += step) {
      const noise = kind === 'none' ? 0 : Math.random() - 0.5;
      const second = kind === 'tpdf' ? Math.random() - 0.5 : kind === 'tpdf-hf' ? lastNoise : 0;
      const wanted = samples[at] * this.#steps - near * last - far * older;
      const rounded = Math.round(wanted + noise - second);
      older = last;
      last = rounded - wanted || 0;
      lastNoise = noise;
      samples[at] = rounded / this.#steps;
    }
    this.#history.set([last, older, lastNoise], 3 * channel);
  }
}
