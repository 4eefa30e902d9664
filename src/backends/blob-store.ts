/** How much is gathered before it is handed to the platform, which may keep it on the disk. */
const PART_BYTES = 4 << 20;

/** Bytes that are written anywhere, and kept in `Blob`s. */
export class BlobStore {
  #parts: Blob[] = [];
  /** How many bytes the parts hold. */
  #stored = 0;
  readonly #tail = new Uint8Array(PART_BYTES);
  #tailSize = 0;

  write(offset: number, bytes: Uint8Array): void {
    const end = this.#stored + this.#tailSize;
    if (offset > end) this.write(end, new Uint8Array(offset - end));
    const old = Math.max(0, Math.min(bytes.length, this.#stored - offset));
    if (old > 0) {
      const whole = new Blob(this.#parts);
      this.#parts = [whole.slice(0, offset), new Blob([bytes.slice(0, old)]), whole.slice(offset + old)];
    }
    for (let done = old; done < bytes.length; ) {
      const at = offset + done - this.#stored;
      const piece = bytes.subarray(done, done + PART_BYTES - at);
      this.#tail.set(piece, at);
      this.#tailSize = Math.max(this.#tailSize, at + piece.length);
      done += piece.length;
      if (this.#tailSize === PART_BYTES) this.#seal();
    }
  }

  /** All that has been written. */
  toBlob(type = ''): Blob {
    if (this.#tailSize > 0) this.#seal();
    return new Blob(this.#parts, { type });
  }

  /** Up to `size` bytes, which are the caller's to keep. */
  async read(offset: number, size: number): Promise<Uint8Array> {
    const part = this.toBlob().slice(offset, offset + size);
    return new Uint8Array(await part.arrayBuffer());
  }

  close(): void {
    this.#parts = [];
  }

  #seal(): void {
    this.#parts.push(new Blob([this.#tail.subarray(0, this.#tailSize)]));
    this.#stored += this.#tailSize;
    this.#tailSize = 0;
  }
}
