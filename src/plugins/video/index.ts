import { definePlugin, VERSION } from '../../core/index.ts';
import { VideoConvert, VideoConvertScale, VideoScale } from './videoconvertscale.ts';
import { VideoTestSrc } from './videotestsrc.ts';

/** Makes, converts and composes raw video. */
export const video = definePlugin({
  name: 'video',
  version: VERSION,
  license: 'MIT',
  description: 'Makes, converts and composes raw video',
  elements: [VideoConvert, VideoScale, VideoConvertScale, VideoTestSrc],
});
