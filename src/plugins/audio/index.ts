import { definePlugin, VERSION } from '../../core/index.ts';
import { AudioConvert } from './audioconvert.ts';
import { AudioResample } from './audioresample.ts';
import { AudioTestSrc } from './audiotestsrc.ts';
import { Volume } from './volume.ts';

/** Makes, converts, mixes and measures raw audio. */
export const audio = definePlugin({
  name: 'audio',
  version: VERSION,
  license: 'MIT',
  description: 'Makes, converts, mixes and measures raw audio',
  elements: [AudioConvert, AudioResample, AudioTestSrc, Volume],
});
