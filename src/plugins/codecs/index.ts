import { definePlugin, VERSION } from '../../core/index.ts';

/** Decoders and encoders. */
export const codecs = definePlugin({
  name: 'codecs',
  version: VERSION,
  license: 'MIT',
  description: 'Decoders and encoders',
  elements: [],
});
