/** Switches for tests. */
export const memoryChecks = {
  /** Overwrite pooled memory when it is released, so that a stale view shows. */
  poison: false,
};

/** Bytes with a count of the buffers that hold them. Pools and back ends subclass it to get their memory back. */
export class Memory {
  /** How many buffers show this memory. The last to go recycles it. */
  declare holders: number;
  /** Whether the bytes belong to someone else, such as a decoder or a program, and must not be written. */
  declare readonly isReadOnly: boolean;
  // These are assigned and not defined: V8 defines a field slowly on a class with this many subclasses.
  declare private loaded: Uint8Array | undefined;

  /** Memory that passes no `bytes` makes them on first use, in {@link Memory.load}. */
  constructor(bytes: Uint8Array | undefined, isReadOnly = false) {
    this.loaded = bytes;
    this.holders = 0;
    this.isReadOnly = isReadOnly;
  }

  get bytes(): Uint8Array {
    this.loaded ??= this.load();
    return this.loaded;
  }

  /** The length of {@link Memory.bytes}. Memory that loads lazily overrides this to answer without loading. */
  get size(): number {
    return (this.loaded ?? this.bytes).length;
  }

  /** Whether the bytes lie outside the JavaScript heap's care, so that a program must be given a copy. */
  get isForeign(): boolean {
    return false;
  }

  /** Writes the bytes to the start of `target`. Memory that loads lazily overrides this to do it without loading. */
  copyTo(target: Uint8Array): void {
    target.set(this.bytes);
  }

  protected load(): Uint8Array {
    return new Uint8Array(0);
  }

  /** Called when the last holder lets go. */
  recycle(): void {}
}
