import type { Caps, MaybePromise, MediaBuffer } from '../core/index.ts';
import {
  AudioInfo,
  NUMERIC_AUDIO_FORMATS,
  peakOf,
  rawAudioCaps,
  readSamples,
  type Samples,
  writeSamples,
} from '../media/index.ts';
import { Transform, type Transformed } from './transform.ts';

/** Sound that a filter may change in place. Its view is valid during the call. */
export interface AudioBlock {
  /** Integers wrap when they overflow, so keep them within `peak`. */
  samples: Samples;
  /** The greatest value of a sample: 1 for floats, 32767 for 16 bits. */
  peak: number;
  channels: number;
  rate: number;
  info: AudioInfo;
  /** For its times and flags. */
  buffer: MediaBuffer;
}

/** The base of elements that change samples in place. A buffer that is shared or read-only is copied first. */
export abstract class AudioFilter extends Transform.define({
  klass: 'Filter/Effect/Audio',
  caps: rawAudioCaps(NUMERIC_AUDIO_FORMATS),
}) {
  #info: AudioInfo | undefined = undefined;
  #peak = 1;

  protected abstract filter(block: AudioBlock): void;

  /** Called with each format, before the samples that have it. */
  protected onFormat(_info: AudioInfo): MaybePromise<void> {}

  protected override onCaps(input: Caps): MaybePromise<void> {
    this.#info = new AudioInfo(input);
    this.#peak = peakOf(this.#info.format);
    return this.onFormat(this.#info);
  }

  protected override transform(buffer: MediaBuffer): Transformed {
    const info = this.#info as AudioInfo;
    const { data } = buffer.makeWritable(this.pool);
    const samples = readSamples(data, info.format);
    this.filter({ samples, peak: this.#peak, channels: info.channels, rate: info.rate, info, buffer });
    writeSamples(samples, data, info.format);
    return buffer;
  }
}
