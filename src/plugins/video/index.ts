import { definePlugin, VERSION } from '../../core/index.ts';
import { VideoBalance } from './videobalance.ts';
import { VideoConvert, VideoConvertScale, VideoScale } from './videoconvertscale.ts';
import { VideoFlip } from './videoflip.ts';
import { VideoRate } from './videorate.ts';
import { VideoTestSrc } from './videotestsrc.ts';

/** Makes, converts and composes raw video. */
export const video = definePlugin({
  name: 'video',
  version: VERSION,
  license: 'MIT',
  description: 'Makes, converts and composes raw video',
  elements: [VideoBalance, VideoConvert, VideoScale, VideoConvertScale, VideoFlip, VideoRate, VideoTestSrc],
});
