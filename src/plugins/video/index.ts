import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { Alpha } from './alpha.ts';
import { Compositor, VideoMixer } from './compositor.ts';
import { Deinterlace } from './deinterlace.ts';
import { Gamma } from './gamma.ts';
import { GdkPixbufOverlay } from './gdkpixbufoverlay.ts';
import { ImageFreeze } from './imagefreeze.ts';
import { VideoBalance } from './videobalance.ts';
import { VideoBox } from './videobox.ts';
import { VideoConvert, VideoConvertScale, VideoScale } from './videoconvertscale.ts';
import { AspectRatioCrop, VideoCrop } from './videocrop.ts';
import { VideoFlip } from './videoflip.ts';
import { VideoRate } from './videorate.ts';
import { VideoTestSrc } from './videotestsrc.ts';

/** Makes, converts and composes raw video. */
export const video = definePlugin({
  name: 'video',
  ...BUILT_IN,
  tier: 'base',
  description: 'Makes, converts and composes raw video',
  elements: [
    Alpha,
    AspectRatioCrop,
    Compositor,
    Deinterlace,
    Gamma,
    GdkPixbufOverlay,
    ImageFreeze,
    VideoBalance,
    VideoBox,
    VideoCrop,
    VideoMixer,
    VideoConvert,
    VideoScale,
    VideoConvertScale,
    VideoFlip,
    VideoRate,
    VideoTestSrc,
  ],
});
