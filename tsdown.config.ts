import { defineConfig } from 'tsdown';

// One build for every entry point, so that they share one copy of the core and one registry.
export default defineConfig({
  entry: {
    index: 'src/host/node/index.ts',
    testing: 'src/testing/index.ts',
    'demux-worker': 'src/backends/av/container/worker.ts',
    'thread-worker': 'src/host/node/thread-worker.ts',
    cli: 'src/cli/main.ts',
  },
  platform: 'node',
  target: 'node20.19',
  fixedExtension: false,
  dts: false,
  deps: { neverBundle: [/^node-av/, /^@seydx\//] },
});
