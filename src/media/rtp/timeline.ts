import { MILLISECOND, SECOND } from '../../core/index.ts';
import { timestampDistance } from './packet.ts';

/** Timestamps that move this much, when the time of arrival does not, belong to a new count. */
const JUMP = 3 * SECOND;
/** The quickest packet is looked for among the last one or two spans of this length. */
const SPAN = 2 * SECOND;
/** The most by which following the sender may stretch or shrink the stream. */
const SLEW = 0.005;
/** A stream whose quickest packets are this late has paused, and is moved at once. */
const PAUSE = SECOND;

/**
 * Turns a sender's timestamps into the receiver's times. A network only ever delays, so the quickest recent packet shows
 * how far the two clocks have drifted, and the times are eased towards that.
 */
export class Timeline {
  /** Zero until a packet has started the count. */
  #clockRate = 0;
  #origin = 0;
  #timestamp = 0;
  /** The last timestamp as ticks since the first, so that it never wraps. */
  #ticks = 0;
  #arrival = 0;
  /** The furthest that the sender's clock has come, in nanoseconds since the first packet. */
  #sent = 0;
  #skew = 0;
  #span = { sent: 0, arrival: 0, least: 0, earlier: 0 };
  #latest = Number.NEGATIVE_INFINITY;

  /** Has the next packet start a new count, after all the times given so far. */
  restart(): void {
    this.#clockRate = 0;
  }

  /** The time of a packet. Unless it `follows` the sender's clock, only the first arrival counts. */
  place(timestamp: number, clockRate: number, arrival: number, follows: boolean): number {
    const ticks = timestampDistance(this.#timestamp, timestamp);
    const step = (ticks * SECOND) / clockRate;
    const hasJumped = follows ? Math.abs(step) > JUMP && Math.abs(step - arrival + this.#arrival) > JUMP : step < -JUMP;
    if (clockRate !== this.#clockRate || hasJumped) this.#begin(clockRate, arrival);
    else this.#ticks += ticks;
    this.#timestamp = timestamp;
    this.#arrival = arrival;
    const sent = (this.#ticks * SECOND) / clockRate;
    if (follows) this.#follow(sent, arrival);
    const time = Math.round(this.#origin + sent + this.#skew);
    this.#latest = Math.max(this.#latest, time);
    return time;
  }

  /** The time that a timestamp near the last would get. */
  timeOf(timestamp: number): number | undefined {
    if (this.#clockRate === 0) return undefined;
    const ticks = this.#ticks + timestampDistance(this.#timestamp, timestamp);
    return Math.round(this.#origin + (ticks * SECOND) / this.#clockRate + this.#skew);
  }

  #begin(clockRate: number, arrival: number): void {
    this.#clockRate = clockRate;
    this.#origin = Math.max(arrival, this.#latest + MILLISECOND);
    this.#ticks = this.#sent = this.#skew = 0;
    this.#span = { sent: 0, arrival, least: arrival - this.#origin, earlier: Number.POSITIVE_INFINITY };
  }

  #follow(sent: number, arrival: number): void {
    const delay = arrival - this.#origin - sent;
    // Both clocks must have moved on, or the burst that ends a hold-up would fill a span with late packets alone.
    if (sent - this.#span.sent >= SPAN && arrival - this.#span.arrival >= SPAN)
      this.#span = { sent, arrival, least: delay, earlier: this.#span.least };
    const span = this.#span;
    span.least = Math.min(span.least, delay);
    const progress = sent - this.#sent;
    if (progress <= 0) return;
    this.#sent = sent;
    const error = Math.min(span.least, span.earlier) - this.#skew;
    const eased = error * Math.min(1, progress / SPAN);
    this.#skew += error > PAUSE ? error : Math.min(Math.max(eased, -SLEW * progress), SLEW * progress);
  }
}
