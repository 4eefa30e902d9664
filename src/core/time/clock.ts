import { host } from '../runtime/host.ts';
import { startSlice } from '../runtime/task-pool.ts';
import { type Alarm, Alarms } from './alarms.ts';
import { MILLISECOND, widened } from './time.ts';

/** Maps a clock's own time to the time that it tells: `external + (own - internal) * rate`. */
export interface Calibration {
  internal: number;
  external: number;
  rate: number;
}

/** How many pairs of readings a slave fits its line through, and how many it needs to start. */
const OBSERVATIONS = { window: 32, least: 4 };

/** A source of rising time. However many waits it has, it uses one timer. */
export abstract class Clock {
  readonly name: string;
  /** @internal */
  readonly alarms: Alarms = new Alarms(() => this.#arm());
  #calibration: Calibration = { internal: 0, external: 0, rate: 1 };
  #latest = Number.NEGATIVE_INFINITY;
  #cancelTimer: (() => void) | undefined;
  #isRinging = false;
  #observations: [internal: number, external: number][] = [];

  constructor(name: string) {
    this.name = name;
  }

  /** The clock's own reading, before calibration, in nanoseconds. */
  abstract internalTime(): number;

  /** The calibrated time. It never goes back. */
  now(): number {
    const { internal, external, rate } = this.#calibration;
    this.#latest = Math.max(this.#latest, external + widened(Math.round((this.internalTime() - internal) * rate)));
    return this.#latest;
  }

  /** Whether `time` has come. It reads the clock only if the latest reading does not tell. */
  hasReached(time: number): boolean {
    return this.#latest >= time || this.now() >= time;
  }

  get calibration(): Readonly<Calibration> {
    return this.#calibration;
  }

  set calibration(calibration: Calibration) {
    this.#calibration = { ...calibration };
    this.#arm();
  }

  /** Calls `ring` once, when the clock reaches `time`, and never before this returns. Returns a way to cancel. */
  at(time: number, ring: () => void): () => void {
    const alarm: Alarm = { moment: undefined, notify: ring };
    this.alarms.set(alarm, time);
    return () => Alarms.cancel(alarm);
  }

  /** Calls `ring` at `start` and every `interval` after it, with no drift. Returns a way to cancel. */
  every(start: number, interval: number, ring: (time: number) => void): () => void {
    let cancel: () => void;
    const schedule = (time: number): void => {
      cancel = this.at(time, () => {
        schedule(time + interval);
        ring(time);
      });
    };
    schedule(start);
    return () => cancel();
  }

  /** Resolves at `time`, with how late it was. Rejects with the signal's reason if that comes first. */
  wait(time: number, { signal }: { signal?: AbortSignal } = {}): Promise<number> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = (): void => {
        cancel();
        reject(signal?.reason);
      };
      const cancel = this.at(time, () => {
        signal?.removeEventListener('abort', abort);
        resolve(this.now() - time);
      });
      signal?.addEventListener('abort', abort, { once: true });
    });
  }

  /** Records that a master read `external` when this clock's own time was `internal`, and fits the calibration. */
  observe(internal: number, external: number): void {
    const points = [...this.#observations.slice(1 - OBSERVATIONS.window), [internal, external] as [number, number]];
    this.#observations = points;
    const mean = (axis: 0 | 1): number => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
    const [x, y] = [mean(0), mean(1)];
    const spread = points.reduce((sum, point) => sum + (point[0] - x) ** 2, 0);
    const slope = points.reduce((sum, point) => sum + (point[0] - x) * (point[1] - y), 0) / spread;
    const rate = points.length >= OBSERVATIONS.least && slope > 0 ? slope : 1;
    this.calibration = { internal: Math.round(x), external: Math.round(y), rate };
  }

  /** Makes this clock follow `master`, by comparing the two every `interval`. Returns a way to stop. */
  slaveTo(master: Clock, interval: number = 100 * MILLISECOND): () => void {
    const compare = (): void => this.observe(this.internalTime(), master.now());
    this.#observations = [];
    this.#latest = Number.NEGATIVE_INFINITY;
    compare();
    return master.every(master.now() + interval, interval, compare);
  }

  /** The time of the earliest wait. */
  protected get nextAlarm(): number | undefined {
    return this.alarms.next;
  }

  /** Arranges for {@link Clock.ringDue} to be called after `delay`. Returns a way to cancel. */
  protected startTimer(delay: number): () => void {
    return host.setTimer(
      () => {
        startSlice();
        this.ringDue();
      },
      Math.ceil(delay / MILLISECOND),
    );
  }

  /** Ends every wait whose time has come. */
  protected ringDue(): void {
    const now = this.now();
    this.#isRinging = true;
    try {
      this.alarms.ringUpTo(now);
    } finally {
      this.#isRinging = false;
      this.#arm();
    }
  }

  #arm(): void {
    if (this.#isRinging) return;
    this.#cancelTimer?.();
    const next = this.nextAlarm;
    this.#cancelTimer =
      next === undefined ? undefined : this.startTimer(Math.max(0, next - this.now()) / this.#calibration.rate);
  }
}

/** A clock that counts from the start of the process. */
export class SystemClock extends Clock {
  /** The clock that a pipeline uses when no element provides one. */
  static readonly shared: SystemClock = new SystemClock('system-clock');

  override internalTime(): number {
    return widened(Math.round(host.now() * MILLISECOND));
  }
}
