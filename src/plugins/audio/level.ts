import { type Fields, type FlowResult, prop, SECOND, TypedNumber } from '../../core/index.ts';
import type { AudioInfo } from '../../media/index.ts';
import { Meter } from './meter.ts';

/** What is known of one channel. Each level is a power: the square of a sample. */
interface Channel {
  sum: number;
  peak: number;
  /** The peak that is held, how long ago it was, and what it has fallen to. */
  held: number;
  age: number;
  decay: number;
}

/** Keeps the level of silence finite. */
const FLOOR = 1e-35;

/** Posts the loudness of each channel. */
export class Level extends Meter.define({
  name: 'level',
  summary: 'Posts the loudness of each channel',
  example: 'audiotestsrc num-buffers=50 ! level interval=500000000 ! fakesink',
  props: {
    message: prop.boolean({ default: true, doc: 'The older name of post-messages' }),
    peakTtl: prop.uint64({ default: 300e6, doc: 'Nanoseconds for which the decaying peak is held' }),
    peakFalloff: prop.number({ min: 0, default: 10, doc: 'Decibels that it then falls each second' }),
  },
  unbuilt: ['audio-level-meta'],
}) {
  #channels: Channel[] = [];

  protected override onPropertyChanged(key: string): void {
    if (key === 'message') this.props.postMessages = this.props.message;
  }

  protected override reset(): void {
    this.#channels = [];
  }

  protected override drain(): FlowResult {
    this.postInterval();
    return 'ok';
  }

  protected override measure(samples: Float64Array, info: AudioInfo): void {
    const { channels } = info;
    const { peakTtl, peakFalloff } = this.props;
    for (let first = 0; first < channels; first++) {
      this.#channels[first] ??= { sum: 0, peak: 0, held: 0, age: 0, decay: 0 };
      const channel = this.#channels[first];
      let sum = 0;
      let peak = 0;
      for (let i = first; i < samples.length; i += channels) {
        const power = samples[i] * samples[i];
        sum += power;
        if (power > peak) peak = power;
      }
      channel.sum += sum;
      channel.peak = Math.max(channel.peak, peak);
      channel.age += info.timeOf(samples.length / channels);
      if (channel.age > peakTtl)
        channel.decay = channel.held * 10 ** ((-peakFalloff * (channel.age - peakTtl)) / SECOND / 10);
      if (peak >= channel.decay) Object.assign(channel, { held: peak, decay: peak, age: 0 });
    }
  }

  protected override conclude(frames: number): Fields {
    const each = (level: (channel: Channel) => number): TypedNumber[] =>
      this.#channels.map((channel) => new TypedNumber('double', level(channel)));
    const fields = {
      rms: each(({ sum }) => 20 * Math.log10(Math.sqrt(sum / frames) + FLOOR)),
      peak: each(({ peak }) => 10 * Math.log10(peak + FLOOR)),
      decay: each(({ decay, peak }) => 10 * Math.log10(Math.max(decay, peak) + FLOOR)),
    };
    for (const channel of this.#channels) channel.sum = channel.peak = 0;
    return fields;
  }
}
