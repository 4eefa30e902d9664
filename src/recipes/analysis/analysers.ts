// The analysers that every report has.
import { MILLISECOND, SECOND } from '../../core/index.ts';
import { Analyser, type Exchange, type Plot, type ReportSection, type TraceEvent } from './analyser.ts';

const inMs = (time: number): string => (time / MILLISECOND).toFixed(2);

function entry<T>(map: Map<string, T>, key: string, fresh: () => T): T {
  if (!map.has(key)) map.set(key, fresh());
  return map.get(key) as T;
}

const tabled = (title: string, head: string[], rows: (string | number)[][]): ReportSection[] =>
  rows.length > 0 ? [{ title, table: [head, ...rows] }] : [];

/** The time in each element, what passed each pad, the latencies, and a count of all else. */
export class Statistics extends Analyser {
  readonly #times = new Map<string, { call: number; work: number }>();
  readonly #pads = new Map<string, { buffers: number; bytes: number; first: number; last: number }>();
  readonly #latencies = new Map<string, { total: number; count: number; most: number }>();
  readonly #counts = new Map<string, number>();

  override take(event: TraceEvent): void {
    if (event.type === 'call' || event.type === 'work') {
      entry(this.#times, event.element, () => ({ call: 0, work: 0 }))[event.type] += event.duration;
    } else if (event.type === 'buffer') {
      const pad = entry(this.#pads, `${event.element}.${event.pad}`, () => ({
        buffers: 0,
        bytes: 0,
        first: event.time,
        last: 0,
      }));
      Object.assign(pad, { buffers: pad.buffers + 1, bytes: pad.bytes + event.size, last: event.time });
    } else if (event.type === 'latency') {
      const sum = entry(this.#latencies, event.element, () => ({ total: 0, count: 0, most: 0 }));
      Object.assign(sum, {
        total: sum.total + event.latency,
        count: sum.count + 1,
        most: Math.max(sum.most, event.latency),
      });
    } else if ('name' in event) {
      const key = `${event.name} ${event.type}`;
      this.#counts.set(key, (this.#counts.get(key) ?? 0) + 1);
    }
  }

  override report(): ReportSection[] {
    const times = [...this.#times].sort(([, a], [, b]) => b.call + b.work - a.call - a.work);
    return [
      ...tabled(
        'Time',
        ['element', 'on the thread (ms)', 'waiting for its work (ms)'],
        times.map(([name, { call, work }]) => [name, inMs(call), inMs(work)]),
      ),
      ...tabled(
        'Buffers',
        ['pad', 'buffers', 'bytes', 'buffers/s'],
        [...this.#pads].map(([name, { buffers, bytes, first, last }]) => [
          name,
          buffers,
          bytes,
          last > first ? (((buffers - 1) * SECOND) / (last - first)).toFixed(1) : '',
        ]),
      ),
      ...tabled(
        'Latency',
        ['through', 'mean (ms)', 'most (ms)'],
        [...this.#latencies].map(([name, { total, count, most }]) => [name, inMs(total / count), inMs(most)]),
      ),
      ...tabled(
        'Events, queries and messages',
        ['kind', 'count'],
        [...this.#counts].sort(([, a], [, b]) => b - a),
      ),
    ];
  }
}

/** How many arrows are drawn from each end of a trace, and how many buffers of each pad. */
const ARROWS = { start: 70, end: 20, buffers: 2 };
const ROUTINE = /^(qos|state-changed|stream-status|structure-change|async-(start|done))$/;

/** Who sent what to whom, at the start and at the end. */
export class SequenceChart extends Analyser {
  readonly #exchanges: Exchange[] = [];
  readonly #buffers = new Map<string, { count: number }>();

  override take(event: TraceEvent): void {
    if (event.type !== 'buffer' && event.type !== 'event' && event.type !== 'message') return;
    const isLeftOut =
      event.type === 'buffer'
        ? entry(this.#buffers, `${event.element}.${event.pad}`, () => ({ count: 0 })).count++ >= ARROWS.buffers
        : ROUTINE.test(event.name);
    if (isLeftOut) return;
    const label = event.type === 'buffer' ? `buffer of ${event.size} bytes` : event.name;
    this.#exchanges.push({ time: event.time, from: event.element, to: event.peer, label });
    if (this.#exchanges.length > ARROWS.start + ARROWS.end) this.#exchanges.splice(ARROWS.start, 1);
  }

  override report(): ReportSection[] {
    const text = `The first ${ARROWS.start} and the last ${ARROWS.end} of the events, the messages, and the first ${ARROWS.buffers} buffers of each pad.`;
    return this.#exchanges.length > 0 ? [{ title: 'Sequence', text, sequence: this.#exchanges }] : [];
  }
}

/** The most points that a line keeps. A longer one keeps every second, then every fourth, and so on. */
const POINTS = 1000;

class Lines {
  readonly #lines = new Map<string, { points: [number, number][]; seen: number; stride: number }>();

  add(name: string, time: number, value: number): void {
    const line = entry(this.#lines, name, () => ({ points: [], seen: 0, stride: 1 }));
    if (Number.isFinite(value) && line.seen++ % line.stride === 0) line.points.push([time / SECOND, value]);
    if (line.points.length < POINTS) return;
    line.points = line.points.filter((_, i) => i % 2 === 0);
    line.stride *= 2;
  }

  section(title: string, text: string, unit: string): ReportSection[] {
    const plot: Plot = { unit, series: [...this.#lines].map(([name, { points }]) => ({ name, points })) };
    return plot.series.length > 0 ? [{ title, text, plot }] : [];
  }
}

/** Plots the timestamps at each pad, and the quality of service at each sink. */
export class Plots extends Analyser {
  readonly #stamps = new Lines();
  readonly #jitters = new Lines();
  readonly #proportions = new Lines();

  override take(event: TraceEvent): void {
    if (event.type === 'buffer' && event.pts !== undefined)
      this.#stamps.add(`${event.element}.${event.pad}`, event.time, event.pts / SECOND);
    if (event.type !== 'qos') return;
    this.#jitters.add(event.element, event.time, event.jitter / MILLISECOND);
    this.#proportions.add(event.element, event.time, event.proportion);
  }

  override report(): ReportSection[] {
    return [
      ...this.#stamps.section(
        'Timestamps',
        'The timestamp of each buffer, by when it left its pad. A flat stretch is a wait.',
        's',
      ),
      ...this.#jitters.section('Quality of service: lateness', 'Above zero, a buffer came after its time.', 'ms'),
      ...this.#proportions.section(
        'Quality of service: proportion',
        'Above one, upstream is slower than real time.',
        '',
      ),
    ];
  }
}
