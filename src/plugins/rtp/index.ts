import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { frameFormats } from './frame-formats.ts';
import { RtpJitterBuffer } from './jitter-buffer.ts';
import { RtpBin } from './rtp-bin.ts';
import { runFormats } from './run-formats.ts';
import { RtpStreamDepay, RtpStreamPay } from './stream-framing.ts';
import { videoFormats } from './video-formats.ts';

/** Puts streams in RTP packets, and takes them out again. */
export const rtp = definePlugin({
  name: 'rtp',
  ...BUILT_IN,
  tier: 'good',
  description: 'Puts streams in RTP packets, and takes them out again',
  elements: [...videoFormats, ...frameFormats, ...runFormats, RtpStreamPay, RtpStreamDepay, RtpJitterBuffer, RtpBin],
});
