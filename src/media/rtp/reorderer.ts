import { sequenceDistance } from './packet.ts';

/** For how many sequence numbers it remembers whether they were given up. */
const MEMORY = 4096;

/** Puts packets back in the order of their sequence numbers. It has no clock: its owner says when to stop waiting. */
export class Reorderer<T> {
  /** The earliest time at which a packet that is held must leave. */
  deadline: number = Number.POSITIVE_INFINITY;
  /** Whether anything has left. Until then, a packet from before the first is still welcome. */
  hasStarted = false;
  readonly #release: (item: T, sequence: number, lostBefore: number) => void;
  readonly #held: { sequence: number; item: T; deadline: number }[] = [];
  readonly #wasLost = new Uint8Array(MEMORY);
  #next = 0;

  /** `release` gets each packet in order, with how many were given up just before it. */
  constructor(release: (item: T, sequence: number, lostBefore: number) => void) {
    this.#release = release;
  }

  /** How many packets are held. */
  get size(): number {
    return this.#held.length;
  }

  /** How many packets are held in a row, from the first. */
  get run(): number {
    const held = this.#held;
    let count = 0;
    while (count < held.length && sequenceDistance(held[0].sequence, held[count].sequence) === count) count++;
    return count;
  }

  /** How far a sequence number lies beyond the newest packet, or, if negative, before the oldest that is awaited. */
  distanceTo(sequence: number): number {
    const held = this.#held;
    if (held.length === 0) return this.hasStarted ? sequenceDistance(this.#next, sequence) : 0;
    const distance = sequenceDistance(this.#next, sequence);
    return distance < 0 ? distance : Math.max(0, distance - this.#place(held.length - 1));
  }

  /** Says why a packet is of no use, if it is not. */
  refusal(sequence: number): 'late' | 'duplicate' | undefined {
    const distance = sequenceDistance(this.#next, sequence);
    if (this.hasStarted && distance < 0) return this.#wasLost[sequence % MEMORY] ? 'late' : 'duplicate';
    const index = this.#indexFor(distance);
    return index > 0 && this.#held[index - 1].sequence === sequence ? 'duplicate' : undefined;
  }

  /** Takes a packet that it does not refuse, and releases all that are then in order. */
  add(sequence: number, item: T, deadline: number): void {
    const held = this.#held;
    if (this.hasStarted && sequence === this.#next) {
      this.#pass(sequence, item);
      if (held.length > 0) this.#releaseRun();
      return;
    }
    if (!this.hasStarted && (held.length === 0 || sequenceDistance(this.#next, sequence) < 0)) this.#next = sequence;
    held.splice(this.#indexFor(sequenceDistance(this.#next, sequence)), 0, { sequence, item, deadline });
    this.deadline = Math.min(this.deadline, deadline);
  }

  /** Gives up what is missing before the first packet that is held. */
  skip(): void {
    const first = this.#held.shift();
    if (!first) return;
    if (!this.hasStarted) this.#wasLost.fill(1);
    this.hasStarted = true;
    this.#pass(first.sequence, first.item);
    this.#releaseRun();
  }

  /** Releases everything. */
  flush(): void {
    while (this.#held.length > 0) this.skip();
  }

  #place(index: number): number {
    return sequenceDistance(this.#next, this.#held[index].sequence);
  }

  /** Most packets belong at the end, so the search starts there. */
  #indexFor(distance: number): number {
    let index = this.#held.length;
    while (index > 0 && this.#place(index - 1) > distance) index--;
    return index;
  }

  #pass(sequence: number, item: T): void {
    const lost = (sequence - this.#next) & 0xffff;
    for (let i = Math.min(lost, MEMORY); i >= 0; i--) this.#wasLost[(sequence - i) & (MEMORY - 1)] = Number(i > 0);
    this.#next = (sequence + 1) & 0xffff;
    this.#release(item, sequence, lost);
  }

  #releaseRun(): void {
    const held = this.#held;
    if (held[0]?.sequence === this.#next)
      for (const { sequence, item } of held.splice(0, this.run)) this.#pass(sequence, item);
    this.deadline = held.reduce((least, { deadline }) => Math.min(least, deadline), Number.POSITIVE_INFINITY);
  }
}
