import { type AudioBlock, AudioFilter, Transform } from '../../base/index.ts';
import {
  BufferFlag,
  type Caps,
  checkLimit,
  type MediaBuffer,
  type PadDirection,
  prop,
  SECOND,
  scale,
  ValueRange,
} from '../../core/index.ts';
import { AudioInfo, rawAudioCaps, readSamples, writeSamples } from '../../media/index.ts';

const share = { min: 0, max: 1, default: 0, controllable: true };
const modulo = (value: number, span: number): number => ((value % span) + span) % span;

/** What becomes of a sample outside `low` to `high`, where `step` is the gap between neighbouring values. */
const CLIPPERS = {
  clip: (value, low, high) => (value < low ? low : high),
  'wrap-negative': (value, low, high, step) => low + modulo(value - low, high - low + step),
  'wrap-positive': (value, low, high) => high - Math.abs(modulo(value - low, 2 * (high - low)) - (high - low)),
  none: (value) => value,
} satisfies Record<string, (value: number, low: number, high: number, step: number) => number>;

/** Multiplies samples, with a choice of what happens at full scale. */
export class AudioAmplify extends AudioFilter.define({
  name: 'audioamplify',
  summary: 'Multiplies samples, with a choice of what happens at full scale',
  example: 'audiotestsrc num-buffers=50 ! audioamplify amplification=2 clipping-method=wrap-positive ! fakesink',
  caps: rawAudioCaps(['S16LE', 'F32LE', 'F64LE', 'S32LE', 'S8'], '{interleaved,non-interleaved}'),
  props: {
    amplification: prop.number({ default: 1, controllable: true, doc: 'What each sample is multiplied by' }),
    clippingMethod: prop.enum({
      values: Object.keys(CLIPPERS) as (keyof typeof CLIPPERS)[],
      default: 'clip',
      doc: 'Whether a sample past full scale stops there, comes in from the other end, is folded back, or is left',
    }),
  },
}) {
  protected override get isPassthrough(): boolean {
    return this.props.amplification === 1;
  }

  protected override filter({ samples, peak }: AudioBlock): void {
    const gain = Math.fround(this.props.amplification);
    const limit = CLIPPERS[this.props.clippingMethod];
    const step = peak === 1 ? 0 : 1;
    const low = -peak - step;
    for (let i = 0; i < samples.length; i++) {
      const value = step ? Math.trunc(samples[i] * gain) : samples[i] * gain;
      samples[i] = value < low || value > peak ? limit(value, low, peak, step) : value;
    }
  }
}

/** Swaps the upper and lower halves of a waveform. */
export class AudioInvert extends AudioFilter.define({
  name: 'audioinvert',
  summary: 'Swaps the upper and lower halves of a waveform',
  example: 'audiotestsrc num-buffers=50 wave=saw ! audioinvert degree=0.4 ! fakesink',
  caps: rawAudioCaps(['S16LE', 'F32LE'], '{interleaved,non-interleaved}'),
  props: { degree: prop.number({ ...share, doc: 'How far to swap: 0 leaves the sound alone' }) },
}) {
  protected override get isPassthrough(): boolean {
    return this.props.degree === 0;
  }

  protected override filter({ samples, peak }: AudioBlock): void {
    const { degree } = this.props;
    const middle = peak === 1 ? 0 : -1;
    for (let i = 0; i < samples.length; i++) samples[i] = samples[i] * (1 - degree) + (middle - samples[i]) * degree;
  }
}

/** Adds an echo. */
export class AudioEcho extends AudioFilter.define({
  name: 'audioecho',
  summary: 'Adds an echo',
  example: 'audiotestsrc num-buffers=50 wave=ticks ! audioecho delay=250000000 intensity=0.6 feedback=0.4 ! fakesink',
  caps: rawAudioCaps(['F32LE', 'F64LE']),
  props: {
    delay: prop.uint64({ min: 1, default: 1, controllable: true, doc: 'Nanoseconds from a sound to its echo' }),
    maxDelay: prop.uint64({
      min: 1,
      default: 1,
      doc: 'Nanoseconds of sound to remember, so that the delay can grow with no break',
    }),
    intensity: prop.number({ ...share, doc: 'How loud the echo is' }),
    feedback: prop.number({ ...share, doc: 'How much of the echo is echoed again' }),
    surroundDelay: prop.boolean({ default: false, doc: 'Whether the surround channels are delayed instead of echoed' }),
    surroundMask: prop.uint64({
      min: 1,
      default: 2 ** 64,
      doc: 'A bit for each surround channel; by default, all but the first two',
    }),
  },
}) {
  #past = new Float64Array(0);
  #at = 0;

  protected override get isPassthrough(): boolean {
    const { intensity, feedback, surroundDelay } = this.props;
    return intensity === 0 && feedback === 0 && !surroundDelay && !this.isControlled;
  }

  protected override onFormat(): void {
    this.onFlush();
  }

  protected override onFlush(): void {
    this.#past = new Float64Array(0);
    this.#at = 0;
  }

  protected override filter({ samples, channels, rate, buffer }: AudioBlock): void {
    const { delay, maxDelay, intensity, feedback, surroundDelay, surroundMask } = this.props;
    const samplesIn = (time: number): number => Math.max(1, scale(time, rate, SECOND)) * channels;
    const past = this.#remember(samplesIn(Math.max(delay, maxDelay)));
    const lag = samplesIn(delay);
    const { length } = past;
    for (let channel = 0; channel < channels; channel++) {
      const isSurround = surroundMask >= 2 ** 64 ? channel >= 2 : Math.floor(surroundMask / 2 ** channel) % 2 === 1;
      const [dry, wet, again] = surroundDelay && isSurround ? [0, 1, 0] : [1, intensity, feedback];
      for (let i = channel, at = this.#at + channel; i < samples.length; i += channels, at += channels) {
        if (at >= length) at -= length;
        const echo = past[at >= lag ? at - lag : at - lag + length];
        past[at] = samples[i] + again * echo;
        samples[i] = dry * samples[i] + wet * echo;
      }
    }
    this.#at = (this.#at + samples.length) % length;
    buffer.flags &= ~BufferFlag.gap;
  }

  #remember(length: number): Float64Array {
    const old = this.#past;
    if (length <= old.length) return old;
    checkLimit('packetBytes', 8 * length, 'the size of the sound that the delay holds');
    this.#past = new Float64Array(length);
    this.#past.set(old.subarray(0, this.#at));
    this.#past.set(old.subarray(this.#at), length - old.length + this.#at);
    return this.#past;
  }
}

/** Places a sound between left and right. */
export class AudioPanorama extends Transform.define({
  name: 'audiopanorama',
  klass: 'Filter/Effect/Audio',
  summary: 'Places a sound between left and right',
  example: 'audiotestsrc num-buffers=50 ! audiopanorama panorama=-0.5 ! fakesink',
  sinkCaps: 'audio/x-raw,format={F32LE,S16LE},layout=interleaved,rate=[1,max],channels=[1,2]',
  srcCaps: 'audio/x-raw,format={F32LE,S16LE},layout=interleaved,rate=[1,max],channels=2',
  props: {
    panorama: prop.number({ ...share, min: -1, doc: 'The place, from -1 at the left to 1 at the right' }),
    method: prop.enum({
      values: ['psychoacoustic', 'simple'],
      default: 'psychoacoustic',
      controllable: true,
      doc: 'Whether what one side loses goes to the other, or is only turned down',
    }),
  },
}) {
  #info: AudioInfo | undefined = undefined;

  protected override get isPassthrough(): boolean {
    return this.props.panorama === 0 && this.#info?.channels === 2;
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    return caps.without('channel-mask').with({ channels: to === 'src' ? 2 : new ValueRange(1, 2) });
  }

  protected override onCaps(input: Caps): void {
    this.#info = new AudioInfo(input);
  }

  protected override transform(buffer: MediaBuffer): MediaBuffer {
    const info = this.#info as AudioInfo;
    const { format, channels } = info;
    const { panorama, method } = this.props;
    const [toLeft, toRight] = [Math.max(0, -panorama), Math.max(0, panorama)];
    const moved = method === 'simple' ? 0 : 1;
    const [ll, rl, lr, rr] =
      moved && channels === 1
        ? [(1 - panorama) / 2, 0, 0, (1 + panorama) / 2]
        : [1 - toRight, moved * toLeft, moved * toRight, 1 - toLeft];
    const output = this.pool.acquire(info.framesIn(buffer) * 2 * format.bytes).assign(buffer);
    const [from, to] = [readSamples(buffer.data, format), readSamples(output.data, format)];
    const high = format.kind === 'float' ? Number.POSITIVE_INFINITY : 32767;
    for (let i = 0, at = 0; at < to.length; i += channels, at += 2) {
      const left = from[i];
      const right = from[i + channels - 1];
      to[at] = Math.max(-high - 1, Math.min(high, ll * left + rl * right));
      to[at + 1] = Math.max(-high - 1, Math.min(high, lr * left + rr * right));
    }
    writeSamples(to, output.data, format);
    buffer.release();
    return output;
  }
}
