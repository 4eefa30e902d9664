// The entry point of the process that reads one plugin. Whatever the plugin does here, it does to nobody else.
import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector';
import { dirname, isAbsolute, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Element, type Manifest, manifestOf, type Plugin, Registry } from '../../../core/index.ts';
import { setUp } from '../set-up.ts';
import { hashOf, pluginsOf, type Reading, stampOf } from './reading.ts';

const [path] = process.argv.slice(2);
const reading: Reading = { manifests: [], files: { [path]: stampOf(path) }, env: {} };

/** Notes each module that is compiled from now on, which is all that the plugin imports. */
function watchImports(): void {
  const session = new Session();
  session.connect();
  session.post('Debugger.enable');
  const note = ({ params: { url } }: { params: { url: string } }): void => {
    const file = url.startsWith('file:') ? fileURLToPath(url) : url;
    if (isAbsolute(file)) reading.files[file] ??= stampOf(file);
  };
  session.on('Debugger.scriptParsed', note).on('Debugger.scriptFailedToParse', note);
}

function describe(plugin: Plugin): Manifest {
  const lacking = (['name', 'version', 'license'] as const).find(
    (key) => !plugin[key] || typeof plugin[key] !== 'string',
  );
  if (lacking) throw new Error(`it has no ${lacking}`);
  if (!plugin.elements.every((Class) => Class?.prototype instanceof Element))
    throw new Error(
      'its elements are not of this copy of Millrace; make millrace a peer dependency, and run the copy beside it',
    );
  new Registry().use(plugin);
  for (const file of plugin.dependsOn?.files ?? [])
    reading.files[resolve(dirname(path), file)] = stampOf(resolve(dirname(path), file));
  for (const name of plugin.dependsOn?.env ?? []) reading.env[name] = hashOf(process.env[name]);
  return { ...manifestOf(plugin), origin: plugin.origin ?? path, url: pathToFileURL(path).href };
}

function explain(error: unknown): string {
  const { code, message } =
    error instanceof Error ? (error as NodeJS.ErrnoException) : { code: '', message: String(error) };
  if (reading.files[path] === 'none') return 'there is no such file; build the package first';
  if (/\.[cm]?ts$/.test(path) && (error instanceof SyntaxError || code === 'ERR_UNKNOWN_FILE_EXTENSION'))
    return 'it is TypeScript, which this Node cannot load; compile it, and name the JavaScript';
  if (code === 'ERR_REQUIRE_ASYNC_MODULE') return 'it awaits at its top level; do that work in onOpen';
  if (/find (package|module) 'millrace'/.test(message))
    return 'it cannot import millrace; install that in a folder above it';
  return message.split('\n')[0];
}

setUp({ isMain: false });
watchImports();
try {
  reading.manifests = pluginsOf(path).map(describe);
  if (reading.manifests.length === 0) reading.reason = 'it exports no plugin; export what definePlugin gives';
} catch (error) {
  reading.reason = explain(error);
  reading.isPassing = /NOT_FOUND|ENOENT|DLOPEN/.test(String((error as NodeJS.ErrnoException | undefined)?.code));
}
writeFileSync(3, JSON.stringify(reading));
process.exit();
