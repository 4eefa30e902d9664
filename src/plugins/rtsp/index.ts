import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { RtspSrc } from './rtsp-src.ts';
import { SdpDemux } from './sdp-demux.ts';

/** Receives streams from cameras and from session descriptions. */
export const rtsp = definePlugin({
  name: 'rtsp',
  ...BUILT_IN,
  tier: 'good',
  description: 'Receives streams from cameras and from session descriptions',
  elements: [RtspSrc, SdpDemux],
});
