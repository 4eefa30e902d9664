import { SECOND } from '../../core/index.ts';
import { sequenceDistance, timestampDistance } from './packet.ts';
import type { ReportBlock } from './rtcp.ts';

/** A sequence number this far from the highest means that the sender has started again. */
const RESTART = 3000;

/** Counts the packets of one sender, as RFC 3550 does in A.3 and A.8. */
export class Reception {
  received = 0;
  /** How unevenly packets arrive, in nanoseconds. */
  jitter = 0;
  /** Sequence numbers that go on past 16 bits. */
  #first = 0;
  #highest = 0;
  #reported = { expected: 0, received: 0 };
  #timestamp = 0;
  #arrival = 0;
  #clockRate = 0;

  get lost(): number {
    return this.#expected - this.received;
  }

  /** Whether anything has come since the last report. */
  get hasNews(): boolean {
    return this.received > this.#reported.received;
  }

  /** `arrival` is in nanoseconds. A clock rate of zero is unknown. */
  count(sequence: number, timestamp: number, arrival: number, clockRate: number): void {
    const step = sequenceDistance(this.#highest, sequence);
    if (this.received === 0 || Math.abs(step) > RESTART) {
      this.#first = this.#highest = sequence;
      this.received = 0;
      this.#reported = { expected: 0, received: 0 };
    } else {
      this.#first = Math.min(this.#first, this.#highest + step);
      this.#highest += Math.max(0, step);
      const sent = (timestampDistance(this.#timestamp, timestamp) * SECOND) / clockRate;
      if (clockRate > 0) this.jitter += (Math.abs(arrival - this.#arrival - sent) - this.jitter) / 16;
    }
    this.received++;
    this.#timestamp = timestamp;
    this.#arrival = arrival;
    this.#clockRate = clockRate;
  }

  /** The figures for a report. The next one's fraction counts from here. */
  report(): Pick<ReportBlock, 'fractionLost' | 'packetsLost' | 'highestSequence' | 'jitter'> {
    const expected = this.#expected - this.#reported.expected;
    const lost = expected - (this.received - this.#reported.received);
    this.#reported = { expected: this.#expected, received: this.received };
    return {
      fractionLost: lost > 0 ? Math.min(255, Math.floor((256 * lost) / expected)) : 0,
      packetsLost: this.lost,
      highestSequence: this.#highest >>> 0,
      jitter: Math.round((this.jitter * this.#clockRate) / SECOND),
    };
  }

  get #expected(): number {
    return this.received > 0 ? this.#highest - this.#first + 1 : 0;
  }
}
