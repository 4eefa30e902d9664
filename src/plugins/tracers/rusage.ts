import { availableParallelism } from 'node:os';
import { MICROSECOND, MILLISECOND, Tracer, TypedNumber } from '../../core/index.ts';
import { now } from './timing.ts';

const INTERVAL = 100 * MILLISECOND;

/** Records the process's CPU time and memory, ten times a second while data flows. A load is in thousandths of all cores. */
export class RusageTracer extends Tracer {
  #last = { ts: 0, time: 0 };

  constructor() {
    super();
    this.on('pad-push', () => now() - this.#last.ts >= INTERVAL && this.#measure());
    this.on('element-post-message', ({ type, source }) => type === 'eos' && !source.parent && this.#measure());
  }

  #measure(): void {
    const { user, system } = process.cpuUsage();
    const [ts, time] = [now(), (user + system) * MICROSECOND];
    const load = (since: { ts: number; time: number }): TypedNumber =>
      new TypedNumber(
        'uint',
        Math.round((1000 * (time - since.time)) / Math.max(1, ts - since.ts) / availableParallelism()),
      );
    this.record('proc-rusage', {
      'process-id': process.pid,
      ts,
      'average-cpuload': load({ ts: 0, time: 0 }),
      'current-cpuload': load(this.#last),
      time,
      rss: process.memoryUsage.rss(),
    });
    this.#last = { ts, time };
  }
}
