import type { TraceEvent } from './analyser.ts';

const RECORD = /(\d+):(\d\d):(\d\d\.\d+) .*?\bTRACE +GST_TRACER \S* ([\w-]+), (.*)/;
/** A line that holds a record. GStreamer declares each kind in a line that looks like one. */
const MEANT = /\bTRACE +GST_TRACER (?!\S* [\w-]+\.class,)/;
const FIELD = /([\w-]+)=\(\w+\)("(?:[^"\\]|\\.)*"|[^,;]*)/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a log may be in colour.
const COLOUR = /\x1b\[[\d;]*m/g;
/** Longer lines are cut, so that a file with no line breaks cannot fill memory. */
const LONGEST = 1 << 16;

/** Undoes the quoting of a structure's string, where a byte beyond ASCII is written in octal. */
function unquoted(text: string): string {
  if (!text.startsWith('"')) return text;
  const bytes = text
    .slice(1, -1)
    .replace(/\\([0-3][0-7]{2}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : code,
    );
  return new TextDecoder().decode(Uint8Array.from(bytes, (character) => character.charCodeAt(0)));
}

/** Takes the events out of a log of `GST_TRACER:7`, ours or GStreamer's, as its text arrives. Other lines are passed over. */
export class LogEvents {
  readonly isWhole = true;
  /** How many records it could make nothing of. */
  unread = 0;
  #rest = '';
  readonly #elements = new Map<string, string>();
  readonly #pads = new Map<string, string>();

  *read(text: string): Iterable<TraceEvent> {
    const lines = (this.#rest + text).split(/[\r\n]/);
    this.#rest = (lines.pop() as string).slice(0, LONGEST);
    for (const line of lines) {
      const plain = line.includes('GST_TRACER') ? line.slice(0, LONGEST).replace(COLOUR, '') : '';
      const events = MEANT.test(plain) ? this.#parse(plain) : [];
      if (events) yield* events;
      else this.unread++;
    }
  }

  #parse(line: string): TraceEvent[] | undefined {
    const match = RECORD.exec(line);
    if (!match) return undefined;
    const [, hours, minutes, seconds, name, body] = match;
    const fields = Object.fromEntries([...body.matchAll(FIELD)].map(([, key, value]) => [key, unquoted(value)]));
    const time = Number(fields.ts) || ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1e9;
    return this.#eventsOf(name, fields, time);
  }

  /** Gives nothing for a record that lacks what its kind must have. */
  #eventsOf(name: string, fields: Record<string, string>, time: number): TraceEvent[] | undefined {
    const element = this.#elements.get(fields['element-ix']) ?? 'unknown';
    const place = {
      element,
      pad: this.#pads.get(fields['pad-ix']),
      peer: this.#elements.get(fields['peer-element-ix']),
    };
    const stamp = (key: string): number | undefined =>
      fields[`have-buffer-${key}`] === '1' ? Number(fields[`buffer-${key}`]) : undefined;
    switch (name) {
      case 'new-element':
      case 'new-pad':
        (name === 'new-pad' ? this.#pads : this.#elements).set(fields.ix, fields.name);
        return [];
      case 'buffer': {
        const size = Number(fields['buffer-size']);
        const times = { pts: stamp('pts'), dts: stamp('dts'), duration: stamp('duration') };
        return Number.isFinite(size) ? [{ type: 'buffer', time, ...place, size, ...times }] : undefined;
      }
      case 'event':
      case 'query':
      case 'message': {
        if (fields.name === undefined) return undefined;
        const item: TraceEvent = { type: name, time, name: fields.name, ...place };
        // GStreamer logs each query before and after, and gives the figures of quality of service only in a message.
        if (fields['have-res'] === '0') return [];
        const inner = Object.fromEntries(
          [...(fields.structure ?? '').matchAll(FIELD)].map(([, key, value]) => [key, value]),
        );
        const { jitter, proportion } = { ...inner, ...fields };
        return fields.name === 'qos' && jitter
          ? [item, { type: 'qos', time, element, jitter: Number(jitter), proportion: Number(proportion) }]
          : [item];
      }
      case 'latency':
      case 'element-latency': {
        const subject = fields.element ?? `${fields['src-element']} → ${fields['sink-element']}`;
        const latency = Number(fields.time);
        return Number.isFinite(latency) ? [{ type: 'latency', time, element: subject, latency }] : undefined;
      }
      default:
        return [{ type: 'record', time, name, fields }];
    }
  }
}
