import type { Framer, ParsedFrame } from '../../base/index.ts';
import type { Caps, MediaBuffer } from '../../core/index.ts';
import type { AudioFrameHeader } from '../../media/bitstream/mpeg-audio.ts';
import { spells, viewOf } from '../../media/bytes.ts';
import { ID3V1_BYTES, id3v2Size } from '../../media/wrappers/id3-read.ts';
import { isAlreadyFramed } from './stream-caps.ts';

const APE_HEADER_BYTES = 32;
const HEADER_BYTES = 8;
/** How many frames must follow one another before a sync word is believed. */
const WITNESSES = 3;

/** The size of the ID3 or APE tag that starts at `at`, or zero. */
export function tagSizeAt(bytes: Uint8Array, at: number): number {
  if (spells(bytes, 'TAG', at)) return ID3V1_BYTES;
  if (!spells(bytes, 'APETAGEX', at) || at + APE_HEADER_BYTES > bytes.length) return id3v2Size(bytes.subarray(at));
  const isHeader = bytes[at + 23] & 0x20;
  return APE_HEADER_BYTES + (isHeader ? viewOf(bytes).getUint32(at + 12, true) : 0);
}

/** Cuts coded audio whose frames start with a sync word and give their own size. It passes over tags and junk. */
export abstract class SyncFramer<H extends AudioFrameHeader> implements Framer {
  readonly isFramed: boolean;
  protected readonly input: Caps | undefined;
  /** The signature of the last frame, until something else is met. */
  #lock: number | undefined = undefined;
  #described: { signature: number; caps: Caps; rate: readonly [number, number] } | undefined = undefined;

  constructor(input: Caps | undefined) {
    this.input = input;
    this.isFramed = isAlreadyFramed(input);
  }

  protected abstract readHeader(bytes: Uint8Array, at: number): H | undefined;

  /** The caps for frames that have this header's signature. */
  protected abstract describe(header: H): Caps;

  measure(bytes: Uint8Array, isLast: boolean): number | undefined {
    const header = bytes.length >= HEADER_BYTES ? this.readHeader(bytes, 0) : undefined;
    if (header && header.signature === this.#lock) return header.size;
    if (bytes.length < APE_HEADER_BYTES && !isLast) return undefined;
    const isReal = header && this.#isFollowed(bytes, header, isLast);
    if (header && isReal === undefined) return undefined;
    this.#lock = isReal ? header?.signature : undefined;
    return isReal ? header?.size : -(tagSizeAt(bytes, 0) || this.#junkSize(bytes));
  }

  parse(buffer: MediaBuffer): readonly ParsedFrame[] {
    const header = this.readHeader(buffer.data, 0);
    if (header) return this.framesOf(buffer, header);
    buffer.release();
    return [];
  }

  flush(): readonly ParsedFrame[] {
    this.#lock = undefined;
    return [];
  }

  protected framesOf(buffer: MediaBuffer, header: H): ParsedFrame[] {
    if (this.#described?.signature !== header.signature)
      this.#described = { signature: header.signature, caps: this.describe(header), rate: [header.rate, 1] };
    return [{ buffer, caps: this.#described.caps, ticks: header.samples, rate: this.#described.rate }];
  }

  /** Has the caps made again for the next frame. */
  protected forgetCaps(): void {
    this.#described = undefined;
  }

  /** Whether more frames come where this one says. Nothing means that it must see more. */
  #isFollowed(bytes: Uint8Array, first: H, isLast: boolean): boolean | undefined {
    for (let count = 1, at = first.size; count < WITNESSES; count++) {
      if (at + HEADER_BYTES > bytes.length) return isLast ? count > 1 || at <= bytes.length : undefined;
      const next = this.readHeader(bytes, at);
      if (next?.rate !== first.rate) return ['TAG', 'ID3', 'APETAGEX'].some((tag) => spells(bytes, tag, at));
      at += next.size;
    }
    return true;
  }

  #junkSize(bytes: Uint8Array): number {
    let at = 1;
    while (at + HEADER_BYTES <= bytes.length && !this.readHeader(bytes, at) && !spells(bytes, 'ID3', at)) at++;
    return at;
  }
}
