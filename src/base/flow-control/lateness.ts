import type { Element, MediaBuffer, QosEvent, Segment } from '../../core/index.ts';

/** Follows the reports of a sink, to tell which buffers would arrive too late to be worth the work. */
export class Lateness {
  readonly #element: Element;
  #report: QosEvent | undefined = undefined;
  #processed = 0;
  #dropped = 0;

  constructor(element: Element) {
    this.#element = element;
  }

  note(report: QosEvent): void {
    this.#report = report;
  }

  reset(): void {
    this.#report = undefined;
    this.#processed = this.#dropped = 0;
  }

  /** Whether the buffer ends before the sink can use it. */
  isLate(buffer: MediaBuffer, segment: Segment): boolean {
    if (!this.#report) return false;
    const { runningTime, jitter } = this.#report;
    const end = segment.toRunningTime(segment.rate > 0 ? buffer.end : buffer.pts);
    return end !== undefined && jitter > 0 && end <= runningTime + jitter;
  }

  /** Counts a buffer. If it is late, releases it, posts a `qos` message and gives true. */
  drops(buffer: MediaBuffer, segment: Segment): boolean {
    if (!this.#report || !this.isLate(buffer, segment)) {
      this.#processed++;
      return false;
    }
    const runningTime = segment.extendRunningTime(buffer.pts ?? 0);
    const { proportion, jitter, runningTime: reported } = this.#report;
    this.#element.log('info', 'skips a buffer that would reach the sink too late');
    buffer.release();
    const counts = { processed: this.#processed, dropped: ++this.#dropped };
    this.#element.post({ type: 'qos', runningTime, jitter: reported + jitter - runningTime, proportion, ...counts });
    return true;
  }
}
