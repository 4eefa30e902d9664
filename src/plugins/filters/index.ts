import { definePlugin, VERSION } from '../../core/index.ts';
import { AvAudioFilter, AvVideoFilter } from './graph-filters.ts';

/** Runs FFmpeg's filter graphs. */
export const filters = definePlugin({
  name: 'filters',
  version: VERSION,
  license: 'MIT',
  description: "Runs FFmpeg's filter graphs",
  elements: [AvAudioFilter, AvVideoFilter],
});
