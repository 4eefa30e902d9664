import { Clock, host } from '../core/index.ts';

/** Enough turns of the event loop for data to cross the tasks of a test's pipeline. */
const TURNS = 8;

/** Lets everything that is not waiting for a clock, a file or a native call run until it waits. */
export async function settle(): Promise<void> {
  for (let turn = 0; turn < TURNS; turn++) await host.yield();
}

/** A clock that moves only when a test moves it. */
export class TestClock extends Clock {
  #time = 0;

  constructor() {
    super('test-clock');
  }

  /** The time of the earliest wait, if anything is waiting. */
  get nextWait(): number | undefined {
    return this.nextAlarm;
  }

  override internalTime(): number {
    return this.#time;
  }

  /** Moves the time on, stopping at each wait on the way to let what it woke run. */
  async advance(duration: number): Promise<void> {
    const end = this.#time + duration;
    await settle();
    for (
      let next = this.nextAlarm;
      next !== undefined && next - this.now() <= end - this.#time;
      next = this.nextAlarm
    ) {
      this.#time += Math.max(0, Math.ceil((next - this.now()) / this.calibration.rate));
      this.ringDue();
      await settle();
    }
    this.#time = end;
    await settle();
  }

  protected override startTimer(): () => void {
    return () => {};
  }
}
