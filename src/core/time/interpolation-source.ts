import { MillraceError } from '../errors.ts';
import { type ControlPoint, TimedValueSource } from './control-source.ts';

const MODES = ['none', 'linear', 'cubic', 'cubic-monotonic'] as const;

/** How an {@link InterpolationSource} fills the time between its points. */
export type InterpolationMode = (typeof MODES)[number];

/** The width and the slope of each span between two points. */
function spansOf(points: readonly ControlPoint[]): { width: number; slope: number }[] {
  return points.slice(1).map(([time, value], i) => {
    const width = time - points[i][0];
    return { width, slope: (value - points[i][1]) / width };
  });
}

/** The slope at each point of the natural cubic spline, from its tridiagonal system. */
function naturalTangents(points: readonly ControlPoint[]): number[] {
  const spans = spansOf(points);
  const uppers: number[] = [];
  const tangents: number[] = [];
  for (let i = 0; i < points.length; i++) {
    const [before, after] = [spans[i - 1], spans[i]];
    const [lower, upper] = [before ? 1 / before.width : 0, after ? 1 / after.width : 0];
    const pivot = 2 * (lower + upper) - lower * (uppers[i - 1] ?? 0);
    const sum = 3 * (lower * (before?.slope ?? 0) + upper * (after?.slope ?? 0));
    uppers[i] = upper / pivot;
    tangents[i] = (sum - lower * (tangents[i - 1] ?? 0)) / pivot;
  }
  for (let i = points.length - 2; i >= 0; i--) tangents[i] -= uppers[i] * tangents[i + 1];
  return tangents;
}

/** Slopes that never overshoot: a weighted harmonic mean of the two spans, and flat at each turn. */
function monotonicTangents(points: readonly ControlPoint[]): number[] {
  const spans = spansOf(points);
  return points.map((_, i) => {
    const [before, after] = [spans[i - 1], spans[i]];
    if (!before || !after) return (before ?? after).slope;
    if (before.slope * after.slope <= 0) return 0;
    const total = before.width + after.width;
    return (3 * total) / ((total + after.width) / before.slope + (total + before.width) / after.slope);
  });
}

/** A curve through points. It has no value before the first, and keeps the last one's after it. */
export class InterpolationSource extends TimedValueSource {
  readonly mode: InterpolationMode;
  #fitted: { points: readonly ControlPoint[]; tangents: number[] } | undefined;

  constructor(mode: InterpolationMode = 'none', points: Iterable<ControlPoint> = []) {
    super(points);
    this.mode = mode;
    if (!MODES.includes(mode)) {
      throw new MillraceError('invalid-value', `there is no interpolation "${mode}"`, {
        hint: `use one of ${MODES.join(', ')}`,
      });
    }
  }

  override valueAt(time: number): number | undefined {
    const { points, mode } = this;
    const index = this.indexAt(time);
    if (index < 0) return undefined;
    const from = points[index];
    const to = points[index + 1];
    if (!to || mode === 'none') return from[1];
    const width = to[0] - from[0];
    const rise = to[1] - from[1];
    const t = (time - from[0]) / width;
    if (mode === 'linear') return from[1] + rise * t;
    if (this.#fitted?.points !== points) {
      this.#fitted = { points, tangents: (mode === 'cubic' ? naturalTangents : monotonicTangents)(points) };
    }
    const { tangents } = this.#fitted;
    const bend = (tangents[index] * width - rise) * (1 - t) + (rise - tangents[index + 1] * width) * t;
    return from[1] + rise * t + t * (1 - t) * bend;
  }
}
