import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { AvAudioFilter, AvVideoFilter } from './graph-filters.ts';

/** Runs FFmpeg's filter graphs. */
export const filters = definePlugin({
  name: 'filters',
  ...BUILT_IN,
  tier: 'ugly',
  description: "Runs FFmpeg's filter graphs",
  elements: [AvAudioFilter, AvVideoFilter],
});
