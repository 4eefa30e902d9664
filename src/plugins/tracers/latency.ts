import { type Element, MillraceError, type Structure, Tracer } from '../../core/index.ts';
import { Journeys } from './journeys.ts';
import { isGhost, now } from './timing.ts';

const FLAGS = ['pipeline', 'element', 'reported'];

const idOf = (element: Element): string => (element.parent ? `${idOf(element.parent)}/${element.name}` : element.name);

/** Records how long data takes: from source to sink (`flags=pipeline`), through each `element`, and as `reported` to queries. */
export class LatencyTracer extends Tracer {
  constructor(params: Structure) {
    super();
    const flags = (params.string('flags') ?? 'pipeline').split('+');
    const unknown = flags.find((flag) => !FLAGS.includes(flag));
    if (unknown)
      throw new MillraceError('invalid-value', `the latency tracer has no flag "${unknown}"`, {
        hint: `it has ${FLAGS.join(', ')}`,
      });
    const journeys = new Journeys();
    this.on('pad-chain', (pad, buffer) => {
      const [ts, sink] = [now(), pad.parent];
      const origin = isGhost(pad) ? undefined : journeys.arrive(pad, buffer, ts);
      if (!origin || !sink.isSink || !flags.includes('pipeline')) return;
      const source = origin.pad.parent;
      this.record('latency', {
        'src-element-id': idOf(source),
        'src-element': source.name,
        src: origin.pad.name,
        'sink-element-id': idOf(sink),
        'sink-element': sink.name,
        sink: pad.name,
        time: ts - origin.time,
        ts,
      });
    });
    this.on('pad-push', (pad, buffer) => {
      const [ts, { parent }] = [now(), pad];
      const time = isGhost(pad) ? undefined : journeys.leave(pad, buffer, ts);
      if (time !== undefined && flags.includes('element'))
        this.record('element-latency', { 'element-id': idOf(parent), element: parent.name, src: pad.name, time, ts });
    });
    this.on('pad-query', (pad, query) => {
      if (query.type !== 'latency' || !query.result || isGhost(pad) || !flags.includes('reported')) return;
      const { isLive, min, max } = query.result;
      this.record('element-reported-latency', {
        'element-id': idOf(pad.parent),
        element: pad.parent.name,
        live: isLive,
        min: Math.round(min),
        max: Math.round(Math.min(max, 2 ** 64)),
        ts: now(),
      });
    });
  }
}
