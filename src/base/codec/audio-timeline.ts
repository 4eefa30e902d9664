import { type MediaBuffer, MILLISECOND } from '../../core/index.ts';
import type { AudioInfo } from '../../media/index.ts';

/** Containers round times, some to a millisecond. A time this near to the count of samples is taken to be that. */
const TOLERANCE = 3 * MILLISECOND;

/** Gives raw audio buffers times that follow from their count of samples, and starts again at a real jump. */
export class AudioTimeline {
  readonly info: AudioInfo;
  #origin: number | undefined;
  #frames = 0;

  constructor(info: AudioInfo) {
    this.info = info;
  }

  reset(): void {
    this.#origin = undefined;
  }

  /** Sets a buffer's time, duration and offsets. One that has no time follows the last, or else starts at `fallback`. */
  stamp(buffer: MediaBuffer, fallback: number): void {
    const { info } = this;
    const expected = this.#origin === undefined ? undefined : this.#origin + info.timeOf(this.#frames);
    const given = buffer.pts ?? expected ?? fallback;
    if (this.#origin === undefined || expected === undefined || Math.abs(given - expected) > TOLERANCE) {
      this.#origin = given;
      this.#frames = 0;
    }
    const frames = info.framesIn(buffer);
    buffer.pts = this.#origin + info.timeOf(this.#frames);
    buffer.offset = info.frameAt(buffer.pts);
    buffer.offsetEnd = buffer.offset + frames;
    this.#frames += frames;
    buffer.duration = this.#origin + info.timeOf(this.#frames) - buffer.pts;
  }
}
