import { type Fields, prop, TypedNumber, type Value, ValueList } from '../../core/index.ts';
import { Fourier } from '../../media/audio/fourier.ts';
import type { AudioInfo } from '../../media/index.ts';
import { Meter } from './meter.ts';

/** The latest samples of one channel, and the sums of its transforms in this interval. */
type Channel = Record<'ring' | 'magnitude' | 'phase', Float64Array>;

/** Posts how loud each band of pitches is. */
export class Spectrum extends Meter.define({
  name: 'spectrum',
  summary: 'Posts how loud each band of pitches is',
  example: 'audiotestsrc num-buffers=50 ! spectrum bands=16 ! fakesink',
  props: {
    bands: prop.uint({
      min: 2,
      max: 2 ** 20,
      default: 128,
      doc: 'How many bands there are, evenly spaced up to half the rate',
    }),
    threshold: prop.int({ max: 0, default: -60, doc: 'The least magnitude that is reported, in decibels' }),
    messageMagnitude: prop.boolean({ default: true, doc: 'Whether messages have the magnitude of each band' }),
    messagePhase: prop.boolean({ default: false, doc: 'Whether messages have the phase of each band' }),
    multiChannel: prop.boolean({ default: false, doc: 'Whether each channel is measured, rather than their mean' }),
  },
}) {
  #fourier: Fourier | undefined = undefined;
  #channels: Channel[] = [];
  #at = 0;
  #sinceTransform = 0;
  #transforms = 0;

  protected override onPropertyChanged(key: string): void {
    if (key === 'bands' || key === 'multiChannel') this.onFlush();
  }

  protected override reset(): void {
    this.#channels = [];
    this.#at = this.#sinceTransform = this.#transforms = 0;
  }

  protected override measure(samples: Float64Array, { channels }: AudioInfo): void {
    const { bands, multiChannel } = this.props;
    const length = 2 * bands - 2;
    if (this.#fourier?.length !== length) this.#fourier = new Fourier(length);
    while (this.#channels.length < (multiChannel ? channels : 1))
      this.#channels.push({
        ring: new Float64Array(length),
        magnitude: new Float64Array(bands),
        phase: new Float64Array(bands),
      });
    const merged = multiChannel ? 1 : channels;
    for (let i = 0; i < samples.length; ) {
      for (const { ring } of this.#channels) {
        let sum = 0;
        for (let n = 0; n < merged; n++) sum += samples[i++];
        ring[this.#at] = sum / merged;
      }
      this.#at = (this.#at + 1) % length;
      if (++this.#sinceTransform === length) this.#analyse();
    }
  }

  protected override conclude(): Fields {
    if (this.#transforms === 0) this.#analyse();
    const { messageMagnitude, messagePhase, multiChannel } = this.props;
    const means = (part: 'magnitude' | 'phase'): Value => {
      const rows = this.#channels.map((channel) =>
        Array.from(channel[part], (sum) => new TypedNumber('float', Math.fround(sum / this.#transforms))),
      );
      for (const channel of this.#channels) channel[part].fill(0);
      return multiChannel ? rows : new ValueList(rows[0]);
    };
    const [magnitude, phase] = [means('magnitude'), means('phase')];
    this.#transforms = this.#sinceTransform = 0;
    return { magnitude: messageMagnitude ? magnitude : undefined, phase: messagePhase ? phase : undefined };
  }

  #analyse(): void {
    const fourier = this.#fourier as Fourier;
    const { bands, threshold, messagePhase } = this.props;
    for (const { ring, magnitude, phase } of this.#channels) {
      fourier.transform(ring, this.#at);
      for (let band = 0; band < bands; band++) {
        magnitude[band] += Math.max(threshold, fourier.decibels(band));
        if (messagePhase) phase[band] += Math.atan2(fourier.im[band], fourier.re[band]);
      }
    }
    this.#transforms++;
    this.#sinceTransform = 0;
  }
}
