import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { AiffParse } from './aiffparse.ts';
import { AuParse } from './auparse.ts';
import { Id3Demux } from './id3demux.ts';
import { Id3Mux, Id3v2Mux } from './id3mux.ts';
import { RawAudioParse } from './rawaudioparse.ts';
import { RawVideoParse } from './rawvideoparse.ts';
import { AiffMux, AuMux, WavEnc } from './sound-writers.ts';
import { WavParse } from './wavparse.ts';
import { Y4mDec } from './y4mdec.ts';
import { Y4mEnc } from './y4menc.ts';

/** Formats that wrap one stream in a header, such as WAV, Y4M and ID3. */
export const wrappers = definePlugin({
  name: 'wrappers',
  ...BUILT_IN,
  tier: 'good',
  description: 'Formats that wrap one stream in a header, such as WAV, Y4M and ID3',
  elements: [
    AiffParse,
    AuParse,
    Id3Demux,
    Id3v2Mux,
    Id3Mux,
    RawAudioParse,
    RawVideoParse,
    WavEnc,
    AiffMux,
    AuMux,
    WavParse,
    Y4mDec,
    Y4mEnc,
  ],
});
