import type { ScalerSettings } from '../scaler.ts';

/** For each new sample, a row of `taps` + 1 numbers: the index of its first old sample, and the weights. */
export interface TapTable {
  taps: number;
  rows: Float32Array;
}

type Shape = readonly [radius: number, weight: (distance: number) => number];

const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));

/** Distances count the larger of the old and the new samples. `span` is how many old ones that is. */
function shapeOf({ kernel, cubic: [b, c] = [0, 0.6] }: ScalerSettings, span: number): Shape {
  switch (kernel) {
    case 'bicubic':
      return [
        2,
        (x) =>
          x < 1
            ? (12 - 9 * b - 6 * c) * x ** 3 + (12 * b + 6 * c - 18) * x ** 2 + 6 - 2 * b
            : (-b - 6 * c) * x ** 3 + (6 * b + 30 * c) * x ** 2 - (12 * b + 48 * c) * x + 8 * b + 24 * c,
      ];
    case 'lanczos':
      return [3, (x) => sinc(x) * sinc(x / 3)];
    case 'sinc':
      return [4, sinc];
    case 'area':
      return [0.5 + 0.5 / span, (x) => Math.min(1, (0.5 - x) * span + 0.5)];
    default:
      return [1, (x) => 1 - x];
  }
}

/** The weights that turn `from` samples into `to`. Those that would lie outside go to the sample at the edge. */
export function tapTable(from: number, to: number, settings: ScalerSettings): TapTable {
  const span = Math.max(1, from / to);
  const [radius, weightAt] = shapeOf(settings, span);
  const reach = radius * span;
  const taps = from === to || settings.kernel === 'nearest' ? 1 : Math.min(from, Math.ceil(2 * reach));
  const rows = new Float32Array(to * (taps + 1));
  for (let index = 0; index < to; index++) {
    const row = rows.subarray(index * (taps + 1), (index + 1) * (taps + 1));
    const centre = ((index + 0.5) * from) / to - 0.5;
    if (taps === 1) {
      row.set([Math.min(from - 1, Math.round(centre)), 1]);
      continue;
    }
    const first = Math.floor(centre - reach) + 1;
    const start = Math.max(0, Math.min(from - taps, first));
    let total = 0;
    for (let at = first; at < centre + reach; at++) {
      const weight = weightAt(Math.abs(at - centre) / span);
      row[1 + Math.max(0, Math.min(taps - 1, at - start))] += weight;
      total += weight;
    }
    for (let tap = 1; tap <= taps; tap++) row[tap] /= total;
    row[0] = start;
  }
  return { taps, rows };
}
