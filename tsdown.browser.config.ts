import { createRequire } from 'node:module';
import { defineConfig } from 'tsdown';

// The Node build, which comes first, says which elements there are to refuse by name.
const { builtIns } = createRequire(`${process.cwd()}/`)('./dist/manifests.cjs') as {
  builtIns: { deferred: { name: string }[]; aliases: object }[];
};
const names = builtIns
  .flatMap(({ deferred, aliases }) => [...deferred.map(({ name }) => name), ...Object.keys(aliases)])
  .filter((name) => !/^av(dec|enc)_/.test(name));

// ES modules for a user's bundler. Each back end is a chunk that loads on use.
export default defineConfig({
  entry: { index: 'src/host/browser/index.ts' },
  outDir: 'dist/browser',
  format: 'esm',
  platform: 'browser',
  target: 'es2022',
  hash: false,
  dts: false,
  define: { NODE_ELEMENTS: JSON.stringify(names.join(' ')) },
  outputOptions: { comments: { annotation: true, jsdoc: false, legal: false } },
});
