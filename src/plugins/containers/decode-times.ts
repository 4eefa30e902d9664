import { MILLISECOND, SECOND } from '../../core/index.ts';

/** The most pictures that H.264 and H.265 may hold back to reorder them. */
const REORDER_DEPTH = 16;

/** What the delay is taken to be until it is known. It errs long, so that no other stream is written ahead of the first picture. */
const UNKNOWN_DELAY = SECOND;

/** What has times. */
interface Timed {
  pts: number;
  dts: number | undefined;
}

/**
 * Works out decode times for pictures that come in decoding order with none. The nth picture is decoded when the nth is
 * shown, less a delay that is just long enough for none to be shown before it is decoded.
 */
export class DecodeTimes<T extends Timed> {
  readonly #waiting: T[] = [];
  /** The times of showing that have not yet been used as decode times, in order. */
  readonly #times: number[] = [];
  #delay: number | undefined;

  /** The earliest decode time that the first picture that is being held may get. */
  get earliest(): number | undefined {
    return this.#waiting.length > 0 ? this.#times[0] - (this.#delay ?? UNKNOWN_DELAY) : undefined;
  }

  /** Takes a picture, and gives back an earlier one if its decode time is now known. */
  add(picture: T): T | undefined {
    this.#waiting.push(picture);
    this.#times.splice(this.#times.findLastIndex((time) => time <= picture.pts) + 1, 0, picture.pts);
    return this.#waiting.length > REORDER_DEPTH ? this.take() : undefined;
  }

  /** Gives back the first picture that is being held, with the best decode time that can be told. */
  take(): T | undefined {
    const waiting = this.#waiting;
    if (waiting.length === 0) return undefined;
    this.#delay ??= Math.max(...waiting.map(({ pts }, i) => this.#times[i] - pts));
    // Deeper reordering may start later, so leave each picture that is still to come a time of its own.
    const latest = Math.min(...waiting.map(({ pts }, i) => pts - i * MILLISECOND));
    waiting[0].dts = Math.min(latest, (this.#times.shift() ?? latest) - this.#delay);
    return waiting.shift();
  }
}
