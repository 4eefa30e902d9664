import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { demuxers } from './demuxers.ts';
import { MatroskaMux, WebmMux } from './matroska-muxers.ts';
import { Mp4Mux, QtMux, ThreeGppMux } from './mp4-muxers.ts';
import { MpegPsMux, MpegTsMux } from './mpeg-muxers.ts';
import { AsfMux, AviMux, FlvMux, GifMux, OggMux } from './other-muxers.ts';

/** Demuxers and muxers. */
export const containers = definePlugin({
  name: 'containers',
  ...BUILT_IN,
  tier: 'good',
  description: 'Demuxers and muxers',
  elements: [
    ...demuxers,
    Mp4Mux,
    QtMux,
    ThreeGppMux,
    MatroskaMux,
    WebmMux,
    OggMux,
    MpegTsMux,
    MpegPsMux,
    AviMux,
    FlvMux,
    AsfMux,
    GifMux,
  ],
});
