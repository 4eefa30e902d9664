import { definePlugin, VERSION } from '../../core/index.ts';

/** Cuts elementary streams into frames. */
export const parsers = definePlugin({
  name: 'parsers',
  version: VERSION,
  license: 'MIT',
  description: 'Cuts elementary streams into frames',
  elements: [],
});
