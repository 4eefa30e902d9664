import { Adapter, checkLimit, Fifo, type MediaBuffer, SECOND, scale } from '../../core/index.ts';
import type { Framer, ParsedFrame } from './framer.ts';

/** Where a frame lies in its stream, whatever times it came with. */
export interface FramePlace {
  ticks: number;
  time: number;
}

/** Runs bytes through a {@link Framer}, and gives each frame the times that it lacks. */
export class FrameCutter {
  readonly framer: Framer;
  /** The place of the frame that `next` last gave. */
  readonly place: FramePlace = { ticks: 0, time: 0 };
  readonly #bytes = new Adapter();
  readonly #frames = new Fifo<ParsedFrame>();
  #offset = 0;
  /** Bytes that are to be skipped and have not all come, such as the rest of a large tag. */
  #owed = 0;
  /** Whether the bytes ended inside a frame. */
  endsInMidFrame = false;
  #isEnding = false;
  #usedStamp: unknown;
  /** Times are counted from here, so that durations are never added up. */
  #anchor = { time: 0, ticks: 0, rate: [0, 1] as ParsedFrame['rate'] };
  #ticks = 0;

  constructor(framer: Framer) {
    this.framer = framer;
  }

  /** The time at which the next frame would start. */
  get time(): number {
    return this.#timeAt(this.#ticks);
  }

  push(buffer: MediaBuffer): void {
    this.#isEnding = false;
    if (this.framer.isFramed) this.#add(this.framer.parse(buffer));
    else this.#bytes.push(buffer);
  }

  /** Says that no more bytes follow these, so that `next` gives all that is left. */
  end(): void {
    this.#isEnding = true;
  }

  /** Drops what it holds, and goes on from a byte offset at which a frame with this place starts. */
  restart(offset: number, { ticks, time }: FramePlace): void {
    this.#bytes.clear();
    for (const { buffer } of [...this.#frames.takeAll(), ...this.framer.flush()]) buffer.release();
    this.#offset = offset;
    this.#owed = 0;
    this.#isEnding = false;
    this.#ticks = ticks;
    this.#anchor = { ...this.#anchor, time, ticks };
    this.framer.moveTo?.(ticks);
  }

  /** The next frame, or nothing until more is pushed. */
  next(): ParsedFrame | undefined {
    while (this.#frames.length === 0 && this.#cut());
    if (this.#frames.length === 0 && this.#isEnding) {
      this.#bytes.clear();
      this.#add(this.framer.flush());
    }
    const frame = this.#frames.shift();
    if (frame) this.#stamp(frame);
    return frame;
  }

  #add(frames: readonly ParsedFrame[]): void {
    for (const frame of frames) this.#frames.push(frame);
  }

  /** Takes one frame or one stretch of junk from the bytes. Gives false if there are too few. */
  #cut(): boolean {
    const bytes = this.#bytes;
    if (bytes.available === 0) return false;
    const size = this.#owed > 0 ? -this.#owed : this.framer.measure(bytes.peek(), this.#isEnding);
    checkLimit('packetBytes', size ?? bytes.available, 'the size of a frame');
    this.endsInMidFrame = this.#isEnding && size !== undefined && size > bytes.available;
    if (!size || size > bytes.available) return false;
    const offset = this.#offset;
    const length = Math.min(Math.abs(size), bytes.available);
    this.#offset += length;
    if (size < 0) {
      this.#owed = -size - length;
      bytes.skip(length);
      return true;
    }
    // The times of a buffer belong to the first frame that starts in it.
    const { stamp } = bytes;
    const isUsed = stamp === this.#usedStamp;
    this.#usedStamp = stamp;
    const frame = bytes.take(size);
    frame.offset = offset;
    if (!isUsed) {
      frame.pts = stamp.pts;
      frame.dts = stamp.dts;
    }
    this.#add(this.framer.parse(frame));
    return true;
  }

  #timeAt(ticks: number): number {
    const { time, ticks: from, rate } = this.#anchor;
    return rate[0] === 0 ? time : time + scale(ticks - from, rate[1] * SECOND, rate[0]);
  }

  #stamp({ buffer, ticks, rate, presentationShift = 0, decodeLead = 0 }: ParsedFrame): void {
    const at = this.#ticks;
    const old = this.#anchor.rate;
    if (rate[0] !== old[0] || rate[1] !== old[1]) this.#anchor = { time: this.#timeAt(at), ticks: at, rate };
    this.place.ticks = at;
    this.place.time = this.#timeAt(at);
    if (buffer.pts !== undefined) {
      this.#anchor = { time: buffer.pts, ticks: at + presentationShift, rate };
    } else {
      if (buffer.dts !== undefined) this.#anchor = { time: buffer.dts, ticks: at - decodeLead, rate };
      buffer.pts = this.#timeAt(at + presentationShift);
      buffer.dts ??= this.#timeAt(at - decodeLead);
    }
    if (rate[0] > 0) buffer.duration ??= this.#timeAt(at + presentationShift + ticks) - buffer.pts;
    this.#ticks += ticks;
  }
}
