import { BufferFlag, type BufferPool, type MediaBuffer, MILLISECOND } from '../../core/index.ts';
import type { AudioInput, AudioPeriods } from '../../media/audio/device-streams.ts';
import type { AudioInfo } from '../../media/index.ts';
import type { DeviceClock } from './device-clock.ts';

/** How far the count of samples may be from the clock before it starts again from the clock. */
const MOST_DRIFT = 60 * MILLISECOND;

/** How a recording keeps step with the pipeline's clock: as its master, given the clock to steer, or as a slave. */
export type Pacing = DeviceClock | 're-timestamp' | 'skew' | 'none';

/** Reads one stream from a device, and gives its buffers their times. */
export class Recording {
  readonly info: AudioInfo;
  readonly periods: AudioPeriods;
  readonly #input: AudioInput;
  /** The running time of one frame, and how many have been read since. */
  #anchor: { time: number; frames: number } | undefined = undefined;

  constructor(info: AudioInfo, periods: AudioPeriods, input: AudioInput) {
    this.info = info;
    this.periods = periods;
    this.#input = input;
  }

  /** How long it will be until `frames` can be read. Zero if they can now. */
  waitFor(frames: number): number {
    const missing = frames - this.#input.available;
    return missing > 0 ? Math.max(MILLISECOND, this.info.timeOf(missing)) : 0;
  }

  read(frames: number, pool: BufferPool, runningTime: number, pacing: Pacing): MediaBuffer {
    const { info } = this;
    const recorded = Math.max(0, runningTime - info.timeOf(this.#input.available));
    const buffer = pool.acquire(frames * info.bytesPerFrame);
    this.#input.read(buffer.data);
    const before = this.#anchor;
    const anchor = this.#anchorAt(recorded, pacing);
    if (anchor !== before && pacing !== 're-timestamp') buffer.flags |= BufferFlag.discont;
    buffer.pts = anchor.time + info.timeOf(anchor.frames);
    anchor.frames += frames;
    buffer.duration = anchor.time + info.timeOf(anchor.frames) - buffer.pts;
    return buffer;
  }

  /** Drops what was recorded during a pause. */
  restart(): void {
    this.#input.flush();
    this.#anchor = undefined;
  }

  async close(): Promise<void> {
    await this.#input.close();
  }

  /** Goes on counting frames, unless that has strayed from `recorded`, when by the clock the next frame was recorded. */
  #anchorAt(recorded: number, pacing: Pacing): { time: number; frames: number } {
    const anchor = this.#anchor;
    const drift = anchor ? anchor.time + this.info.timeOf(anchor.frames) - recorded : 0;
    // A device that is ahead is never set back, since timestamps must rise.
    const hasStrayed = pacing === 're-timestamp' ? drift < 0 : pacing !== 'none' && drift < -MOST_DRIFT;
    if (typeof pacing !== 'string' && !hasStrayed) pacing.correct(drift);
    this.#anchor = anchor && !hasStrayed ? anchor : { time: recorded, frames: 0 };
    return this.#anchor;
  }
}
