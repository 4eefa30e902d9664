import { type Buffering, type Element, host, type PropValues, prop } from '../../core/index.ts';

/** The shortest span over which a rate is measured, in milliseconds, and the weight of each new measurement. */
const RATE = { span: 200, weight: 1 / 4 };

/** Bytes a second, over the time in which they could move. */
class Rate {
  /** Nothing until it has been measured. */
  value: number | undefined = undefined;
  #since: number | undefined = undefined;
  #elapsed = 0;
  #bytes = 0;

  add(bytes: number): void {
    const now = host.now();
    if (this.#since !== undefined) {
      this.#elapsed += now - this.#since;
      this.#bytes += bytes;
    }
    this.#since = now;
    if (this.#elapsed < RATE.span) return;
    const latest = (1000 * this.#bytes) / this.#elapsed;
    this.value = this.value === undefined ? latest : this.value + RATE.weight * (latest - this.value);
    this.#elapsed = this.#bytes = 0;
  }

  /** Leaves the time up to the next bytes out. */
  pause(): void {
    this.#since = undefined;
  }
}

/** The properties of a queue that bear on its messages. */
export const WATERMARK_PROPS = {
  useBuffering: prop.boolean({ default: false, doc: 'Whether to post buffering messages' }),
  lowWatermark: prop.number({ min: 0, max: 1, default: 0.01, doc: 'The part of full below which buffering starts' }),
  highWatermark: prop.number({ min: 0, max: 1, default: 0.99, doc: 'The part of full at which buffering ends' }),
  lowPercent: prop.int({ min: 0, max: 100, default: 1, doc: 'low-watermark, in hundredths' }),
  highPercent: prop.int({ min: 0, max: 100, default: 99, doc: 'high-watermark, in hundredths' }),
};

type Watermarks = PropValues<typeof WATERMARK_PROPS>;

/** The property that says the same as `key` in other units, with the value that it must now have. */
export function twinOfMark(key: string, marks: Watermarks): [key: string, value: number] | undefined {
  const [, side, unit] = /^(low|high)(Percent|Watermark)$/.exec(key) ?? [];
  const value = marks[key as 'lowPercent'];
  if (!side) return undefined;
  return unit === 'Percent' ? [`${side}Watermark`, value / 100] : [`${side}Percent`, Math.round(100 * value)];
}

/** Turns how full a queue is into buffering messages: it buffers from below the low watermark up to the high one. */
export class BufferingMeter {
  readonly input = new Rate();
  readonly output = new Rate();
  readonly #element: Element;
  readonly #marks: Watermarks;
  readonly #mode: Buffering['mode'];
  #isBusy = true;
  #percent = 0;
  #posted: number | undefined = undefined;
  #missing = 0;

  constructor(element: Element, marks: Watermarks, mode: Buffering['mode']) {
    this.#element = element;
    this.#marks = marks;
    this.#mode = mode;
  }

  get state(): Omit<Buffering, 'ranges'> {
    const inRate = this.input.value;
    return {
      isBusy: this.#isBusy && this.#marks.useBuffering,
      percent: this.#percent,
      mode: this.#mode,
      inRate: inRate && Math.round(inRate),
      outRate: this.output.value && Math.round(this.output.value),
      left: !this.#isBusy ? 0 : inRate && Math.round((1e9 * this.#missing) / inRate),
    };
  }

  /** Takes how full the queue is, from 0 to 1, and how many bytes it holds when it is full. */
  update(fill: number, capacity: number): void {
    const { lowWatermark, highWatermark, useBuffering } = this.#marks;
    this.#percent = fill >= highWatermark ? 100 : Math.floor((100 * fill) / highWatermark);
    this.#missing = Math.max(0, highWatermark - fill) * capacity;
    this.#isBusy = this.#percent < 100 && (this.#isBusy || fill < lowWatermark || fill === 0);
    const percent = this.#isBusy && useBuffering ? this.#percent : 100;
    if (percent === (this.#posted ?? (useBuffering ? undefined : 100))) return;
    this.#posted = percent;
    const { isBusy: _, ...state } = this.state;
    this.#element.post({ type: 'buffering', ...state, percent });
  }
}
