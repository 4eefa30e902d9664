// Where outside plugins lie.
import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { delimiter, dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MillraceError } from '../../../core/index.ts';

interface PackageFile {
  dependencies?: object;
  devDependencies?: object;
  optionalDependencies?: object;
  millrace?: { plugin?: unknown };
}

function statOf(path: string): ReturnType<typeof statSync> {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false;

/** A file that lacks `word` is not parsed, which spares the start most of the work. */
function readPackage(folder: string, word = ''): PackageFile {
  try {
    const text = readFileSync(join(folder, 'package.json'), 'utf8');
    return (text.includes(word) && JSON.parse(text.replace(/^\uFEFF/, ''))) || {};
  } catch {
    return {};
  }
}

/** The module that a package marks as its plugin, with `"millrace": { "plugin": "./dist/index.js" }`. */
function markedIn(folder: string): string[] {
  const marked = readPackage(folder, '"millrace"').millrace?.plugin;
  return typeof marked === 'string' ? [resolve(realpathSync(folder), marked)] : [];
}

const upFrom = (folder: string): string[] => [folder, ...(dirname(folder) === folder ? [] : upFrom(dirname(folder)))];

const installed = (name: string, from: string): string | undefined =>
  upFrom(from)
    .map((folder) => join(folder, 'node_modules', name))
    .find((folder) => statOf(folder));

/** The project that Millrace is installed in, and the nearest above the working folder, unless a stranger owns that. */
function projects(): string[] {
  const [owner, inside] = fileURLToPath(import.meta.url).split(`${sep}node_modules${sep}`);
  const nearest = upFrom(process.cwd()).find((folder) => isFile(join(folder, 'package.json')));
  const uid = nearest && statOf(join(nearest, 'package.json'))?.uid;
  const isTrusted = uid === 0 || uid === (process.getuid?.() ?? uid);
  return [...new Set([...(inside ? [owner] : []), ...(nearest && isTrusted ? [nearest] : [])])];
}

function inProject(project: string): string[] {
  const { dependencies, devDependencies, optionalDependencies } = readPackage(project);
  const names = Object.keys({ ...optionalDependencies, ...devDependencies, ...dependencies }).sort();
  return [...names.flatMap((name) => installed(name, project) ?? []), project].flatMap(markedIn);
}

/** The plugins of a module, of a package, or of a folder of those. */
function inPlace(place: string): string[] {
  if (isFile(place)) return [place];
  const marked = markedIn(place);
  if (marked.length > 0 || !statOf(place)?.isDirectory()) return marked;
  const paths = readdirSync(place)
    .sort()
    .map((name) => join(place, name));
  return paths.flatMap((path) => (/(?<!\.test)\.[cm]?js$/.test(path) ? path : markedIn(path)));
}

/** The modules of the project's plugins and of those on `MILLRACE_PLUGIN_PATH`. A later one overrides an earlier one. */
export function foundModules(): string[] {
  const places = (process.env.MILLRACE_PLUGIN_PATH ?? '').split(delimiter).filter(Boolean);
  return [...projects().flatMap(inProject), ...places.reverse().flatMap((place) => inPlace(resolve(place)))];
}

/** The modules of a plugin that is named by its file, its folder or its package. Throws if there is none. */
export function namedModules(name: string): string[] {
  const modules = inPlace(statOf(name) ? resolve(name) : (installed(name, process.cwd()) ?? ''));
  if (modules.length > 0) return modules;
  throw new MillraceError('not-found', `there is no plugin at "${name}"`, {
    hint: 'name a module, or a package that has "millrace": { "plugin": … } in its package.json',
  });
}
