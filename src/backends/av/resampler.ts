import type { Resampler, ResamplerSettings } from '../resampler.ts';
import { asBuffer, av, check, type NativeFrame } from './library.ts';

const SAMPLE_FORMATS: Readonly<Record<string, string>> = { F32LE: 'flt', F64LE: 'dbl', S32LE: 's32', S16LE: 's16' };

class SwResampler implements Resampler {
  readonly #context = new av.SoftwareResampleContext();
  readonly #planes: number;
  /** The bytes of one frame in one plane. */
  readonly #step: number;
  #output = new Uint8Array(0);

  constructor({ input, rate, window, taps, cutoff }: ResamplerSettings) {
    const context = this.#context;
    const format = av.avGetSampleFmtFromName(`${SAMPLE_FORMATS[input.format.name]}${input.isPlanar ? 'p' : ''}`);
    const layout = { order: 0, nbChannels: input.channels, mask: 0n } as NativeFrame['channelLayout'];
    const what = `cannot resample from ${input.rate} Hz to ${rate} Hz`;
    this.#planes = input.isPlanar ? input.channels : 1;
    this.#step = input.bytesPerFrame / this.#planes;
    check(context.allocSetOpts2(layout, format, rate, layout, format, input.rate), 'failed', what);
    const options = { filter_type: window.replace('-', '_'), filter_size: taps, cutoff };
    for (const [name, value] of Object.entries(options))
      check(av.Option.set(context, name, String(value)), 'failed', what);
    check(context.init(), 'failed', what);
  }

  convert(samples: Uint8Array): Uint8Array {
    const frames = Math.floor(samples.length / this.#step / this.#planes);
    return this.#run(this.#split(samples, frames), frames);
  }

  close(): void {
    this.#context.free();
  }

  #split(bytes: Uint8Array, frames: number): Buffer[] {
    const size = frames * this.#step;
    return Array.from({ length: this.#planes }, (_, i) => asBuffer(bytes.subarray(i * size, (i + 1) * size)));
  }

  #run(input: Buffer[], frames: number): Uint8Array {
    const room = check(this.#context.getOutSamples(frames), 'failed', 'cannot resample') + 1;
    const step = this.#step;
    if (this.#output.length < room * step * this.#planes) this.#output = new Uint8Array(2 * room * step * this.#planes);
    const output = this.#output;
    const made = this.#context.convertSync(this.#split(output, room), room, input, frames);
    const size = check(made, 'failed', 'cannot resample') * step;
    for (let i = 1; i < this.#planes; i++) output.copyWithin(i * size, i * room * step, i * room * step + size);
    return output.subarray(0, size * this.#planes);
  }
}

/** Opens a resampler on swresample. */
export const open = (settings: ResamplerSettings): Resampler => new SwResampler(settings);
