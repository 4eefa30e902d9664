import { describeBuffer, type Element, type MediaBuffer, type Pad, Tracer } from '../../core/index.ts';

/** What was not let go of. */
export interface Leak {
  type: 'buffer' | 'element';
  description: string;
}

/** Records, at its stop, each buffer that reached an element and was never released, and each element that was left running. */
export class LeaksTracer extends Tracer {
  /** The last pad that each buffer passed. */
  readonly #buffers = new Map<MediaBuffer, Pad>();
  readonly #open = new Set<Element>();
  #sweepAt = 1024;

  constructor() {
    super();
    this.on('pad-chain', (pad, buffer) => {
      this.#buffers.set(buffer, pad);
      if (this.#buffers.size >= this.#sweepAt) this.#sweep();
    });
    this.on('element-change-state', (element, transition) => {
      if (transition === 'null-to-ready') this.#open.add(element);
      if (transition === 'ready-to-null') this.#open.delete(element);
    });
  }

  /** What is held now. Once every pipeline has stopped, that is what has leaked. */
  get leaks(): Leak[] {
    this.#sweep();
    return [
      ...[...this.#buffers].map(
        ([buffer, pad]): Leak => ({ type: 'buffer', description: `${pad} took ${describeBuffer(buffer)}` }),
      ),
      ...[...this.#open].map(
        (element): Leak => ({ type: 'element', description: `${element} is left in the ${element.state} state` }),
      ),
    ];
  }

  override stop(): void {
    for (const { type, description } of this.leaks) this.record('object-alive', { 'type-name': type, description });
    this.#buffers.clear();
    this.#open.clear();
    super.stop();
  }

  #sweep(): void {
    for (const buffer of this.#buffers.keys()) if (buffer.isReleased) this.#buffers.delete(buffer);
    this.#sweepAt = Math.max(this.#sweepAt, 2 * this.#buffers.size);
  }
}
