import { type AudioBlock, AudioFilter } from '../../base/index.ts';
import { BufferFlag, prop, SECOND } from '../../core/index.ts';

const MAX_VOLUME = 10;
const SHORT_BITS = 11;
const SHORT_UNITY = 1 << SHORT_BITS;

/** Multiplies 16-bit samples by a gain in fixed point. */
function scaleShorts(samples: Int16Array, gain: number): void {
  const { length } = samples;
  let i = 0;
  // A gain below one cannot clip. V8 unrolls no loop, and checks its array again on each turn.
  for (const last = gain <= SHORT_UNITY ? length - 3 : 0; i < last; i += 4) {
    samples[i] = Math.imul(samples[i], gain) >> SHORT_BITS;
    samples[i + 1] = Math.imul(samples[i + 1], gain) >> SHORT_BITS;
    samples[i + 2] = Math.imul(samples[i + 2], gain) >> SHORT_BITS;
    samples[i + 3] = Math.imul(samples[i + 3], gain) >> SHORT_BITS;
  }
  for (; i < length; i++) {
    const value = Math.imul(samples[i], gain) >> SHORT_BITS;
    samples[i] = Math.min(32767, Math.max(-32768, value));
  }
}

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
  protected override get isPassthrough(): boolean {
    return this.props.volume === 1 && !this.props.mute && !this.isControlled;
  }

  protected override filter(block: AudioBlock): void {
    const { samples, peak, info, buffer } = block;
    const start = this.isControlled ? this.sinkPad.segment.toStreamTime(buffer.pts) : undefined;
    const { volume, mute } = this.props;
    if (start !== undefined) {
      this.#followCurves(block, start);
    } else if (mute || volume === 0) {
      samples.fill(0);
      buffer.flags |= BufferFlag.gap;
    } else if (peak === 1) {
      for (let i = 0; i < samples.length; i++) samples[i] *= volume;
    } else if (samples instanceof Int16Array && volume * SHORT_UNITY >= 1) {
      scaleShorts(samples, Math.floor(volume * SHORT_UNITY));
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
    const { volume, mute } = this.props;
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
