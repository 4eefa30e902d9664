import { definePlugin, VERSION } from '../../core/index.ts';

/** Formats that wrap one stream in a header, such as WAV, Y4M and ID3. */
export const wrappers = definePlugin({
  name: 'wrappers',
  version: VERSION,
  license: 'MIT',
  description: 'Formats that wrap one stream in a header, such as WAV, Y4M and ID3',
  elements: [],
});
