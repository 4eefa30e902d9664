import { host } from '../../core/index.ts';

/** Works out how much sound has yet to be heard, between the reports of a system that gives them only now and then. */
export class Playout {
  /** Frames in a millisecond. */
  readonly #speed: number;
  #endsAt = 0;

  constructor(rate: number) {
    this.#speed = rate / 1000;
  }

  /** In frames. */
  get delay(): number {
    return Math.max(0, Math.round((this.#endsAt - host.now()) * this.#speed));
  }

  set delay(frames: number) {
    this.#endsAt = host.now() + frames / this.#speed;
  }

  add(frames: number): void {
    this.#endsAt = Math.max(this.#endsAt, host.now()) + frames / this.#speed;
  }
}
