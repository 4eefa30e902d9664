#!/usr/bin/env node
// Starts the command from V8's compiled code, which the first run leaves in the user's cache folder. Compiling the
// source would take as long as Node's own start. With no cache, or a stale one, the start is only slower.
// Code that is run this way cannot use `import()` for anything but our own chunks.
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';

const { env, version, arch } = process;
const home = env.XDG_CACHE_HOME || env.LOCALAPPDATA || (env.HOME && join(env.HOME, '.cache'));
const nativeRequire = createRequire(__filename);
const caches = new Map<string, () => Uint8Array>();
/** Whether a chunk had no cache. A new kind of job compiles more of the other chunks too, so all are then written again. */
let isNewWork = false;

/** V8 checks only the length of the source, so the cache starts with what tells one build from another. */
const stampOf = (path: string): Buffer => {
  const { ino, size, mtimeMs, ctimeMs } = statSync(path);
  return Buffer.from(`${path} ${ino} ${size} ${mtimeMs} ${ctimeMs}\n`);
};

function cachePathOf(path: string): string | undefined {
  const install = [...dirname(path)].reduce((hash, character) => (31 * hash + character.charCodeAt(0)) >>> 0, 0);
  return home && env.MILLRACE_CODE_CACHE !== 'no'
    ? join(home, 'millrace', `${version}-${arch}-${install.toString(36)}`, basename(path))
    : undefined;
}

function readCache(path: string | undefined, stamp: Buffer): Buffer | undefined {
  try {
    const bytes = readFileSync(path ?? '');
    return bytes.subarray(0, stamp.length).equals(stamp) ? bytes.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

function writeCaches(): void {
  for (const [path, content] of isNewWork ? caches : []) {
    try {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      writeFileSync(`${path}.${process.pid}`, content());
      renameSync(`${path}.${process.pid}`, path);
    } catch {
      // A folder that cannot be written costs only time.
    }
  }
}

/** Loads one of our own chunks. It joins Node's list of modules, so that a plugin's `import 'millrace'` finds this copy. */
function load(path: string): unknown {
  const loaded = nativeRequire.cache[path];
  if (loaded) return loaded.exports;
  const [cachePath, stamp] = [cachePathOf(path), stampOf(path)];
  const cachedData = readCache(cachePath, stamp);
  // The build writes only ASCII, which is read fastest as Latin-1.
  const source = readFileSync(path).toString('latin1');
  const script = new Script(`(function (exports, require, module, __filename, __dirname) {${source}\n})`, {
    filename: path,
    cachedData,
  });
  if (cachePath) caches.set(cachePath, () => Buffer.concat([stamp, script.createCachedData()]));
  isNewWork ||= !cachedData || script.cachedDataRejected === true;
  const module = new Module(path);
  nativeRequire.cache[path] = module;
  const require = (id: string): unknown => (id.startsWith('./') ? load(join(__dirname, id)) : nativeRequire(id));
  script.runInThisContext()(module.exports, require, module, path, __dirname);
  module.loaded = true;
  return module.exports;
}

process.on('exit', writeCaches);
load(join(__dirname, 'commands.cjs'));
