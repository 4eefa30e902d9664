import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { AvEncAac, Faac, FdkAacEnc, VoAacEnc } from './aac-encoders.ts';
import { decoders } from './decoders.ts';
import { FlacEnc } from './flac-encoder.ts';
import { GifEnc } from './gif-encoder.ts';
import { OpenH264Enc, X264Enc, X265Enc } from './h26x-encoders.ts';
import { imageEncoders } from './image-encoders.ts';
import { libavElements } from './libav.ts';
import { LameMp3Enc } from './mp3-encoder.ts';
import { Av1Enc, TheoraEnc, Vp8Enc, Vp9Enc } from './open-video-encoders.ts';
import { soundEncoders } from './sound-encoders.ts';

/** Decoders and encoders. */
export const codecs = definePlugin({
  name: 'codecs',
  ...BUILT_IN,
  tier: 'ugly',
  description: 'Decoders and encoders',
  elements: [
    ...decoders,
    ...([X264Enc, OpenH264Enc, X265Enc, Vp8Enc, Vp9Enc, Av1Enc, TheoraEnc] as const),
    ...imageEncoders,
    GifEnc,
    ...([AvEncAac, VoAacEnc, Faac, FdkAacEnc, FlacEnc, LameMp3Enc] as const),
    ...soundEncoders,
  ],
  deferred: libavElements,
});
