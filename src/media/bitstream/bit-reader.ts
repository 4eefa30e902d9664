/** Reads bits, the most significant first. Past the end it gives zeros, and {@link BitReader.isOverrun} says so. */
export class BitReader {
  readonly #bytes: Uint8Array;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** How many bits have been read or skipped. */
  get position(): number {
    return this.#at;
  }

  get isOverrun(): boolean {
    return this.#at > 8 * this.#bytes.length;
  }

  flag(): boolean {
    const at = this.#at++;
    return ((this.#bytes[at >> 3] >> (7 - (at & 7))) & 1) === 1;
  }

  /** An unsigned number of up to 53 bits. */
  bits(count: number): number {
    let value = 0;
    for (let i = 0; i < count; i++) value = 2 * value + Number(this.flag());
    return value;
  }

  skip(count: number): this {
    this.#at += count;
    return this;
  }

  /** An unsigned Exp-Golomb number. */
  golomb(): number {
    let zeros = 0;
    while (zeros < 32 && !this.flag()) zeros++;
    return 2 ** zeros - 1 + this.bits(zeros);
  }

  signedGolomb(): number {
    const code = this.golomb();
    return code % 2 ? (code + 1) / 2 : -code / 2;
  }

  /** Passes over Exp-Golomb numbers. A count from a damaged stream stops at the end of the bytes. */
  skipGolombs(count: number): this {
    for (let i = 0; i < count && !this.isOverrun; i++) this.golomb();
    return this;
  }
}
