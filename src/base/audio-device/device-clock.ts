import { Clock, MILLISECOND, SystemClock } from '../../core/index.ts';

/** A device's reports are coarse, so a small error is taken up slowly. */
const GAIN = { small: 0.02, large: 0.5 };
const LARGE_ERROR = 15 * MILLISECOND;

/** A clock that keeps step with a sound card. Between corrections, and while the card is silent, it runs as the system's does. */
export class DeviceClock extends Clock {
  override internalTime(): number {
    return SystemClock.shared.internalTime();
  }

  /** Says how far the card is ahead of this clock. */
  correct(error: number): void {
    const { internal, external } = this.calibration;
    const step = Math.round(error * (Math.abs(error) > LARGE_ERROR ? GAIN.large : GAIN.small));
    if (step !== 0) this.calibration = { internal, external: external + step, rate: 1 };
  }
}
