import { redact } from '../errors.ts';
import { host } from '../runtime/host.ts';
import { formatTime, MILLISECOND } from '../time/time.ts';
import { wildcardPattern } from '../wildcards.ts';

const LEVELS = { none: 0, error: 1, warning: 2, fixme: 3, info: 4, debug: 5, log: 6, trace: 7, memdump: 9 };

/** How much a line of the log matters, from `error` down to `trace`. */
export type LogLevel = Exclude<keyof typeof LEVELS, 'none'>;

/** One line of the debug log. */
export interface LogRecord {
  /** In nanoseconds since the process began. */
  time: number;
  level: LogLevel;
  category: string;
  /** The element or the pad that it is about, or nothing. */
  subject: string;
  /** Passwords are already hidden. */
  text: string;
}

/** A line as GStreamer lays it out, so that tools which read its logs read ours. */
export function formatLogRecord({ time, level, category, subject, text }: LogRecord, thread = '0 0x0'): string {
  const label = level === 'warning' ? 'WARN' : level.toUpperCase();
  const line = text.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));
  return `${formatTime(time)} ${thread} ${label.padEnd(7)} ${category.padStart(20)} :0::${subject && `<${subject}>`} ${line}`;
}

/** Each of these gets every line that is logged. It starts with one, which prints the line: clear it to be rid of that. */
export const logFunctions: Set<(record: LogRecord) => void> = new Set([
  (record) => console.error(formatLogRecord(record)),
]);

/** Switches for finding faults. */
export const debugging = {
  /** Whether each warning is an error, which ends its run. */
  fatalWarnings: false,
};

const categories = new Map<string, DebugCategory>();
let rules: { pattern: RegExp; level: number }[] = [];

const thresholdOf = (name: string): number => rules.findLast(({ pattern }) => pattern.test(name))?.level ?? 0;

/** A named part of the debug log, which is silent until {@link setDebugLevels} names it. */
export class DebugCategory {
  readonly name: string;
  readonly summary: string;
  threshold: number;

  private constructor(name: string, summary: string) {
    this.name = name;
    this.summary = summary;
    this.threshold = thresholdOf(name);
  }

  /** Those that have been named so far. */
  static get all(): DebugCategory[] {
    return [...categories.values()];
  }

  /** The one category that has this name. */
  static named(name: string, summary = ''): DebugCategory {
    const category = categories.get(name) ?? new DebugCategory(name, summary);
    categories.set(name, category);
    return category;
  }

  /** Whether a line of this level would be written. */
  shows(level: LogLevel): boolean {
    return this.threshold !== 0 && LEVELS[level] <= this.threshold;
  }

  /** Writes a line about `subject`. Pass a function when the text costs something to build. */
  write(level: LogLevel, subject: string | object, text: string | (() => string)): void {
    if (!this.shows(level)) return;
    const time = Math.round(host.now() * MILLISECOND);
    const body = redact(typeof text === 'string' ? text : text());
    for (const log of logFunctions) log({ time, level, category: this.name, subject: String(subject), text: body });
  }
}

/** The categories of the core. Each element has one too, named for its kind. */
export const CORE_LOG = {
  bus: DebugCategory.named('GST_BUS', 'Messages'),
  caps: DebugCategory.named('GST_CAPS', 'The formats that are agreed on'),
  clock: DebugCategory.named('GST_CLOCK', 'The clock, the base time and the latency'),
  event: DebugCategory.named('GST_EVENT', 'Events'),
  factory: DebugCategory.named('GST_ELEMENT_FACTORY', 'The making of elements'),
  pads: DebugCategory.named('GST_PADS', 'Links, and pads that come and go'),
  plugins: DebugCategory.named('GST_PLUGIN_LOADING', 'The finding and the loading of plugins'),
  properties: DebugCategory.named('GST_PROPERTIES', 'Properties that are set'),
  scheduling: DebugCategory.named('GST_SCHEDULING', 'Tasks, and each buffer'),
  states: DebugCategory.named('GST_STATES', 'Changes of state'),
  tracer: DebugCategory.named('GST_TRACER', 'What tracers record'),
} as const;

/** Chooses what is logged, in the syntax of `GST_DEBUG`: `2,file*:5,queue:LOG`. A later entry overrides an earlier one. */
export function setDebugLevels(list: string): void {
  rules = list.split(',').flatMap((entry) => {
    const [text, names = '*'] = entry.trim().split(':').reverse();
    const word = text.toLowerCase().replace(/^warn$/, 'warning');
    const level = /^\d+$/.test(text) ? Number(text) : Object.entries(LEVELS).find(([name]) => name === word)?.[1];
    return level === undefined ? [] : [{ pattern: wildcardPattern(names), level }];
  });
  for (const category of categories.values()) category.threshold = thresholdOf(category.name);
}
