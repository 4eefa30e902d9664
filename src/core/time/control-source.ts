import { MillraceError } from '../errors.ts';
import { SECOND } from './time.ts';

/** Gives a property its value at each stream time. */
export interface ControlSource {
  /** The value at `time`, or nothing to leave the property as it is. */
  valueAt(time: number): number | undefined;
}

/** A time and the value that holds then. */
export type ControlPoint = readonly [time: number, value: number];

/** A control source that is shaped by points, which may change while it is in use. */
export abstract class TimedValueSource implements ControlSource {
  #points: ControlPoint[] = [];

  constructor(points: Iterable<ControlPoint> = []) {
    for (const [time, value] of points) this.set(time, value);
  }

  /** The points in order of time. The array is replaced whenever they change. */
  get points(): readonly ControlPoint[] {
    return this.#points;
  }

  set(time: number, value: number): void {
    if (!Number.isFinite(time) || !Number.isFinite(value)) {
      throw new MillraceError('invalid-value', `a control point needs two finite numbers, not ${time} and ${value}`);
    }
    const index = this.indexAt(time);
    const replaces = this.#points[index]?.[0] === time;
    this.#points = this.#points.toSpliced(replaces ? index : index + 1, Number(replaces), [time, value]);
  }

  delete(time: number): void {
    this.#points = this.#points.filter(([at]) => at !== time);
  }

  abstract valueAt(time: number): number | undefined;

  /** The index of the last point at or before `time`, or -1. */
  protected indexAt(time: number): number {
    let [low, high] = [0, this.#points.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#points[middle][0] <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }
}

/** Gives a point's value within `tolerance` of its time, and nothing between points. */
export class TriggerSource extends TimedValueSource {
  tolerance: number;

  constructor(points: Iterable<ControlPoint> = [], { tolerance = 0 }: { tolerance?: number } = {}) {
    super(points);
    this.tolerance = tolerance;
  }

  override valueAt(time: number): number | undefined {
    const index = this.indexAt(time);
    const near = [this.points[index], this.points[index + 1]];
    return near.find((point) => point && Math.abs(point[0] - time) <= this.tolerance)?.[1];
  }
}

/** Each shape, from -1 to 1, over a phase from 0 to 1. */
const WAVEFORMS = {
  sine: (phase: number): number => Math.sin(2 * Math.PI * phase),
  square: (phase: number): number => (phase >= 0.5 ? 1 : -1),
  saw: (phase: number): number => 1 - 2 * phase,
  'reverse-saw': (phase: number): number => 2 * phase - 1,
  triangle: (phase: number): number => (phase <= 0.25 ? 4 * phase : phase <= 0.75 ? 2 - 4 * phase : 4 * phase - 4),
};

/** The shape of an {@link LfoSource}. */
export type Waveform = keyof typeof WAVEFORMS;

/** A slow oscillator: `offset + amplitude * wave`. */
export class LfoSource implements ControlSource {
  waveform: Waveform;
  /** In hertz. */
  frequency: number;
  /** Delays the wave, in nanoseconds. */
  timeshift: number;
  amplitude: number;
  offset: number;

  constructor(settings: Partial<Omit<LfoSource, 'valueAt'>> = {}) {
    this.waveform = settings.waveform ?? 'sine';
    this.frequency = settings.frequency ?? 1;
    this.timeshift = settings.timeshift ?? 0;
    this.amplitude = settings.amplitude ?? 1;
    this.offset = settings.offset ?? 1;
    if (!Object.hasOwn(WAVEFORMS, this.waveform)) {
      throw new MillraceError('invalid-value', `there is no waveform "${this.waveform}"`, {
        hint: `use one of ${Object.keys(WAVEFORMS).join(', ')}`,
      });
    }
  }

  valueAt(time: number): number {
    const cycles = ((time - this.timeshift) * this.frequency) / SECOND;
    return this.offset + this.amplitude * WAVEFORMS[this.waveform](cycles - Math.floor(cycles));
  }
}
