/** One wait. It can be set again once it has rung or been cancelled. */
export interface Alarm {
  /** Where it waits, if it does. */
  moment: Moment | undefined;
  notify(): void;
}

/** The waits that end at one time. Streams that run in step share a few of these. */
export interface Moment {
  readonly owner: Alarms;
  readonly time: number;
  /** With those that have since left. */
  readonly alarms: Alarm[];
  live: number;
}

/** The waits on a clock, in order of time. */
export class Alarms {
  /** The latest first, so that the next one is popped from the end. */
  readonly #moments: Moment[] = [];
  readonly #onNextChanged: () => void;

  constructor(onNextChanged: () => void) {
    this.#onNextChanged = onNextChanged;
  }

  /** Takes an alarm off whichever clock it waits on. */
  static cancel(alarm: Alarm): void {
    const { moment } = alarm;
    if (!moment) return;
    alarm.moment = undefined;
    if (--moment.live === 0 && moment === moment.owner.#moments.at(-1)) moment.owner.#onNextChanged();
  }

  /** The time of the earliest. */
  get next(): number | undefined {
    const moments = this.#moments;
    while (moments.at(-1)?.live === 0) moments.pop();
    return moments.at(-1)?.time;
  }

  /** Sets an alarm, in place of any time that it had. */
  set(alarm: Alarm, time: number): void {
    Alarms.cancel(alarm);
    const moments = this.#moments;
    let low = 0;
    for (let high = moments.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (moments[middle].time > time) low = middle + 1;
      else high = middle;
    }
    if (low === moments.length || moments[low].time !== time)
      moments.splice(low, 0, { owner: this, time, alarms: [], live: 0 });
    const moment = moments[low];
    const isNew = moment.live++ === 0;
    if (isNew) moment.alarms.length = 0;
    moment.alarms.push(alarm);
    alarm.moment = moment;
    if (isNew && this.next === time) this.#onNextChanged();
  }

  /** Rings every alarm that is due, in order. */
  ringUpTo(now: number): void {
    for (let time = this.next; time !== undefined && time <= now; time = this.next) {
      const moment = this.#moments.pop() as Moment;
      for (const alarm of moment.alarms) {
        if (alarm.moment !== moment) continue;
        alarm.moment = undefined;
        alarm.notify();
      }
    }
  }
}
