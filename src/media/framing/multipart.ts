// Streams of the type multipart/x-mixed-replace (RFC 2046, 5.1), as cameras send them.
import { Adapter, checkLimit, type MediaBuffer, MillraceError } from '../../core/index.ts';
import { joinBytes, latin1, spells } from '../bytes.ts';

/** The most that may stand between two bodies. */
const HEAD_BYTES = 16 << 10;
const [LF, CR] = [10, 13];

/** The boundary that GStreamer uses unless it is given one. */
export const USUAL_BOUNDARY = 'ThisRandomString';

/** One part, with its boundary before it. */
export const writePart = (boundary: string, type: string, body: Uint8Array): Uint8Array =>
  joinBytes([`--${boundary}\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n`, body, '\r\n']);

/** One body, with its media type as it was written. */
export interface Part {
  type: string;
  body: MediaBuffer;
}

/** Finds the parts in bytes that come in pieces of any size. A part has the times of the buffer in which it began. */
export class MultipartReader {
  readonly #bytes = new Adapter();
  /** The line that starts each part. Cameras disagree with their own headers on its dashes, so it is learnt from the stream. */
  #line: string | undefined = undefined;
  readonly #boundary: string;
  #head: { type: string; length: number | undefined; pts: number | undefined } | undefined = undefined;
  /** How much of a body of unknown length has been searched. */
  #searched = 0;
  #isClosed = false;

  constructor(boundary = '') {
    this.#boundary = boundary;
  }

  /** Takes over a buffer. */
  push(buffer: MediaBuffer): void {
    if (this.#isClosed) buffer.release();
    else this.#bytes.push(buffer);
  }

  /** The next whole part. At the end of the stream, one that states no length is whole too. */
  next(isAtEnd = false): Part | undefined {
    const bytes = this.#bytes;
    this.#head ??= this.#readHead();
    if (!this.#head) return undefined;
    const { type, length = this.#findEnd() ?? (isAtEnd ? bytes.available : undefined), pts } = this.#head;
    checkLimit('packetBytes', length ?? bytes.available, 'the size of a part');
    if (length === undefined || length > bytes.available) return undefined;
    this.#head = undefined;
    this.#searched = 0;
    return { type, body: bytes.take(length).assign({ pts }) };
  }

  clear(): void {
    this.#bytes.clear();
    this.#head = undefined;
    this.#searched = 0;
    this.#isClosed = false;
  }

  #readHead(): { type: string; length: number | undefined; pts: number | undefined } | undefined {
    const bytes = this.#bytes;
    const data = bytes.peek(Math.min(bytes.available, HEAD_BYTES));
    const fields = new Map<string, string>();
    let first: number | undefined;
    for (let at = 0, end = data.indexOf(LF); end >= 0; at = end + 1, end = data.indexOf(LF, at)) {
      const line = latin1(data, at, end).trim();
      if (first === undefined && this.#line && line === `${this.#line}--`) {
        this.clear();
        this.#isClosed = true;
        return undefined;
      }
      if (first === undefined) {
        if (!this.#isBoundary(line)) continue;
        [first, this.#line] = [at, line];
      } else if (line) fields.set(line.split(':')[0].trim().toLowerCase(), line.slice(line.indexOf(':') + 1).trim());
      else {
        bytes.skip(first);
        const { pts } = bytes.stamp;
        bytes.skip(end + 1 - first);
        const length = fields.get('content-length') ?? '';
        return {
          type: fields.get('content-type') ?? 'text/plain',
          length: /^\d+$/.test(length) ? Number(length) : undefined,
          pts,
        };
      }
    }
    if (data.length < HEAD_BYTES) return undefined;
    throw new MillraceError('demux-failed', `there is no multipart boundary in ${HEAD_BYTES} bytes`, {
      hint: 'the stream is not multipart, or its boundary is another',
    });
  }

  #isBoundary(line: string): boolean {
    if (this.#line) return line === this.#line;
    return this.#boundary ? line.replace(/^-+/, '') === this.#boundary.replace(/^-+/, '') : /^--./.test(line);
  }

  #findEnd(): number | undefined {
    const data = this.#bytes.peek();
    const line = this.#line ?? '';
    for (let at = data.indexOf(LF, this.#searched); at >= 0; at = data.indexOf(LF, at + 1))
      if (spells(data, line, at + 1)) return at > 0 && data[at - 1] === CR ? at - 1 : at;
    this.#searched = Math.max(0, data.length - line.length - 1);
    return undefined;
  }
}
