// Has the built-in plugins load on use. Each is a chunk of its own, and the registry is filled from their manifests.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import type { Rolldown } from 'tsdown';

const STAND_IN = '\0built-ins';
const MANIFESTS = './manifests.cjs';

/** The exported name and the folder of each plugin, in the order of the list. */
function listedPlugins(): { name: string; folder: string }[] {
  const source = readFileSync('src/host/node/built-ins.ts', 'utf8');
  const imports = source.matchAll(/import \{ (\w+) \} from '..\/..\/plugins\/([\w-]+)\/index.ts'/g);
  const order = /builtIns = \[([^\]]*)/.exec(source)?.[1].match(/\w+/g) ?? [];
  return [...imports]
    .map(([, name, folder]) => ({ name, folder }))
    .sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
}

/** An entry point for each plugin, and one that has the core export what the manifests need. */
export const pluginEntries = (): Record<string, string> => ({
  ...Object.fromEntries(listedPlugins().map(({ folder }) => [`plugin-${folder}`, `src/plugins/${folder}/index.ts`])),
  core: 'src/core/index.ts',
});

/** Gives the stand-ins to whatever imports the built-in plugins. */
export const lazyPlugins: Rolldown.Plugin = {
  name: 'lazy-plugins',
  resolveId: {
    order: 'pre',
    handler: (id) => (id === MANIFESTS ? { id, external: true } : id === './built-ins.ts' ? STAND_IN : null),
  },
  load: (id) => (id === STAND_IN ? `export { builtIns } from '${MANIFESTS}';` : null),
};

/** Writes the manifests, once the chunks are there. */
export function writeManifests(): void {
  const loaders = listedPlugins().map(({ name, folder }) => `\n  () => require('./plugin-${folder}.cjs').${name}`);
  const describe = `const { manifestOf } = require('./core.cjs');
    process.stdout.write(JSON.stringify([${loaders}].map((load) => ({ ...manifestOf(load()), url: undefined }))))`;
  const manifests: { elements: unknown }[] = JSON.parse(
    execFileSync(process.execPath, ['-e', describe], { cwd: 'dist', encoding: 'utf8' }),
  );
  // Each list of elements stays text until the registry asks for it.
  const parts = manifests.map(({ elements, ...rest }) => [rest, JSON.stringify(elements)]);
  writeFileSync(
    `dist/${MANIFESTS}`,
    `const { deferPlugin } = require('./core.cjs');
const loaders = [${loaders}\n];
exports.builtIns = ${JSON.stringify(parts)}.map(([rest, elements], i) =>
  deferPlugin(Object.defineProperty(rest, 'elements', { get: () => JSON.parse(elements) }), loaders[i]));
`,
  );
}
