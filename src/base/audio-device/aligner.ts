import { SECOND } from '../../core/index.ts';

/** How much of each measurement goes into the mean drift. */
const SMOOTHING = 1 / 16;
/** The most by which `resample` changes the speed, which is less than the ear can tell. */
const MOST_STRETCH = 0.003;

/** The settings of an {@link Aligner}. Times are in nanoseconds. */
export interface Alignment {
  /** How far a timestamp may be from the count of samples before it counts as a jump. */
  threshold: number;
  /** How long timestamps must stay that far off, unless the buffer is marked as a jump. */
  patience: number;
  /** How far the device may drift from the clock before `skew` acts. */
  tolerance: number;
  /** How to follow the clock. With `master`, the clock follows the device. */
  method: 'master' | 'resample' | 'skew' | 'none';
}

/** What is known as a buffer arrives. Times are running times. */
export interface Arrival {
  frames: number;
  /** When its first frame is to be heard. */
  due: number;
  /** When a frame that is written now will be heard. */
  heard: number;
  isDiscont: boolean;
  /** Whether the device has nothing left to play, so that `heard` says nothing of its speed. */
  isStarved: boolean;
}

/** What to do with a buffer. */
export interface Placement {
  /** Frames of silence to put before it, or if negative, frames to drop from its start. */
  shift: number;
  /** How many frames to stretch it to. */
  frames: number;
  /** How far the device is ahead of the clock. */
  drift: number;
}

/** Decides where each buffer goes in a device's stream: straight after the last, unless its time or the clock says otherwise. */
export class Aligner {
  readonly #rate: number;
  /** When the next frame is due, by the count of those before it. */
  #expected: number | undefined = undefined;
  #offSince: number | undefined = undefined;
  #meanDrift = 0;

  constructor(rate: number) {
    this.#rate = rate;
  }

  reset(): void {
    this.#expected = this.#offSince = undefined;
    this.#meanDrift = 0;
  }

  place(arrival: Arrival, settings: Alignment): Placement {
    const { frames, due, heard, isStarved } = arrival;
    const expected = this.#isJump(arrival, settings) ? undefined : this.#expected;
    const start = expected ?? due;
    const drift = start - heard;
    this.#expected = start + (frames * SECOND) / this.#rate;
    if (expected === undefined || (isStarved && drift < -settings.threshold)) {
      this.#meanDrift = 0;
      // Sound that is only a little late is played whole, and the clock or the slaving takes up the difference.
      const isInTime = drift <= 0 && drift >= -settings.threshold;
      return { shift: isInTime ? 0 : this.#framesIn(drift), frames, drift: 0 };
    }
    if (isStarved) return { shift: 0, frames, drift: 0 };
    this.#meanDrift += SMOOTHING * (drift - this.#meanDrift);
    return { ...this.#follow(frames, settings), drift };
  }

  #framesIn(time: number): number {
    return Math.round((time * this.#rate) / SECOND);
  }

  #isJump({ due, isDiscont, isStarved }: Arrival, { threshold, patience }: Alignment): boolean {
    const error = Math.abs(due - (this.#expected ?? due));
    this.#offSince = error > threshold ? (this.#offSince ?? due) : undefined;
    if (this.#offSince === undefined) return false;
    const isJump = isDiscont || isStarved || error > patience || Math.abs(due - this.#offSince) >= patience;
    if (isJump) this.#offSince = undefined;
    return isJump;
  }

  #follow(frames: number, { method, tolerance }: Alignment): Omit<Placement, 'drift'> {
    const owed = this.#framesIn(this.#meanDrift);
    const most = Math.floor(frames * MOST_STRETCH);
    const shift = method === 'skew' && Math.abs(this.#meanDrift) > tolerance / 2 ? Math.max(-frames, owed) : 0;
    const stretch = method === 'resample' ? Math.max(-most, Math.min(most, Math.round(owed * SMOOTHING))) : 0;
    this.#meanDrift -= ((shift + stretch) * SECOND) / this.#rate;
    return { shift, frames: frames + stretch };
  }
}
