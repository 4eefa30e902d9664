import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CORE_LOG, VERSION } from '../../../core/index.ts';
import { hashOf, type Reading } from './reading.ts';

/** Readings by the path of their module. */
export type Readings = Record<string, Reading>;

function cachePath(): string | undefined {
  const { MILLRACE_REGISTRY, XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
  const home = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, '.cache'));
  return MILLRACE_REGISTRY || (home && join(home, 'millrace', 'registry.json'));
}

const sumOf = (readings: Readings): number => hashOf(JSON.stringify(readings));

/** What is cached. A file that is missing, damaged or from another version holds nothing. */
export function readCache(): Readings {
  try {
    const { version, sum, readings } = JSON.parse(readFileSync(cachePath() ?? '', 'utf8'));
    return version === VERSION && sum === sumOf(readings) ? readings : {};
  } catch {
    return {};
  }
}

/** Replaces the cache at once, so that no other process reads half of it. A failure costs only time. */
export function writeCache(readings: Readings): void {
  const path = cachePath();
  if (!path) return;
  const draft = `${path}.${process.pid}`;
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(draft, JSON.stringify({ version: VERSION, sum: sumOf(readings), readings }));
    try {
      renameSync(draft, path);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch (error) {
    CORE_LOG.plugins.write('warning', '', `cannot write the cache ${path}: ${error}`);
  }
}
