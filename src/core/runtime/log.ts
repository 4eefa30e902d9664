import { redact } from '../errors.ts';
import { formatTime, MILLISECOND } from '../time/time.ts';
import { host } from './host.ts';

const LEVELS = { none: 0, error: 1, warning: 2, fixme: 3, info: 4, debug: 5, log: 6, trace: 7, memdump: 9 };

/** How much a line of the log matters, from `error` down to `trace`. */
export type LogLevel = Exclude<keyof typeof LEVELS, 'none'>;

const categories = new Map<string, DebugCategory>();
let rules: { pattern: RegExp; level: number }[] = [];

const thresholdOf = (name: string): number => rules.findLast(({ pattern }) => pattern.test(name))?.level ?? 0;

/** A named part of the debug log, which is silent until {@link setDebugLevels} names it. */
export class DebugCategory {
  readonly name: string;
  threshold: number;

  private constructor(name: string) {
    this.name = name;
    this.threshold = thresholdOf(name);
  }

  /** The one category that has this name. */
  static named(name: string): DebugCategory {
    const category = categories.get(name) ?? new DebugCategory(name);
    categories.set(name, category);
    return category;
  }

  /** Writes a line about `subject`. Pass a function when the text costs something to build. */
  write(level: LogLevel, subject: string, text: string | (() => string)): void {
    if (LEVELS[level] > this.threshold) return;
    const time = formatTime(host.now() * MILLISECOND);
    const body = redact(typeof text === 'string' ? text : text());
    host.log(`${time} ${level.toUpperCase().padEnd(7)} ${this.name.padStart(20)} <${subject}> ${body}`);
  }
}

/** Chooses what is logged, in the syntax of `GST_DEBUG`: `2,file*:5,queue:LOG`. A later entry overrides an earlier one. */
export function setDebugLevels(list: string): void {
  rules = list.split(',').flatMap((entry) => {
    const [text, names = '*'] = entry.trim().split(':').reverse();
    const level = /^\d$/.test(text)
      ? Number(text)
      : Object.entries(LEVELS).find(([name]) => name === text.toLowerCase())?.[1];
    const pattern = new RegExp(`^${names.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`);
    return level === undefined ? [] : [{ pattern, level }];
  });
  for (const category of categories.values()) category.threshold = thresholdOf(category.name);
}
