// What GStreamer's variables ask of the log and the tracers.
import { constants, openSync } from 'node:fs';
import {
  debugging,
  didYouMean,
  formatLogRecord,
  hooks,
  type LogLevel,
  logFunctions,
  MillraceError,
  registry,
  Structure,
  setDebugLevels,
  type Tracer,
} from '../../core/index.ts';
import { writeAll } from './write-all.ts';

const { env } = process;
const COLOURS: Partial<Record<LogLevel, number>> = { error: 31, warning: 33, fixme: 35, info: 32, debug: 36 };

function hasColour(): boolean {
  const mode = env.GST_DEBUG_COLOR_MODE ?? 'auto';
  if (env.GST_DEBUG_NO_COLOR !== undefined || /^(off|disable)$/.test(mode)) return false;
  return mode !== 'auto' || (!env.NO_COLOR && !env.GST_DEBUG_FILE && process.stderr.isTTY);
}

/** Each thread opens the file for itself, so all of them append, and only the first empties it. */
function openLogFile(pattern: string, isMain: boolean): number {
  const path = pattern.replaceAll('%p', String(process.pid));
  const { O_WRONLY, O_CREAT, O_APPEND, O_TRUNC } = constants;
  try {
    return openSync(path, O_WRONLY | O_CREAT | O_APPEND | (isMain ? O_TRUNC : 0));
  } catch (cause) {
    throw new MillraceError('write-failed', `GST_DEBUG_FILE names "${path}", which cannot be written`, { cause });
  }
}

/** Obeys `GST_DEBUG`, the variables that say where and how it is written, and `G_DEBUG=fatal-warnings`. */
export function setUpLog(isMain: boolean): void {
  let fd = 2;
  let isColoured: boolean | undefined;
  debugging.fatalWarnings = /fatal[-_]warnings/.test(env.G_DEBUG ?? '');
  logFunctions.clear();
  logFunctions.add((record) => {
    const line = formatLogRecord(record, `${process.pid} 0x${Number(!isMain)}`);
    isColoured ??= hasColour();
    const colour = isColoured ? COLOURS[record.level] : undefined;
    writeAll(fd, colour ? `\x1b[${colour}m${line}\x1b[0m\n` : `${line}\n`);
  });
  setDebugLevels(env.GST_DEBUG ?? '');
  if (env.GST_DEBUG_FILE && env.GST_DEBUG_FILE !== '-') fd = openLogFile(env.GST_DEBUG_FILE, isMain);
}

function startTracer(entry: string): Tracer {
  const [, name, params] = /^\s*([\w-]+)\s*(?:\((.*)\))?\s*$/s.exec(entry) ?? [undefined, entry];
  const Class = registry.ask(({ tracers }) => (tracers && Object.hasOwn(tracers, name) ? tracers[name] : undefined));
  if (Class) return new Class(Structure.parse(params ? `${name},${params}` : name));
  const names = registry.plugins.flatMap(({ tracers = {} }) => Object.keys(tracers));
  throw new MillraceError('invalid-value', `GST_TRACERS names "${name}", which is no tracer`, {
    hint: didYouMean(name, names) ?? `these are: ${names.join(', ')}`,
  });
}

/**
 * Starts the tracers that `GST_TRACERS` and `GST_DEBUG_DUMP_DOT_DIR` ask for. That waits for the first element, since a
 * plugin cannot be loaded while the `millrace` that it imports is.
 */
export function setUpTracers(attempt: (work: () => void) => void): void {
  const entries = (env.GST_TRACERS ?? '').split(';').filter((entry) => entry.trim());
  if (env.GST_DEBUG_DUMP_DOT_DIR && !entries.includes('dots')) entries.push('dots');
  if (entries.length === 0) return;
  hooks.once('element-new', () => {
    for (const entry of entries) {
      attempt(() => {
        const tracer = startTracer(entry);
        process.once('exit', () => tracer.stop());
      });
    }
  });
}
