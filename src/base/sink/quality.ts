import { type Pad, SECOND, Structure, TypedNumber } from '../../core/index.ts';

/** The settings of a sink that bear on late buffers. */
export interface QualitySettings {
  qos: boolean;
  maxLateness: number;
  throttleTime: number;
}

/** How much of each new measurement goes into the running mean of the rate. */
const SMOOTHING = 1 / 8;
/** No comparison holds for this, and a field that starts with it takes each later time with no allocation. */
const UNKNOWN = Number.NaN;

/** Measures how late a sink's buffers are, decides which to drop, and reports upstream and to the bus. */
export class Quality {
  rendered = 0;
  #dropped = 0;
  /** The wall time between buffers over the running time between them. */
  #rate = UNKNOWN;
  // When the latest buffer was due and when it came, and the same of the latest that was shown.
  #start = UNKNOWN;
  #arrival = UNKNOWN;
  #shownStart = UNKNOWN;
  #shownArrival = UNKNOWN;
  readonly #pad: Pad;
  readonly #settings: QualitySettings;

  constructor(pad: Pad, settings: QualitySettings) {
    this.#pad = pad;
    this.#settings = settings;
  }

  get stats(): Structure {
    return new Structure('application/x-gst-base-sink-stats', {
      'average-rate': new TypedNumber('double', this.#rate || 0),
      dropped: new TypedNumber('uint64', this.#dropped),
      rendered: new TypedNumber('uint64', this.rendered),
    });
  }

  /** Forgets the timing after a flush, and the counts too at the start of a run. */
  reset(withCounts: boolean): void {
    this.#rate = this.#start = this.#arrival = this.#shownStart = this.#shownArrival = UNKNOWN;
    if (withCounts) this.rendered = this.#dropped = 0;
  }

  /** Whether a buffer comes too soon after the last one that was shown. */
  throttles(start: number): boolean {
    const { throttleTime } = this.#settings;
    if (throttleTime === 0 || !(start < this.#shownStart + throttleTime)) return false;
    this.#dropped++;
    this.#report('throttle', this.#shownStart, throttleTime);
    return true;
  }

  /** Takes note of a buffer that arrived `jitter` after its time. Gives whether it is too late to show. */
  drops(start: number, end: number, jitter: number): boolean {
    const { qos, maxLateness } = this.#settings;
    const arrival = jitter > 0 ? start + jitter : start;
    if (start > this.#start) {
      const rate = (arrival - this.#arrival) / (start - this.#start);
      this.#rate = Number.isNaN(this.#rate) ? rate : this.#rate + SMOOTHING * (rate - this.#rate);
    }
    this.#start = start;
    this.#arrival = arrival;
    if (qos) this.#report(jitter > 0 ? 'underflow' : 'overflow', start, jitter);
    // However late the stream runs, one buffer a second is shown, so that the picture does not freeze.
    const isShown = maxLateness < 0 || arrival <= end + maxLateness || arrival - this.#shownArrival > SECOND;
    if (isShown || Number.isNaN(this.#shownStart)) {
      this.#shownStart = start;
      this.#shownArrival = arrival;
    }
    if (isShown) return false;
    this.#dropped++;
    this.#pad.parent.log('info', () => `drops a buffer that is ${Math.round(jitter / 1e6)} ms late`);
    const counts = { processed: this.rendered, dropped: this.#dropped };
    if (qos)
      this.#pad.parent.post({ type: 'qos', runningTime: start, jitter, proportion: this.#proportion, ...counts });
    return true;
  }

  get #proportion(): number {
    return Number.isNaN(this.#rate) ? 1 : this.#rate;
  }

  #report(kind: 'overflow' | 'underflow' | 'throttle', runningTime: number, jitter: number): void {
    this.#pad.parent.inBackground(
      this.#pad.sendUpstream({ type: 'qos', kind, runningTime, jitter, proportion: this.#proportion }),
    );
  }
}
