/** One wait. It has no `ring` once it has rung or been cancelled. */
export interface Alarm {
  ring: (() => void) | undefined;
  moment: Moment;
}

/** The waits that end at one time. Streams that run in step share a few of these. */
interface Moment {
  time: number;
  alarms: Alarm[];
  live: number;
}

/** The waits on a clock, in order of time. */
export class Alarms {
  /** The latest first, so that the next one is popped from the end. */
  readonly #moments: Moment[] = [];

  /** The time of the earliest. */
  get next(): number | undefined {
    const moments = this.#moments;
    while (moments.length > 0 && moments[moments.length - 1].live === 0) moments.pop();
    return moments.length > 0 ? moments[moments.length - 1].time : undefined;
  }

  add(time: number, ring: () => void): Alarm {
    const moments = this.#moments;
    let low = 0;
    for (let high = moments.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (moments[middle].time > time) low = middle + 1;
      else high = middle;
    }
    if (low === moments.length || moments[low].time !== time) moments.splice(low, 0, { time, alarms: [], live: 0 });
    const moment = moments[low];
    const alarm = { ring, moment };
    if (moment.live++ === 0) moment.alarms.length = 0;
    moment.alarms.push(alarm);
    return alarm;
  }

  /** Gives whether it had yet to ring. */
  cancel(alarm: Alarm): boolean {
    if (!alarm.ring) return false;
    alarm.ring = undefined;
    alarm.moment.live--;
    return true;
  }

  /** Rings every alarm that is due, in order. */
  ringUpTo(now: number): void {
    for (let time = this.next; time !== undefined && time <= now; time = this.next) {
      for (const alarm of (this.#moments.pop() as Moment).alarms) {
        const { ring } = alarm;
        if (this.cancel(alarm)) ring?.();
      }
    }
  }
}
