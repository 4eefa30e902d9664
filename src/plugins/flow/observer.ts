import { Transform } from '../../base/index.ts';
import type { MediaBuffer } from '../../core/index.ts';

/** The base of elements that work on caps and events, and let every buffer go by. */
export abstract class Observer extends Transform.define({ klass: 'Generic' }) {
  protected override get isPassthrough(): boolean {
    return true;
  }

  protected override transform(buffer: MediaBuffer): MediaBuffer {
    return buffer;
  }
}
