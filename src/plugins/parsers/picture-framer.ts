import type { Framer, ParsedFrame } from '../../base/index.ts';
import { BufferFlag, type Caps, type Fields, type MediaBuffer } from '../../core/index.ts';
import { refineVideoCaps, tickRate, USUAL_FRAMERATE } from './stream-caps.ts';

/** Frames a video stream whose pictures are shown in the order in which they come. */
export abstract class PictureFramer implements Framer {
  readonly isFramed: boolean;
  readonly #input: Caps | undefined;
  readonly #mediaType: string;
  #format: (Pick<ParsedFrame, 'caps' | 'rate'> & { key: string }) | undefined = undefined;

  constructor(input: Caps | undefined, mediaType: string, isFramed: boolean) {
    this.#input = input;
    this.#mediaType = mediaType;
    this.isFramed = isFramed;
  }

  abstract measure(bytes: Uint8Array, isLast: boolean): number | undefined;

  /** The caps fields of a key frame, or nothing for any other frame. */
  protected abstract describe(frame: Uint8Array): Fields | undefined;

  parse(buffer: MediaBuffer): readonly ParsedFrame[] {
    const fields = this.describe(buffer.data);
    const key =
      fields &&
      Object.values(fields)
        .map((value) => value?.valueOf())
        .join();
    if (fields && key !== undefined && key !== this.#format?.key) {
      const isTimed = buffer.pts !== undefined;
      const caps = refineVideoCaps(this.#input, this.#mediaType, fields, isTimed);
      const rate = tickRate(caps);
      this.#format = { key, caps, rate: rate[0] > 0 || isTimed ? rate : [USUAL_FRAMERATE, 1] };
    }
    buffer.flags = fields ? buffer.flags & ~BufferFlag.deltaUnit : buffer.flags | BufferFlag.deltaUnit;
    if (this.#format) return [{ buffer, caps: this.#format.caps, rate: this.#format.rate, ticks: 1 }];
    buffer.release();
    return [];
  }

  flush(): readonly ParsedFrame[] {
    return [];
  }
}
