/** Working space for samples, which is used again for each buffer. */
export class Scratch {
  #view = new Float64Array(0);

  /** Room for `length` samples. It holds whatever was there before. */
  take(length: number): Float64Array {
    const { buffer } = this.#view;
    if (length !== this.#view.length)
      this.#view = 8 * length <= buffer.byteLength ? new Float64Array(buffer, 0, length) : new Float64Array(length);
    return this.#view;
  }
}
