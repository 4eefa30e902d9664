import { type Caps, type Element, host, MILLISECOND, type Pad, Tracer } from '../core/index.ts';
import { Profiler } from '../plugins/tracers/profiler.ts';
import { levelsAt } from '../plugins/tracers/queue-levels.ts';
import type { Preview } from './preview.ts';
import type { BoxReading } from './protocol.ts';

/** Rates are taken over this many readings. */
const WINDOW = 8;

/** A total that only grows, and how fast it has grown of late. */
class Rate {
  total = 0;
  readonly #marks = [{ at: host.now(), total: 0 }];

  /** For each second. */
  read(): number {
    const [first, last] = [this.#marks[0], { at: host.now(), total: this.total }];
    if (this.#marks.push(last) > WINDOW) this.#marks.shift();
    return last.at > first.at ? (1000 * (last.total - first.total)) / (last.at - first.at) : 0;
  }
}

export const isRaw = ({ name }: Caps): boolean => name === 'video/x-raw' || name === 'audio/x-raw';

/** Fixed caps in a few words, such as `I420 640×360`. */
export function formatOf(caps: Caps): string {
  if (caps.structures.length === 0) return String(caps);
  const { structure } = caps;
  const [width, height, rate, channels] = ['width', 'height', 'rate', 'channels'].map((key) => structure.number(key));
  return [
    isRaw(caps) ? structure.string('format') : structure.name,
    width && `${width}×${height}`,
    rate && `${rate / 1000} kHz`,
    channels && `${channels} ch`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The fullest of an element's queues, by whichever limit is nearest. */
function queueOf(element: Element): BoxReading['queue'] {
  const queues = element.sinkPads.flatMap((pad) => levelsAt(pad) ?? []);
  const readings = queues.map(({ buffers, bytes, time }) => {
    const shares = Object.entries({ Buffers: buffers, Bytes: bytes, Time: time }).map(([unit, level]) => {
      const limit = element.propTable.find(`maxSize${unit}`) ? Number(element.get(`maxSize${unit}`)) : 0;
      return limit > 0 ? level / limit : 0;
    });
    return { buffers, fill: Math.min(1, Math.max(...shares)) };
  });
  return readings.sort((a, b) => b.fill - a.fill)[0];
}

/** Counts what passes each pad and the time in each element, and shows buffers to the previews. */
export class Meters extends Tracer {
  readonly previews = new Map<Pad, Preview>();
  readonly #profiler = new Profiler();
  readonly #traffic = new WeakMap<Pad, { buffers: Rate; bytes: Rate }>();
  readonly #times = new WeakMap<Element, Rate>();

  /** `onFirst` is called before the first buffer of a pad is counted. */
  constructor(onFirst: (pad: Pad) => void) {
    super();
    this.on('pad-push', (pad, buffer) => {
      let traffic = this.#traffic.get(pad);
      if (!traffic) {
        traffic = { buffers: new Rate(), bytes: new Rate() };
        this.#traffic.set(pad, traffic);
        onFirst(pad);
      }
      traffic.buffers.total++;
      traffic.bytes.total += buffer.size;
      const preview = this.previews.get(pad);
      if (preview && pad.caps && isRaw(pad.caps)) preview.offer(buffer, pad.caps);
    });
  }

  readPad(pad: Pad): { buffersPerSecond: number; bytesPerSecond: number } | undefined {
    const traffic = this.#traffic.get(pad);
    return traffic && { buffersPerSecond: traffic.buffers.read(), bytesPerSecond: traffic.bytes.read() };
  }

  /** The time of a bin is that of all inside it. */
  readElements(): Map<Element, BoxReading> {
    const totals = new Map<Element, number>();
    for (const { element, time } of this.#profiler.profiles)
      for (let at: Element | undefined = element; at; at = at.parent) totals.set(at, (totals.get(at) ?? 0) + time);
    const readings = new Map<Element, BoxReading>();
    for (const [element, time] of totals) {
      const rate = this.#times.get(element) ?? new Rate();
      const load = this.#times.has(element) ? Object.assign(rate, { total: time }).read() / (1000 * MILLISECOND) : 0;
      this.#times.set(element, rate);
      readings.set(element, { time, load: Math.min(1, load), queue: queueOf(element) });
    }
    return readings;
  }

  override stop(): void {
    super.stop();
    this.#profiler.stop();
  }
}
