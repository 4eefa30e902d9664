import type { Plane } from '../../media/index.ts';
import { convertKernel } from './convert-kernel.ts';

/** The ways to resample whose weights are never negative. */
export type Filter = 'nearest' | 'area' | 'bilinear';

/** Where `count` samples of one kind lie in a row, in bytes. */
export interface Run {
  offset: number;
  step: number;
  count: number;
}

interface Tap {
  at: number;
  weight: number;
}

const LANES = 8;
const WINDOW = 16;
const TERM_BYTES = 48;

/** The old samples that make new sample `index`, in order, with weights that add up to 256. */
function tapsOf(index: number, from: number, to: number, filter: Filter): Tap[] {
  const ratio = from / to;
  const centre = (index + 0.5) * ratio;
  if (filter === 'nearest') return [{ at: Math.floor(centre), weight: 256 }];
  const span = Math.max(1, ratio);
  const weightAt = (at: number): number =>
    filter === 'area'
      ? Math.min(at + 1, centre + span / 2) - Math.max(at, centre - span / 2)
      : span - Math.abs(at + 0.5 - centre);
  const taps: Tap[] = [];
  let total = 0;
  for (let at = Math.max(0, Math.floor(centre - span)); at < Math.min(from, centre + span); at++) {
    const weight = weightAt(at);
    if (weight < 1e-6) continue;
    taps.push({ at, weight });
    total += weight;
  }
  // Rounding the running sum keeps the total exact.
  let [sum, given] = [0, 0];
  for (const tap of taps) {
    sum += tap.weight;
    tap.weight = Math.round((256 * sum) / total) - given;
    given += tap.weight;
  }
  return taps;
}

/** Shares out the taps of eight bytes among windows, each of which gives a byte one tap at most. */
function windowsOf(lanes: Tap[][]): { start: number; taps: (Tap | undefined)[] }[] {
  const windows = [];
  for (;;) {
    let start = Number.POSITIVE_INFINITY;
    for (const taps of lanes) if (taps.length > 0) start = Math.min(start, taps[0].at);
    if (start === Number.POSITIVE_INFINITY) return windows;
    windows.push({ start, taps: lanes.map((taps) => (taps[0]?.at < start + WINDOW ? taps.shift() : undefined)) });
  }
}

/** Resamples planes of one shape to another. Bytes that belong to no run become zero. */
export class PlaneResampler {
  readonly #rowTaps: Int32Array;
  readonly #terms: Uint8Array;
  readonly #termCount: number;
  readonly #line: Uint8Array;

  constructor(
    from: Pick<Plane, 'width' | 'height'>,
    to: Pick<Plane, 'width' | 'height'>,
    runs: readonly (readonly [from: Run, to: Run])[],
    filter: Filter,
  ) {
    const rowTaps: number[] = [];
    for (let y = 0; y < to.height; y++) {
      const taps = tapsOf(y, from.height, to.height, filter);
      rowTaps.push(taps[0].at, taps.length);
      for (const { weight } of taps) rowTaps.push(weight);
    }
    this.#rowTaps = Int32Array.from(rowTaps);
    this.#line = new Uint8Array(from.width + WINDOW);

    const bytes = Array.from({ length: Math.ceil(to.width / WINDOW) * WINDOW }, (): Tap[] => []);
    for (const [old, made] of runs) {
      for (let x = 0; x < made.count; x++) {
        const taps = tapsOf(x, old.count, made.count, filter);
        for (const tap of taps) tap.at = old.offset + tap.at * old.step;
        bytes[made.offset + x * made.step] = taps;
      }
    }
    const groups = Array.from({ length: bytes.length / LANES }, (_, i) =>
      windowsOf(bytes.slice(i * LANES, (i + 1) * LANES)),
    );
    this.#termCount = groups.reduce((most, { length }) => Math.max(most, length), 2);
    this.#terms = new Uint8Array(groups.length * this.#termCount * TERM_BYTES);
    const words = new Uint16Array(this.#terms.buffer);
    groups.forEach((windows, group) => {
      windows.forEach(({ start, taps }, n) => {
        const term = ((2 * ((group >> 1) * this.#termCount + n) + (group & 1)) * TERM_BYTES) / 2;
        taps.forEach((tap, lane) => {
          // An index past the window gives the zero that is the upper half of a lane.
          words[term + lane] = 0x8000 | (tap ? tap.at - start : 0);
          words[term + LANES + lane] = tap?.weight ?? 0;
        });
        words[term + 2 * LANES] = start;
        words[term + 2 * LANES + 1] = start >> 16;
      });
    });
  }

  resample(from: Plane, to: Plane): void {
    const reads = [from.data, this.#rowTaps, this.#terms, this.#line];
    convertKernel.run(reads, [to.data], ({ resample }, [old, taps, terms, line, made]) =>
      resample(old, from.stride, from.width, made, to.stride, to.width, to.height, taps, terms, this.#termCount, line),
    );
  }
}
