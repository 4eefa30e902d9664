import { spells } from '../bytes.ts';

/** The fixed part of a page's header. Its last byte counts the lengths that follow (RFC 3533, section 6). */
const FIXED_BYTES = 27;

/** Follows a stream from page to page, if it is Ogg, which states no length but that of each page. */
export class OggPages {
  /** Where the page that is being read starts, and as much of its header as has been seen. */
  #start = 0;
  #seen = 0;
  readonly #header = new Uint8Array(FIXED_BYTES + 255);
  #isLost = false;

  /** Takes bytes in any order. It learns only from those that hold the next byte of a header. */
  see(offset: number, bytes: Uint8Array): void {
    const header = this.#header;
    while (!this.#isLost) {
      const at = this.#start + this.#seen - offset;
      if (at < 0 || at >= bytes.length) return;
      header[this.#seen++] = bytes[at];
      if (this.#seen === 4) this.#isLost = !spells(header, 'OggS');
      if (this.#seen < FIXED_BYTES + header[FIXED_BYTES - 1]) continue;
      this.#start += header.subarray(FIXED_BYTES, this.#seen).reduce((sum, length) => sum + length, this.#seen);
      this.#seen = 0;
    }
  }

  /** Whether a stream of this size is known to end inside a page. */
  isCutAt(size: number): boolean {
    return !this.#isLost && this.#start > 0 && this.#start !== size && this.#start + this.#seen >= size;
  }
}
