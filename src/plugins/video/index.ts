import { definePlugin, VERSION } from '../../core/index.ts';

/** Makes, converts and composes raw video. */
export const video = definePlugin({
  name: 'video',
  version: VERSION,
  license: 'MIT',
  description: 'Makes, converts and composes raw video',
  elements: [],
});
