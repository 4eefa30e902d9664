import { BufferFlag, type Caps, type MediaBuffer } from '../../../core/index.ts';
import { areSameBytes } from '../../../media/bytes.ts';

const copyOf = (buffer: MediaBuffer): Uint8Array => buffer.copyTo(Buffer.allocUnsafe(buffer.size));

/** Follows the bytes that a reader must have before any others: those in the caps, or else the latest run of header buffers. */
export class StreamHeaders {
  /** It is another array whenever they change. */
  current: readonly Uint8Array[] = [];
  #caps: Caps | undefined = undefined;
  #areInCaps = false;
  #isGathering = false;
  #hasBegun = false;

  /** Takes note of a buffer. Gives a copy of its bytes, unless it is one of the headers. */
  take(buffer: MediaBuffer, caps: Caps | undefined): Uint8Array | undefined {
    if (caps !== this.#caps) this.#follow(caps);
    // A parser flags a picture that carries headers, too, but that has a time.
    const isHeader = (buffer.flags & BufferFlag.header) !== 0 && (this.#areInCaps || buffer.pts === undefined);
    if (isHeader && !this.#areInCaps) this.current = [...(this.#isGathering ? this.current : []), copyOf(buffer)];
    this.#isGathering = isHeader;
    return isHeader ? undefined : copyOf(buffer);
  }

  /** For a stream with one reader: a copy of a buffer's bytes, after the headers if the stream began without them. */
  inline(buffer: MediaBuffer, caps: Caps | undefined): Uint8Array[] {
    const isMissing = !this.#hasBegun && !(buffer.flags & BufferFlag.header);
    this.#hasBegun = true;
    if (isMissing) this.#follow(caps);
    return [...(isMissing ? this.current : []), copyOf(buffer)];
  }

  #follow(caps: Caps | undefined): void {
    const headers = [caps?.get('streamheader')].flat().filter((value) => value instanceof Uint8Array);
    const isSame = headers.length === this.current.length && headers.every((h, i) => areSameBytes(h, this.current[i]));
    this.#caps = caps;
    this.#areInCaps = headers.length > 0;
    if (this.#areInCaps && !isSame) this.current = headers;
  }
}
