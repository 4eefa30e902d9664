import { MICROSECOND, MillraceError } from '../../core/index.ts';
import { TRACE_FORMAT, type TraceRecord } from '../../plugins/tracers/trace-format.ts';
import type { TraceEvent } from './analyser.ts';

/** The most text that one event, or the head of the file, may take. */
const LONGEST = 1 << 22;

const numberOf = (value: unknown): number | undefined => (Number.isFinite(value) ? Number(value) : undefined);
const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** Gives nothing for a record of an unknown kind, or one that lacks what its kind must have. */
function eventsOf({ ph, cat, name, ts, args }: TraceRecord): TraceEvent[] | undefined {
  if (!Number.isFinite(ts) || typeof name !== 'string') return undefined;
  const [time, facts] = [ts * MICROSECOND, args ?? {}];
  const element = textOf(facts.element);
  const place = element === undefined ? undefined : { element, pad: textOf(facts.pad), peer: textOf(facts.peer) };
  const [size, latency, jitter] = [facts.size, facts.latency, facts.jitter].map(numberOf);
  if (cat === 'level' || (cat === 'work' && ph === 'b')) return [];
  switch (cat) {
    case 'call':
    case 'work': {
      const duration = numberOf(cat === 'call' ? facts.self : facts.duration);
      return duration === undefined ? undefined : [{ type: cat, time, element: name, duration }];
    }
    case 'buffer': {
      if (!place || size === undefined) return undefined;
      const times = { pts: numberOf(facts.pts), dts: numberOf(facts.dts), duration: numberOf(facts.duration) };
      const buffer: TraceEvent = { type: 'buffer', time, ...place, size, ...times };
      return latency === undefined ? [buffer] : [buffer, { type: 'latency', time, element: place.element, latency }];
    }
    case 'event':
    case 'query':
    case 'message': {
      if (!place) return undefined;
      const item: TraceEvent = { type: cat, time, name, ...place };
      return jitter === undefined
        ? [item]
        : [item, { type: 'qos', time, element: place.element, jitter, proportion: Number(facts.proportion) }];
    }
    default:
      return undefined;
  }
}

/** Takes the events out of a trace file as its text arrives, however it is laid out. */
export class ChromeEvents {
  /** How many events it could make nothing of. */
  unread = 0;
  #depth = 0;
  #isInString = false;
  #isEscaped = false;
  #isInList = false;
  #line = 1;
  /** The text of the event that is open, or of the file outside its list. */
  #event = '';
  #outside = '';

  /** Whether the text so far ends where a whole file does. */
  get isWhole(): boolean {
    return this.#depth === 0;
  }

  *read(text: string): Iterable<TraceEvent> {
    let from = 0;
    for (let i = 0; i < text.length; i++) {
      const character = text[i];
      if (character === '\n') this.#line++;
      if (!this.#isInList || (this.#depth === 2 && character === ']')) this.#outside += character;
      if (this.#isInString) {
        this.#isInString = this.#isEscaped || character !== '"';
        this.#isEscaped = !this.#isEscaped && character === '\\';
      } else if (character === '"') this.#isInString = true;
      else if (character === '{' || character === '[') {
        if (++this.#depth === 3) from = i;
        if (this.#depth === 2 && /"traceEvents"\s*:\s*\[$/.test(this.#outside.slice(-200))) this.#openList();
      } else if (character === '}' || character === ']') {
        if (--this.#depth === 2 && this.#isInList) yield* this.#parse(this.#event + text.slice(from, i + 1));
        if (this.#depth === 1) this.#isInList = false;
        if (this.#depth === 0) this.#checkHead(true);
      }
    }
    if (this.#isInList && this.#depth > 2) this.#event += text.slice(from);
    if (this.#event.length + this.#outside.length > LONGEST) this.#refuse('an event is too long');
  }

  #openList(): void {
    this.#isInList = true;
    this.#checkHead(false);
  }

  /** A tool that has sorted the keys puts the version after the events. */
  #checkHead(isAll: boolean): void {
    const format = /"format"\s*:\s*"([^"]*)"/.exec(this.#outside)?.[1];
    const version = /"version"\s*:\s*([^\s,}]+)/.exec(this.#outside)?.[1];
    if ((isAll || format) && format !== TRACE_FORMAT.name) this.#refuse('this JSON is not a trace that Millrace wrote');
    if ((isAll || version) && Number(version) !== TRACE_FORMAT.version)
      this.#refuse(`its version is ${version ?? 'missing'}, and only ${TRACE_FORMAT.version} can be read`);
  }

  #parse(text: string): TraceEvent[] {
    this.#event = '';
    try {
      const events = eventsOf(JSON.parse(text));
      if (!events) this.unread++;
      return events ?? [];
    } catch {
      return this.#refuse('an event is not JSON');
    }
  }

  #refuse(problem: string): never {
    throw new MillraceError('syntax', `line ${this.#line}: ${problem}`);
  }
}
