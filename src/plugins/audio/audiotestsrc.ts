import { type SoundKernels, seekSoundKernels } from '../../backends/sound-kernels.ts';
import { type Created, convertByCaps, Source } from '../../base/index.ts';
import {
  BufferFlag,
  type Caps,
  checkLimit,
  type Format,
  type Latency,
  prop,
  SECOND,
  type Segment,
} from '../../core/index.ts';
import { AUDIO_FORMATS, AudioInfo, packSamples, peakOf, rawAudioCaps, usualChannelMask } from '../../media/index.ts';
import { Scratch } from './scratch.ts';
import { Oscillator, WAVES } from './waves.ts';

/** Shared by every source, so that with hundreds of them it still stays in the processor's cache. */
const scratch = { mono: new Scratch(), spread: new Scratch() };

const level = { min: 0, max: 1, controllable: true };

/** Makes stereo frames of the mono samples that fill the first half of their memory. */
function doubleInPlace(mono: Int16Array): void {
  const frames = new Int32Array(mono.buffer, mono.byteOffset, mono.length);
  for (let i = mono.length - 1; i >= 0; i--) frames[i] = Math.imul(mono[i] & 0xffff, 0x10001);
}

/** Makes test tones and noises. */
export class AudioTestSrc extends Source.define({
  name: 'audiotestsrc',
  klass: 'Source/Audio',
  summary: 'Makes test tones and noises',
  example: 'audiotestsrc num-buffers=50 wave=saw freq=220 ! fakesink',
  caps: rawAudioCaps(AUDIO_FORMATS, '{interleaved,non-interleaved}'),
  props: {
    wave: prop.enum({
      values: Object.keys(WAVES) as (keyof typeof WAVES)[],
      default: 'sine',
      controllable: true,
      doc: 'The shape of the signal',
    }),
    freq: prop.number({ min: 0, max: 2 ** 30, default: 440, controllable: true, doc: 'The pitch, in hertz' }),
    volume: prop.number({ ...level, default: 0.8, doc: 'The height of the wave, where 1 is full scale' }),
    samplesperbuffer: prop.int({ min: 1, default: 1024, doc: 'How many samples of each channel a buffer holds' }),
    isLive: prop.boolean({
      default: false,
      doc: 'Whether to give sound at the pace of the clock, as a microphone does',
    }),
    timestampOffset: prop.int64({ default: 0, doc: 'Nanoseconds to add to every time' }),
    tickInterval: prop.uint64({ min: 1, default: SECOND, doc: 'Nanoseconds from one tick to the next' }),
    sinePeriodsPerTick: prop.uint({ min: 1, default: 10, doc: 'How many cycles a tick lasts' }),
    markerTickPeriod: prop.uint({ default: 0, doc: 'Makes a marker of one tick in this many; 0 makes none' }),
    markerTickVolume: prop.number({ ...level, default: 1, doc: 'The height of a marker tick' }),
    applyTickRamp: prop.boolean({ default: false, doc: 'Whether each tick fades in and out' }),
  },
  defaults: { blocksize: 2 ** 32 - 1 },
  ignored: ['can-activate-push'],
  unbuilt: ['can-activate-pull'],
}) {
  #info: AudioInfo | undefined = undefined;
  #kernels: SoundKernels | undefined = undefined;
  #oscillator = new Oscillator();
  /** Where a seek or a change of rate wants the next buffer to start, or in reverse to end. */
  #resumeAt: number | undefined = undefined;
  #next = 0;

  override get isLive(): boolean {
    return this.propValues.isLive;
  }

  protected override get isPaced(): boolean {
    return this.propValues.isLive;
  }

  protected override get makesLists(): boolean {
    return !this.isControlled;
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override get isSeekable(): boolean {
    return true;
  }

  protected override get length(): number | undefined {
    const { numBuffers, samplesperbuffer } = this.propValues;
    return numBuffers < 0 ? undefined : this.#info?.timeOf(numBuffers * samplesperbuffer);
  }

  protected override get latency(): Omit<Latency, 'isLive'> {
    return { min: this.#info?.timeOf(this.propValues.samplesperbuffer) ?? 0, max: Number.POSITIVE_INFINITY };
  }

  protected override async onOpen(): Promise<void> {
    this.#kernels = await seekSoundKernels();
  }

  protected override onStart(): void {
    this.#info = this.#resumeAt = undefined;
    this.#oscillator = new Oscillator();
    this.#next = 0;
  }

  protected override fixate(caps: Caps): Caps {
    const fixed = caps.fixate({ format: 'S16LE', layout: 'interleaved', rate: 44100, channels: 1 });
    const channels = fixed.structure.number('channels') ?? 1;
    return channels > 2 ? fixed.fixate({ 'channel-mask': usualChannelMask(channels) }) : fixed;
  }

  protected override onCaps(caps: Caps): void {
    this.#resumeAt ??= this.#info?.timeOf(this.#next);
    this.#info = new AudioInfo(caps);
    this.#oscillator.rate = this.#info.rate;
  }

  protected override onSeek(segment: Segment): Segment {
    const played = segment.rate > 0 ? segment : segment.with({ stop: segment.stop ?? this.length ?? segment.start });
    this.#resumeAt = played.rate > 0 ? played.start : played.stop;
    return played;
  }

  protected override convert(value: number, from: Format, to: Format): number | undefined {
    return this.#info && convertByCaps(this.#info.caps, value, from, to);
  }

  protected override create(): Created {
    const info = this.#info as AudioInfo;
    const { segment, propValues: props } = this;
    if (this.#resumeAt !== undefined) this.#next = info.frameAt(this.#resumeAt);
    this.#resumeAt = undefined;
    const isForward = segment.rate > 0;
    const last = segment.stop === undefined ? Number.POSITIVE_INFINITY : info.frameAt(segment.stop);
    const start = isForward ? this.#next : Math.max(this.#next - props.samplesperbuffer, info.frameAt(segment.start));
    const end = isForward ? Math.min(start + props.samplesperbuffer, last) : this.#next;
    if (end <= start) return 'eos';
    this.#next = isForward ? end : start;
    const time = info.timeOf(start);
    if (this.isControlled) this.applyControls(time + props.timestampOffset);
    const size = (end - start) * info.bytesPerFrame;
    checkLimit('packetBytes', size, 'the size of a buffer');
    const buffer = this.pool.acquire(size);
    this.#oscillator.moveTo(start, props.freq);
    this.#write(end - start, info, buffer.data);
    this.#oscillator.position = end;
    buffer.pts = time + props.timestampOffset;
    buffer.duration = info.timeOf(end) - time;
    buffer.offset = start;
    buffer.offsetEnd = end;
    if (props.wave === 'silence' || props.volume === 0) buffer.flags |= BufferFlag.gap;
    return buffer;
  }

  /** Integers are cut toward zero, which gives GStreamer's samples exactly. */
  #write(frames: number, { format, channels, isPlanar }: AudioInfo, bytes: Uint8Array): void {
    const props = this.propValues;
    const oscillator = this.#oscillator;
    const peak = peakOf(format);
    // The two commonest formats are written where they go, for waves that stay within full scale.
    const isCommon = format.name === 'S16LE' && channels <= 2 && !isPlanar;
    if (isCommon && props.wave === 'sine' && this.#kernels) {
      const step = oscillator.stepOf(props.freq);
      this.#kernels.sine(bytes, channels, props.volume * peak, oscillator.phase, step);
      oscillator.turn(step * frames);
      return;
    }
    if (isCommon && props.wave !== 'gaussian-noise' && bytes.byteOffset % 4 === 0) {
      const shorts = new Int16Array(bytes.buffer, bytes.byteOffset, frames);
      WAVES[props.wave](shorts, oscillator, props, peak);
      if (channels === 2) doubleInPlace(shorts);
      return;
    }
    const mono = scratch.mono.take(frames);
    WAVES[props.wave](mono, oscillator, props, peak);
    const unit = 1 / (peak + 1);
    if (format.kind !== 'float') for (let i = 0; i < frames; i++) mono[i] = Math.trunc(mono[i]) * unit;
    const samples = channels === 1 ? mono : scratch.spread.take(frames * channels);
    for (let channel = 0; channel < channels && samples !== mono; channel++) {
      if (isPlanar) samples.set(mono, channel * frames);
      else for (let i = 0; i < frames; i++) samples[i * channels + channel] = mono[i];
    }
    packSamples(samples, format, bytes);
  }
}
