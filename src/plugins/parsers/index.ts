import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { AacParse } from './aacparse.ts';
import { Ac3Parse } from './ac3parse.ts';
import { Av1Parse } from './av1parse.ts';
import { FlacParse } from './flacparse.ts';
import { H264Parse, H265Parse } from './h26xparse.ts';
import { JpegParse, PngParse } from './image-parsers.ts';
import { MpegAudioParse } from './mpegaudioparse.ts';
import { Mpeg4VideoParse, MpegVideoParse } from './mpegvideoparse.ts';
import { OpusParse } from './opusparse.ts';
import { Vp9Parse } from './vp9parse.ts';

/** Cuts elementary streams into frames. */
export const parsers = definePlugin({
  name: 'parsers',
  ...BUILT_IN,
  tier: 'good',
  description: 'Cuts elementary streams into frames',
  elements: [
    AacParse,
    Ac3Parse,
    Av1Parse,
    FlacParse,
    H264Parse,
    H265Parse,
    JpegParse,
    PngParse,
    MpegAudioParse,
    MpegVideoParse,
    Mpeg4VideoParse,
    OpusParse,
    Vp9Parse,
  ],
});
