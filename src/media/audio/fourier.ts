/** The transform of a length that is a power of two, in place. */
function butterflies(re: Float64Array, im: Float64Array, cos: Float64Array, sin: Float64Array): void {
  const { length } = re;
  for (let i = 1, j = 0; i < length; i++) {
    j ^= length - (length >> (32 - Math.clz32(i & -i)));
    if (i < j) [re[i], re[j], im[i], im[j]] = [re[j], re[i], im[j], im[i]];
  }
  for (let half = 1; half < length; half *= 2) {
    const step = length / (2 * half);
    for (let start = 0; start < length; start += 2 * half) {
      for (let a = start, b = start + half, k = 0; a < start + half; a++, b++, k += step) {
        const x = re[b] * cos[k] + im[b] * sin[k];
        const y = im[b] * cos[k] - re[b] * sin[k];
        re[b] = re[a] - x;
        im[b] = im[a] - y;
        re[a] += x;
        im[a] += y;
      }
    }
  }
}

const table = (length: number, entry: (i: number) => number): Float64Array =>
  Float64Array.from({ length }, (_, i) => entry(i));

/** The spectrum of sound under a Hamming window. Bluestein's convolution lets it have any length. */
export class Fourier {
  readonly length: number;
  /** The parts of each band, after {@link Fourier.transform}. */
  readonly re: Float64Array;
  readonly im: Float64Array;
  readonly #window: Float64Array;
  readonly #turns: [cos: Float64Array, sin: Float64Array];
  readonly #chirp: [cos: Float64Array, sin: Float64Array];
  readonly #filter: [re: Float64Array, im: Float64Array];

  constructor(length: number) {
    const size = 2 ** Math.ceil(Math.log2(2 * length));
    const both = (count: number, angle: (i: number) => number): [Float64Array, Float64Array] => [
      table(count, (i) => Math.cos(angle(i))),
      table(count, (i) => Math.sin(angle(i))),
    ];
    const mirrored = (part: Float64Array): Float64Array =>
      table(size, (i) => (part[Math.min(i, size - i)] ?? 0) / size);
    this.length = length;
    this.re = new Float64Array(size);
    this.im = new Float64Array(size);
    this.#window = table(length, (i) => 0.53836 - 0.46164 * Math.cos((2 * Math.PI * i) / length));
    this.#turns = both(size / 2, (i) => (2 * Math.PI * i) / size);
    this.#chirp = both(length, (i) => (Math.PI * ((i * i) % (2 * length))) / length);
    this.#filter = [mirrored(this.#chirp[0]), mirrored(this.#chirp[1])];
    butterflies(...this.#filter, ...this.#turns);
  }

  /** Transforms a ring of samples whose oldest is at `first`. */
  transform(ring: Float64Array, first = 0): void {
    const { re, im, length } = this;
    const [[cos, sin], [filterRe, filterIm]] = [this.#chirp, this.#filter];
    re.fill(0, length);
    im.fill(0, length);
    for (let i = 0; i < length; i++) {
      const sample = ring[(first + i) % length] * this.#window[i];
      re[i] = sample * cos[i];
      im[i] = -sample * sin[i];
    }
    butterflies(re, im, ...this.#turns);
    for (let i = 0; i < re.length; i++) {
      const x = re[i] * filterRe[i] - im[i] * filterIm[i];
      im[i] = re[i] * filterIm[i] + im[i] * filterRe[i];
      re[i] = x;
    }
    // With its parts swapped, the transform is its own inverse.
    butterflies(im, re, ...this.#turns);
    for (let i = 0; i < length; i++) {
      const x = re[i] * cos[i] + im[i] * sin[i];
      im[i] = im[i] * cos[i] - re[i] * sin[i];
      re[i] = x;
    }
  }

  /** The power in a band, in decibels below that of a constant at full scale. */
  decibels(band: number): number {
    return 10 * Math.log10((this.re[band] ** 2 + this.im[band] ** 2) / this.length ** 2);
  }
}
