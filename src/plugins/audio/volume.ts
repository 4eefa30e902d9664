import { type SoundKernels, seekSoundKernels } from '../../backends/sound-kernels.ts';
import { type AudioBlock, AudioFilter, type Transformed } from '../../base/index.ts';
import { BufferFlag, type MediaBuffer, prop, SECOND } from '../../core/index.ts';
import type { AudioInfo } from '../../media/index.ts';

const MAX_VOLUME = 10;
/** The least gain that 16-bit samples can have in fixed point. */
const LEAST_GAIN = 2 ** -11;

/** Makes sound louder or softer. */
export class Volume extends AudioFilter.define({
  name: 'volume',
  summary: 'Makes sound louder or softer',
  example: 'audiotestsrc num-buffers=50 ! volume volume=0.5 ! fakesink',
  props: {
    volume: prop.number({
      min: 0,
      max: MAX_VOLUME,
      default: 1,
      controllable: true,
      doc: 'What each sample is multiplied by',
    }),
    mute: prop.boolean({ default: false, controllable: true, doc: 'Whether to give silence' }),
  },
}) {
  #kernels: SoundKernels | undefined = undefined;
  /** Set for a format that the kernels know. */
  #format: 'S16LE' | 'F32LE' | undefined = undefined;

  protected override get isPassthrough(): boolean {
    return this.propValues.volume === 1 && !this.propValues.mute && !this.isControlled;
  }

  protected override async onOpen(): Promise<void> {
    this.#kernels = await seekSoundKernels();
  }

  protected override onFormat({ format: { name } }: AudioInfo): void {
    this.#format = name === 'S16LE' || name === 'F32LE' ? name : undefined;
  }

  protected override transform(buffer: MediaBuffer): Transformed {
    const { volume, mute } = this.propValues;
    if (!this.#kernels || !this.#format || mute || volume < LEAST_GAIN || this.isControlled)
      return super.transform(buffer);
    this.#kernels.scale(this.#format, buffer.makeWritable(this.pool).data, volume);
    return buffer;
  }

  protected override filter(block: AudioBlock): void {
    const { samples, peak, info, buffer } = block;
    const start = this.isControlled ? this.sinkPad.segment.toStreamTime(buffer.pts) : undefined;
    const { volume, mute } = this.propValues;
    if (start !== undefined) {
      this.#followCurves(block, start);
    } else if (mute || volume === 0) {
      samples.fill(0);
      buffer.flags |= BufferFlag.gap;
    } else if (peak === 1) {
      const gain = samples instanceof Float32Array ? Math.fround(volume) : volume;
      for (let i = 0; i < samples.length; i++) samples[i] *= gain;
    } else {
      // GStreamer's gain is in fixed point, with five bits fewer than a sample. Matching it gives the same samples.
      const unity = 2 ** (info.format.depth - 5);
      const gain = Math.floor(volume * unity) / unity || volume;
      for (let i = 0; i < samples.length; i++)
        samples[i] = Math.max(-peak - 1, Math.min(peak, Math.floor(samples[i] * gain)));
    }
  }

  #followCurves({ samples, peak, channels, rate }: AudioBlock, start: number): void {
    const [volumes, mutes] = [this.controlOf('volume'), this.controlOf('mute')];
    const { volume, mute } = this.propValues;
    const ceiling = peak === 1 ? Number.POSITIVE_INFINITY : peak;
    for (let at = 0; at < samples.length; at += channels) {
      const time = start + ((at / channels) * SECOND) / rate;
      const isMuted = (mutes?.valueAt(time) ?? Number(mute)) >= 0.5;
      const gain = isMuted ? 0 : Math.max(0, Math.min(MAX_VOLUME, volumes?.valueAt(time) ?? volume));
      for (let i = at; i < at + channels; i++)
        samples[i] = Math.max(-ceiling - 1, Math.min(ceiling, samples[i] * gain));
    }
  }
}
