import { definePlugin, VERSION } from '../../core/index.ts';

/** Makes, converts, mixes and measures raw audio. */
export const audio = definePlugin({
  name: 'audio',
  version: VERSION,
  license: 'MIT',
  description: 'Makes, converts, mixes and measures raw audio',
  elements: [],
});
