import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { defineConfig } from 'tsdown';
import { bindImports } from './build/bind-imports.ts';
import { lazyPlugins, pluginEntries, writeManifests } from './build/lazy-plugins.ts';

const LIBRARIES = { index: 'src/host/node/index.ts', testing: 'src/testing/index.ts', jobs: 'src/jobs/index.ts' };
const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const NOTHING = '\0nothing';

// One build for every entry point, so that they share one copy of the core and one registry. The chunks are CommonJS,
// which loads with no promises and can be compiled from a cache (src/cli/boot.ts). Programs import ES modules over them.
export default defineConfig({
  entry: {
    ...LIBRARIES,
    ...pluginEntries(),
    cli: 'src/cli/boot.ts',
    commands: 'src/cli/main.ts',
    'demux-worker': 'src/backends/av/container/worker.ts',
    'isolate-worker': 'src/host/node/isolation/worker.ts',
    'job-child': 'src/jobs/child.ts',
    'plugin-scanner': 'src/host/node/plugins/scanner.ts',
    'thread-worker': 'src/host/node/thread-worker.ts',
  },
  format: 'cjs',
  platform: 'node',
  target: 'node20.19',
  hash: false,
  dts: false,
  checks: { legacyCjs: false },
  deps: { neverBundle: [/^node-av/, /^@seydx\//], onlyBundle: ['commander'] },
  inputOptions: { preserveEntrySignatures: 'allow-extension' },
  outputOptions: {
    comments: false,
    externalLiveBindings: false,
    // A group also takes what its modules import, unless one of a higher priority has that.
    codeSplitting: {
      groups: [
        { name: 'core', test: /src[\\/](core[\\/]|launch[\\/](?!saving))/, priority: 3 },
        {
          name: 'base',
          test: /src[\\/](base[\\/]|backends[\\/][^\\/]+(?<!node-threads|encoding-guesser|spool|blob-store)\.ts$)/,
          priority: 2,
        },
      ],
    },
    postBanner: ({ name }) =>
      name === 'commands'
        ? `/*! Includes commander.\n\n${readFileSync('node_modules/commander/LICENSE', 'utf8')}*/`
        : '',
  },
  plugins: [
    lazyPlugins,
    bindImports,
    {
      // commander loads this, and all that it needs, for sub-commands that are programs. There are none here.
      name: 'no-child-process',
      resolveId: {
        order: 'pre',
        handler: (id, importer) => (id === 'node:child_process' && importer?.includes('commander') ? NOTHING : null),
      },
      load: (id) => (id === NOTHING ? 'export {};' : null),
    },
  ],
  hooks: {
    'build:done'() {
      writeManifests();
      for (const path of readdirSync('dist').flatMap((name) => (name.endsWith('.cjs') ? `dist/${name}` : []))) {
        writeFileSync(path, readFileSync(path, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
      }
      for (const name of Object.keys(LIBRARIES)) writeFileSync(`dist/${name}.js`, `export * from './${name}.cjs';\n`);
    },
  },
});
