const emptyRing = (length: number): undefined[] => new Array(length).fill(undefined);

/** A first-in, first-out list on a ring, so that taking from the front costs nothing. */
export class Fifo<T> implements Iterable<T> {
  #ring: (T | undefined)[] = emptyRing(8);
  #head = 0;
  #length = 0;

  get length(): number {
    return this.#length;
  }

  /** The item that has `index` others before it. */
  peek(index = 0): T | undefined {
    return index < this.#length ? this.#ring[(this.#head + index) & (this.#ring.length - 1)] : undefined;
  }

  push(item: T): void {
    if (this.#length === this.#ring.length) {
      this.#ring = this.#ring.slice(this.#head).concat(this.#ring.slice(0, this.#head), emptyRing(this.#length));
      this.#head = 0;
    }
    this.#ring[(this.#head + this.#length++) & (this.#ring.length - 1)] = item;
  }

  shift(): T | undefined {
    if (this.#length === 0) return undefined;
    const item = this.#ring[this.#head];
    this.#ring[this.#head] = undefined;
    this.#head = (this.#head + 1) & (this.#ring.length - 1);
    this.#length--;
    return item;
  }

  /** Moves every item of `other` to the end of this list. Into an empty list, that costs nothing for each. */
  takeFrom(other: Fifo<T>): void {
    if (this.#length > 0) {
      while (other.#length > 0) this.push(other.shift() as T);
      return;
    }
    const spare = this.#ring;
    this.#ring = other.#ring;
    this.#head = other.#head;
    this.#length = other.#length;
    other.#ring = spare;
    other.#head = other.#length = 0;
  }

  /** Empties the list, and returns what it held. */
  takeAll(): T[] {
    const items = [...this];
    this.#ring.fill(undefined);
    this.#length = 0;
    return items;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let i = 0; i < this.#length; i++) yield this.peek(i) as T;
  }
}
