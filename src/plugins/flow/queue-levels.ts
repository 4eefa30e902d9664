import { type DownstreamEvent, type MediaBuffer, Segment } from '../../core/index.ts';

/** Bounds on what a queue holds. Zero is no bound. */
export interface Bounds {
  buffers: number;
  bytes: number;
  time: number;
}

/** How full a queue is, by the bound that is nearest. One is full. */
export const fillOf = (held: Readonly<Bounds>, max: Bounds): number =>
  Math.max(
    max.buffers && held.buffers / max.buffers,
    max.bytes && held.bytes / max.bytes,
    max.time && held.time / max.time,
  );

/** Follows the running time at one end of a queue. */
class End {
  /** Not a number until a time has passed. */
  time = Number.NaN;
  /** Nothing while the stream is not in time. */
  #segment: Segment | undefined = new Segment();

  passBuffer({ dts, pts, duration }: MediaBuffer): void {
    if (this.#segment !== undefined) this.#reach(this.#segment, dts ?? pts, duration);
  }

  passEvent(event: DownstreamEvent): void {
    if (event.type === 'segment') this.#segment = event.segment.format === 'time' ? event.segment : undefined;
    else if (event.type === 'gap' && this.#segment) this.#reach(this.#segment, event.pts, event.duration);
  }

  #reach(segment: Segment, time: number | undefined, duration = 0): void {
    if (time !== undefined) this.time = segment.extendRunningTime(segment.rate > 0 ? time + duration : time);
  }
}

/** How much a queue holds: buffers, bytes and running time. */
export class QueueLevels {
  buffers = 0;
  bytes = 0;
  readonly input: End = new End();
  readonly output: End = new End();

  get time(): number {
    const span = this.input.time - this.output.time;
    return this.buffers > 0 && span > 0 ? span : 0;
  }

  add(buffer: MediaBuffer): void {
    const { input, output } = this;
    input.passBuffer(buffer);
    if (this.buffers++ === 0 || Number.isNaN(output.time)) output.time = input.time - (buffer.duration ?? 0);
    this.bytes += buffer.size;
  }

  remove(buffer: MediaBuffer): void {
    this.output.passBuffer(buffer);
    this.buffers--;
    this.bytes -= buffer.size;
  }

  /** Whether any bound has been reached. */
  reaches({ buffers, bytes, time }: Bounds): boolean {
    return (
      (buffers > 0 && this.buffers >= buffers) || (bytes > 0 && this.bytes >= bytes) || (time > 0 && this.time >= time)
    );
  }

  /** Whether any bound has yet to be reached. */
  fallsShortOf({ buffers, bytes, time }: Bounds): boolean {
    return this.buffers < buffers || this.bytes < bytes || (time > 0 && this.time < time);
  }
}
