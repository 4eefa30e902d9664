import { Transform } from '../../base/index.ts';
import type { MediaBuffer } from '../../core/index.ts';

/** The base of elements that change no buffer. */
export abstract class Observer extends Transform.define({ klass: 'Generic' }) {
  /** Called with each buffer as it passes. */
  protected observe(_buffer: MediaBuffer): void {}

  protected override transform(buffer: MediaBuffer): MediaBuffer {
    this.observe(buffer);
    return buffer;
  }
}
