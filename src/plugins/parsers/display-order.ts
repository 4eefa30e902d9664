import type { ParsedFrame } from '../../base/index.ts';
import type { PictureOrder } from '../../media/bitstream/nal.ts';

/** A stream whose counts make no sense is not held for longer than this. */
const MOST_HELD = 64;

interface Held {
  frame: ParsedFrame;
  count: number;
  /** Its place in the stream, in ticks. */
  place: number;
}

/** Works out when pictures with no times are shown, by putting them in order as a decoder would. */
export class DisplayOrder {
  #held: Held[] = [];
  /** The held pictures whose turn is not known yet. */
  readonly #waiting: Held[] = [];
  #decoded = 0;
  #shown = 0;

  /** Takes a picture, of which `depth` can overtake any other. Gives those that are ready, in the order of the stream. */
  add(frame: ParsedFrame, { count, isRestart }: PictureOrder, depth: number): ParsedFrame[] {
    if (isRestart || this.#held.length >= MOST_HELD) this.#showUntil(0);
    const entry = { frame, count, place: this.#decoded };
    frame.decodeLead = depth * frame.ticks;
    this.#decoded += frame.ticks;
    this.#held.push(entry);
    this.#waiting.push(entry);
    this.#showUntil(depth);
    const firstWaiting = this.#held.findIndex((held) => this.#waiting.includes(held));
    return this.#held.splice(0, firstWaiting < 0 ? this.#held.length : firstWaiting).map((held) => held.frame);
  }

  /** Gives all that it holds. */
  flush(): ParsedFrame[] {
    this.#showUntil(0);
    return this.#held.splice(0).map((held) => held.frame);
  }

  #showUntil(left: number): void {
    const waiting = this.#waiting.sort((a, b) => a.count - b.count);
    for (const { frame, place } of waiting.splice(0, Math.max(0, waiting.length - left))) {
      frame.presentationShift = this.#shown - place;
      this.#shown += frame.ticks;
    }
  }
}
