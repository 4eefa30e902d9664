import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { defineConfig } from 'tsdown';

const LIBRARIES = { index: 'src/host/node/index.ts', testing: 'src/testing/index.ts' };
const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const NOTHING = '\0nothing';

// One build for every entry point, so that they share one copy of the core and one registry. The chunks are CommonJS,
// which loads with no promises and can be compiled from a cache (src/cli/boot.ts). Programs import ES modules over them.
export default defineConfig({
  entry: {
    ...LIBRARIES,
    cli: 'src/cli/boot.ts',
    commands: 'src/cli/main.ts',
    'demux-worker': 'src/backends/av/container/worker.ts',
    'thread-worker': 'src/host/node/thread-worker.ts',
  },
  format: 'cjs',
  platform: 'node',
  target: 'node20.19',
  hash: false,
  dts: false,
  checks: { legacyCjs: false },
  deps: { neverBundle: [/^node-av/, /^@seydx\//], onlyBundle: ['commander'] },
  outputOptions: {
    comments: false,
    // Between chunks each name is reached through a getter, so all that a buffer passes lies in one.
    codeSplitting: { groups: [{ name: 'millrace', test: /src[\\/]host[\\/]node[\\/]set-up\.ts$/ }] },
    postBanner: ({ name }) =>
      name === 'commands'
        ? `/*! Includes commander.\n\n${readFileSync('node_modules/commander/LICENSE', 'utf8')}*/`
        : '',
  },
  plugins: [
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
      for (const path of readdirSync('dist').flatMap((name) => (name.endsWith('.cjs') ? `dist/${name}` : []))) {
        writeFileSync(path, readFileSync(path, 'utf8').replace(/[\u0080-\uffff]/g, escaped));
      }
      for (const name of Object.keys(LIBRARIES)) writeFileSync(`dist/${name}.js`, `export * from './${name}.cjs';\n`);
    },
  },
});
