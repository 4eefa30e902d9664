import { closeSync, openSync, writeFileSync } from 'node:fs';
import { fileError } from '../../base/index.ts';
import {
  Bin,
  describeFields,
  type Element,
  MICROSECOND,
  type Pad,
  redact,
  type Structure,
  Tracer,
} from '../../core/index.ts';
import { Journeys } from './journeys.ts';
import { levelsAt } from './queue-levels.ts';
import { farEnd, isGhost, now } from './timing.ts';
import { TRACE_FORMAT, type TraceRecord } from './trace-format.ts';

/** How much text is gathered before a write, in characters. */
const BATCH = 1 << 16;

/** Writes Chrome trace events, which Perfetto draws and `millrace analyze` reads, to the file `location`. */
export class ChromeTracer extends Tracer {
  #fd: number | undefined;
  #text = `{"format":"${TRACE_FORMAT.name}","version":${TRACE_FORMAT.version},"traceEvents":[\n`;
  #separator = '';
  #failure: unknown = undefined;
  readonly #path: string;

  constructor(params: Structure) {
    super();
    this.#path = params.string('location') ?? 'trace.json';
    try {
      this.#fd = openSync(this.#path, 'w');
    } catch (error) {
      throw fileError('write', `"${this.#path}"`, error);
    }
    this.#watchTime();
    this.#watchItems();
  }

  /** Closes the file. Throws if a write has failed. */
  override stop(): void {
    super.stop();
    if (this.#fd === undefined) return;
    this.#text += '\n]}\n';
    this.#flush();
    closeSync(this.#fd);
    this.#fd = undefined;
    if (this.#failure) throw fileError('write', `"${this.#path}"`, this.#failure);
  }

  #watchTime(): void {
    const stack: { began: number; why: string; inner: number }[] = [];
    let works = 0;
    this.on('element-enter', (_, why) => void stack.push({ began: now(), why, inner: 0 }));
    this.on('element-leave', (element) => {
      const call = stack.pop();
      if (!call) return;
      const whole = now() - call.began;
      const caller = stack.at(-1);
      if (caller) caller.inner += whole;
      if (element instanceof Bin) return;
      const args = { why: call.why, self: whole - call.inner };
      this.#write({ ph: 'X', cat: 'call', name: element.name, dur: whole / MICROSECOND, args }, call.began);
    });
    this.on('element-work', ({ name }, work) => {
      const [id, began] = [++works, now()];
      const end = (): void => this.#write({ ph: 'e', cat: 'work', name, id, args: { duration: now() - began } });
      this.#write({ ph: 'b', cat: 'work', name, id, args: {} }, began);
      work.then(end, end);
    });
  }

  #watchItems(): void {
    const journeys = new Journeys();
    const note = (cat: TraceRecord['cat'], name: string, from: Pad | Element, args: object): void =>
      this.#write({ ph: 'i', cat, name, args: { ...placeOf(from), ...args } });
    this.on('pad-chain', (pad, buffer) => void (isGhost(pad) || journeys.arrive(pad, buffer, now())));
    this.on('pad-push', (pad, buffer) => {
      if (isGhost(pad)) return;
      const { size, pts, dts, duration } = buffer;
      note('buffer', 'buffer', pad, { size, pts, dts, duration, latency: journeys.leave(pad, buffer, now()) });
      const levels = levelsAt(pad);
      if (levels) this.#write({ ph: 'C', cat: 'level', name: String(levels.queue), args: { buffers: levels.buffers } });
    });
    this.on('pad-event', (pad, event) => {
      const timing =
        event.type === 'qos' && pad.parent.isSink ? { jitter: event.jitter, proportion: event.proportion } : {};
      if (!isGhost(pad)) note('event', event.type, pad, { ...timing, text: redact(describeFields(event)) });
    });
    this.on('pad-query', (pad, { type }) => void (isGhost(pad) || note('query', type, pad, {})));
    this.on('element-post-message', (message) =>
      note('message', message.type, message.source, { text: redact(describeFields(message)) }),
    );
  }

  #write(record: Omit<TraceRecord, 'ts' | 'pid' | 'tid'>, time = now()): void {
    this.#text += this.#separator + JSON.stringify({ ...record, ts: time / MICROSECOND, pid: process.pid, tid: 1 });
    this.#separator = ',\n';
    if (this.#text.length >= BATCH) this.#flush();
  }

  /** A trace that cannot be written must not end the run that it watches. */
  #flush(): void {
    try {
      if (this.#fd !== undefined && !this.#failure) writeFileSync(this.#fd, this.#text);
    } catch (error) {
      this.#failure = error;
    }
    this.#text = '';
  }
}

function placeOf(from: Pad | Element): object {
  if (!('direction' in from)) return { element: from.name };
  return { element: from.parent.name, pad: from.name, peer: farEnd(from)?.parent.name };
}
