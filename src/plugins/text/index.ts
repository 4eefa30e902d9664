import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { SubtitleOverlay, TextOverlay } from './cue-overlays.ts';
import { SsaParse, SubParse } from './subparse.ts';
import { SrtEnc, WebVttEnc } from './subtitle-encoders.ts';
import { findSubtitles } from './subtitle-file.ts';
import { ClockOverlay, TimeOverlay } from './time-overlays.ts';

/** Reads, writes and draws text. */
export const text = definePlugin({
  name: 'text',
  ...BUILT_IN,
  tier: 'good',
  description: 'Reads, writes and draws text',
  elements: [ClockOverlay, SrtEnc, SsaParse, SubParse, SubtitleOverlay, TextOverlay, TimeOverlay, WebVttEnc],
  typeFinders: [{ name: 'subtitles', find: findSubtitles }],
});
