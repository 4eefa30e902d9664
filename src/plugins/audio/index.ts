import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { AudioConvert } from './audioconvert.ts';
import { Adder, AudioMixer } from './audiomixer.ts';
import { AudioRate } from './audiorate.ts';
import { AudioResample } from './audioresample.ts';
import { AudioTestSrc } from './audiotestsrc.ts';
import { AudioAmplify, AudioEcho, AudioInvert, AudioPanorama } from './effects.ts';
import { Equalizer3Bands, Equalizer10Bands } from './equalizers.ts';
import { Deinterleave, Interleave } from './interleave.ts';
import { Level } from './level.ts';
import { ScaleTempo } from './scaletempo.ts';
import { SpectraScope, WaveScope } from './scopes.ts';
import { Spectrum } from './spectrum.ts';
import { Volume } from './volume.ts';

/** Makes, converts, mixes and measures raw audio. */
export const audio = definePlugin({
  name: 'audio',
  ...BUILT_IN,
  tier: 'base',
  description: 'Makes, converts, mixes and measures raw audio',
  elements: [
    Adder,
    AudioAmplify,
    AudioConvert,
    AudioEcho,
    AudioInvert,
    AudioMixer,
    AudioPanorama,
    AudioRate,
    AudioResample,
    AudioTestSrc,
    Deinterleave,
    Equalizer3Bands,
    Equalizer10Bands,
    Interleave,
    Level,
    ScaleTempo,
    SpectraScope,
    Spectrum,
    Volume,
    WaveScope,
  ],
});
