// Adds outside plugins to the registry. Each is read once, in a process of its own, and from then on runs only when it is used.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { CORE_LOG, deferPlugin, MillraceError, type Plugin, registry } from '../../../core/index.ts';
import { readCache, writeCache } from './cache.ts';
import { foundModules, namedModules } from './places.ts';
import { isCurrent, pluginsOf, type Reading, stampOf } from './reading.ts';

/** How long a module may take to load, in seconds. */
const PATIENCE = 10;

function scan(path: string): Reading {
  CORE_LOG.plugins.write('info', path, 'is read, since it is new or has changed');
  const files = { [path]: stampOf(path) };
  const scanner = createRequire(import.meta.url).resolve('#plugin-scanner');
  const { output, status, signal, error } = process
    .getBuiltinModule('node:child_process')
    .spawnSync(process.execPath, [scanner, path], {
      stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
      env: { ...process.env, GST_DEBUG: '', GST_DEBUG_FILE: '' },
      timeout: PATIENCE * 1000,
      killSignal: 'SIGKILL',
      maxBuffer: 64 << 20,
    });
  if (status === 0 && output[3]?.length) return JSON.parse(String(output[3]));
  const isLate = (error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT';
  const reason = isLate
    ? `it did not load in ${PATIENCE} s`
    : (error?.message ?? `loading it ended the process (${signal ?? `status ${status}`})`);
  return { manifests: [], reason, isPassing: error !== undefined && !isLate, files, env: {} };
}

function load(path: string, name: string): Plugin {
  try {
    const plugin = pluginsOf(path).find((other) => other.name === name);
    if (plugin) return plugin;
    throw new Error('its module no longer exports it');
  } catch (cause) {
    throw new MillraceError('missing-plugin', `cannot load the plugin ${name}: ${MillraceError.from(cause).message}`, {
      details: [`it is in ${path}`],
      cause,
    });
  }
}

function addModules(paths: readonly string[]): void {
  if (paths.length === 0) return;
  const cached = readCache();
  const fresh: typeof cached = {};
  const isTrusted = process.env.GST_REGISTRY_UPDATE === 'no';
  // A module that is listed twice takes its later place.
  for (const path of [...new Set(paths.toReversed())].reverse()) {
    const known: Reading | undefined = cached[path];
    const reading = known && (isTrusted || isCurrent(known)) ? known : scan(path);
    if (reading !== known && !reading.isPassing) fresh[path] = reading;
    for (const manifest of reading.manifests) registry.use(deferPlugin(manifest, () => load(path, manifest.name)));
    if (reading.reason) registry.broken.push({ origin: path, reason: reading.reason });
    const names = reading.manifests.map(({ name }) => name).join(', ');
    CORE_LOG.plugins.write(reading.reason ? 'warning' : 'info', path, reading.reason ?? `holds ${names}`);
  }
  if (Object.keys(fresh).length > 0)
    writeCache({ ...Object.fromEntries(Object.entries(cached).filter(([path]) => existsSync(path))), ...fresh });
}

/** Adds the project's plugins, and those on `MILLRACE_PLUGIN_PATH`. One that is broken is only listed. */
export const addFoundPlugins = (): void => addModules(foundModules());

/** Adds plugins that the user has named. One that is missing or broken is an error. */
export function addNamedPlugins(names: readonly string[]): void {
  const paths = names.flatMap(namedModules);
  addModules(paths);
  const broken = registry.broken.find(({ origin }) => paths.includes(origin));
  if (broken) throw new MillraceError('missing-plugin', `cannot load the plugin ${broken.origin}: ${broken.reason}`);
}
