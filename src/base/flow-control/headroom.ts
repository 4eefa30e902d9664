import { type Condition, host, type PadWait } from '../../core/index.ts';

/** The most bytes that one step of growth may add, and how long growth lasts before it begins to shrink. */
const STEP_BYTES = 16 << 20;
const LIFE_MS = 1000;
/** What a buffer costs beside its bytes, so that empty ones count towards the cap too. */
const OVERHEAD_BYTES = 256;

/** Room for more buffers than an element's settings allow. It grows only to break a cycle of waits, and then shrinks. */
export class Headroom {
  #buffers = 0;
  #changedAt = 0;
  readonly #grown: Condition;

  constructor(grown: Condition) {
    this.#grown = grown;
  }

  /** Whether a holder that is full by its settings, with `level` buffers, may take another. */
  allows(level: number): boolean {
    if (this.#buffers === 0) return false;
    if (host.now() - this.#changedAt > LIFE_MS) this.#resize(Math.floor(0.75 * this.#buffers));
    return level < this.#buffers;
  }

  /** The parts of a wait that let the pipeline grow this, for a holder at these levels. */
  offer(level: number, bytes: number): Pick<PadWait, 'grow' | 'held' | 'bufferSize'> {
    const held = bytes + level * OVERHEAD_BYTES;
    const bufferSize = held / Math.max(1, level);
    const grow = (): void => {
      this.#resize(level + Math.ceil(Math.min(level + 8, STEP_BYTES / Math.max(1, bufferSize))));
      this.#grown.notify();
    };
    return { grow, bufferSize, held: this.#buffers > 0 ? held : 0 };
  }

  reset(): void {
    this.#buffers = 0;
  }

  #resize(buffers: number): void {
    this.#buffers = buffers;
    this.#changedAt = host.now();
  }
}
