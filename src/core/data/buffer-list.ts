import type { MediaBuffer } from './buffer.ts';
import { Fifo } from './fifo.ts';

/** An amount of a stream. `time` is in nanoseconds. */
export interface Amount {
  buffers: number;
  bytes: number;
  time: number;
}

/** Buffers that follow each other in a stream, and move in one call. */
export class BufferList {
  readonly buffers: Fifo<MediaBuffer> = new Fifo();
  /** The sum of their sizes. */
  bytes = 0;

  /** Adds a buffer. Gives whether another may follow it within `room`, which the last buffer may overrun. */
  add(buffer: MediaBuffer, room: Amount): boolean {
    const { buffers } = this;
    buffers.push(buffer);
    this.bytes += buffer.size;
    if (buffers.length >= room.buffers || this.bytes >= room.bytes) return false;
    const time = buffer.dts ?? buffer.pts;
    if (time === undefined) return true;
    const first = buffers.peek() as MediaBuffer;
    return time + (buffer.duration ?? 0) - (first.dts ?? first.pts ?? Number.NEGATIVE_INFINITY) < room.time;
  }
}

/**
 * An element's offer to take a list, up to this amount, in place of as many pushes that would each give `ok` at once.
 * It is made only where nobody could tell the two apart, and holds until other code has run.
 */
export interface Intake extends Amount {
  /** Takes every buffer out of the list. */
  take(list: BufferList): void;
}
