import { definePlugin, VERSION } from '../../core/index.ts';

/** Puts streams in RTP packets, and takes them out again. */
export const rtp = definePlugin({
  name: 'rtp',
  version: VERSION,
  license: 'MIT',
  description: 'Puts streams in RTP packets, and takes them out again',
  elements: [],
});
