import { type Amount, type BufferList, type DownstreamEvent, type MediaBuffer, Segment } from '../../core/index.ts';

/** Bounds on what a queue holds. Zero is no bound. */
export type Bounds = Amount;

/** How full a queue is, by the bound that is nearest. One is full. */
export const fillOf = (held: Readonly<Amount>, max: Bounds): number =>
  Math.max(
    max.buffers && held.buffers / max.buffers,
    max.bytes && held.bytes / max.bytes,
    max.time && held.time / max.time,
  );

const WHOLE_STREAM = new Segment();

/** The running time at the end of a buffer or a gap, or `before` if it has no time. */
function timeAfter(segment: Segment, time: number | undefined, duration: number | undefined, before: number): number {
  return time === undefined ? before : segment.extendRunningTime(segment.rate > 0 ? time + (duration ?? 0) : time);
}

function timeAfterList(segment: Segment, { buffers }: BufferList, before: number): number {
  for (let i = buffers.length - 1; i >= 0; i--) {
    const { dts, pts, duration } = buffers.peek(i) as MediaBuffer;
    if ((dts ?? pts) !== undefined) return timeAfter(segment, dts ?? pts, duration, before);
  }
  return before;
}

const inTime = (segment: Segment): Segment | undefined => (segment.format === 'time' ? segment : undefined);

/** How much a queue holds: buffers, bytes and running time. */
export class QueueLevels implements Amount {
  buffers = 0;
  bytes = 0;
  // The running time at each end, which is not a number until a time has passed.
  #entered = Number.NaN;
  #left = Number.NaN;
  // The segment at each end, while the stream is in time.
  #input: Segment | undefined = WHOLE_STREAM;
  #output: Segment | undefined = WHOLE_STREAM;

  get time(): number {
    const span = this.#entered - this.#left;
    return this.buffers > 0 && span > 0 ? span : 0;
  }

  /** Whether running time passes at the input as the timestamps do, or not at all. */
  get isAtPace(): boolean {
    return !this.#input || this.#input.rate === 1;
  }

  add({ dts, pts, duration, size }: MediaBuffer): void {
    if (this.#input) this.#entered = timeAfter(this.#input, dts ?? pts, duration, this.#entered);
    if (this.buffers++ === 0 || Number.isNaN(this.#left)) this.#left = this.#entered - (duration ?? 0);
    this.bytes += size;
  }

  remove({ dts, pts, duration, size }: MediaBuffer): void {
    if (this.#output) this.#left = timeAfter(this.#output, dts ?? pts, duration, this.#left);
    this.buffers--;
    this.bytes -= size;
  }

  addList(list: BufferList): void {
    const { buffers, bytes } = this;
    if (this.#input) {
      this.add(list.buffers.peek() as MediaBuffer);
      this.#entered = timeAfterList(this.#input, list, this.#entered);
    }
    this.buffers = buffers + list.buffers.length;
    this.bytes = bytes + list.bytes;
  }

  removeList(list: BufferList): void {
    if (this.#output) this.#left = timeAfterList(this.#output, list, this.#left);
    this.buffers -= list.buffers.length;
    this.bytes -= list.bytes;
  }

  addEvent(event: DownstreamEvent): void {
    if (event.type === 'segment') this.#input = inTime(event.segment);
    if (event.type === 'gap' && this.#input)
      this.#entered = timeAfter(this.#input, event.pts, event.duration, this.#entered);
  }

  removeEvent(event: DownstreamEvent): void {
    if (event.type === 'segment') this.#output = inTime(event.segment);
    if (event.type === 'gap' && this.#output)
      this.#left = timeAfter(this.#output, event.pts, event.duration, this.#left);
  }

  fitsIn({ buffers, bytes, time }: Amount): boolean {
    return this.buffers <= buffers && this.bytes <= bytes && this.time <= time;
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
