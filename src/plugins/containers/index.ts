import { definePlugin, VERSION } from '../../core/index.ts';

/** Demuxers and muxers. */
export const containers = definePlugin({
  name: 'containers',
  version: VERSION,
  license: 'MIT',
  description: 'Demuxers and muxers',
  elements: [],
});
