import { Backend, type MaybePromise } from '../core/index.ts';
import type { AudioFormat, AudioInfo } from '../media/index.ts';

/** The sample formats that every resampler takes. */
export const RESAMPLER_FORMATS = ['F32LE', 'F64LE', 'S32LE', 'S16LE'] as const satisfies readonly AudioFormat[];

/** How sound is resampled. */
export interface ResamplerSettings {
  input: AudioInfo;
  /** The output differs from the input only in this. */
  rate: number;
  window: 'cubic' | 'blackman-nuttall' | 'kaiser';
  /** The length of the filter, in samples at the lower rate. */
  taps: number;
  /** Where the filter falls off, as a part of the lower Nyquist rate. */
  cutoff: number;
}

/** Changes the rate of one unbroken run of sound. Output starts at the instant that input does. */
export interface Resampler {
  /** The output that these samples complete, in their layout. It is valid until the next call. */
  convert(samples: Uint8Array): MaybePromise<Uint8Array>;
  close(): void;
}

/** The back end that changes sample rates. */
export const resamplers = new Backend<{ open(settings: ResamplerSettings): MaybePromise<Resampler> }>('resampling');
