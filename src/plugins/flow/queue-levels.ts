import type { StreamItem } from '../../base/index.ts';
import { MediaBuffer, Segment } from '../../core/index.ts';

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
  segment = new Segment();
  /** Not a number until a time has passed. */
  time = Number.NaN;

  pass(item: StreamItem): void {
    const isBuffer = item instanceof MediaBuffer;
    if (!isBuffer && item.type === 'segment') this.segment = item.segment;
    const time = isBuffer ? (item.dts ?? item.pts) : item.type === 'gap' ? item.pts : undefined;
    if (time === undefined || this.segment.format !== 'time') return;
    this.time = this.segment.extendRunningTime(
      this.segment.rate > 0 ? time + ((item as MediaBuffer).duration ?? 0) : time,
    );
  }
}

/** How much a queue holds: buffers, bytes and running time. */
export class QueueLevels {
  buffers = 0;
  bytes = 0;
  readonly #input = new End();
  readonly #output = new End();

  get time(): number {
    return this.buffers === 0 ? 0 : Math.max(0, this.#input.time - this.#output.time || 0);
  }

  add(item: StreamItem): void {
    this.#input.pass(item);
    if (!(item instanceof MediaBuffer)) return;
    if (this.buffers++ === 0 || Number.isNaN(this.#output.time))
      this.#output.time = this.#input.time - (item.duration ?? 0);
    this.bytes += item.size;
  }

  remove(item: StreamItem): void {
    this.#output.pass(item);
    if (!(item instanceof MediaBuffer)) return;
    this.buffers--;
    this.bytes -= item.size;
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
