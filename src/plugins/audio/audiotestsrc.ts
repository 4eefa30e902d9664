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

// The two commonest formats are written in one pass, for waves that stay within full scale.
const toShort = (sample: number): number => (sample * 32767) | 0;

function writeMono(mono: Float64Array, bytes: Uint8Array): void {
  const { length } = mono;
  const samples = new Int16Array(bytes.buffer, bytes.byteOffset, length);
  let i = 0;
  // V8 unrolls no loop, and checks its arrays again on each turn.
  for (; i < length - 3; i += 4) {
    samples[i] = toShort(mono[i]);
    samples[i + 1] = toShort(mono[i + 1]);
    samples[i + 2] = toShort(mono[i + 2]);
    samples[i + 3] = toShort(mono[i + 3]);
  }
  for (; i < length; i++) samples[i] = toShort(mono[i]);
}

function writeStereo(mono: Float64Array, bytes: Uint8Array): void {
  const { length } = mono;
  const frames = new Int32Array(bytes.buffer, bytes.byteOffset, length);
  for (let i = 0; i < length; i++) frames[i] = Math.imul(toShort(mono[i]) & 0xffff, 0x10001);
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
  #oscillator = new Oscillator();
  /** Where a seek or a change of rate wants the next buffer to start, or in reverse to end. */
  #resumeAt: number | undefined = undefined;
  #next = 0;

  override get isLive(): boolean {
    return this.props.isLive;
  }

  protected override get isPaced(): boolean {
    return this.props.isLive;
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override get isSeekable(): boolean {
    return true;
  }

  protected override get length(): number | undefined {
    const { numBuffers, samplesperbuffer } = this.props;
    return numBuffers < 0 ? undefined : this.#info?.timeOf(numBuffers * samplesperbuffer);
  }

  protected override get latency(): Omit<Latency, 'isLive'> {
    return { min: this.#info?.timeOf(this.props.samplesperbuffer) ?? 0, max: Number.POSITIVE_INFINITY };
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
    const { segment, props } = this;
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
    this.#write(this.#synthesize(start, end - start), info, buffer.data);
    buffer.pts = time + props.timestampOffset;
    buffer.duration = info.timeOf(end) - time;
    buffer.offset = start;
    buffer.offsetEnd = end;
    if (props.wave === 'silence' || props.volume === 0) buffer.flags |= BufferFlag.gap;
    return buffer;
  }

  #synthesize(start: number, frames: number): Float64Array {
    const oscillator = this.#oscillator;
    if (start !== oscillator.position)
      oscillator.phase = 2 * Math.PI * (((start * this.props.freq) / oscillator.rate) % 1);
    oscillator.position = start;
    const samples = scratch.mono.take(frames);
    WAVES[this.props.wave](samples, oscillator, this.props);
    oscillator.position += frames;
    return samples;
  }

  /** Integers are cut toward zero, which gives GStreamer's samples exactly. */
  #write(mono: Float64Array, { format, channels, isPlanar }: AudioInfo, bytes: Uint8Array): void {
    const isCommon = format.name === 'S16LE' && channels <= 2 && !isPlanar;
    if (isCommon && this.props.wave !== 'gaussian-noise' && bytes.byteOffset % 4 === 0) {
      (channels === 1 ? writeMono : writeStereo)(mono, bytes);
      return;
    }
    const frames = mono.length;
    const peak = peakOf(format);
    const unit = 1 / (peak + 1);
    if (format.kind !== 'float') for (let i = 0; i < frames; i++) mono[i] = Math.trunc(mono[i] * peak) * unit;
    const samples = channels === 1 ? mono : scratch.spread.take(frames * channels);
    for (let channel = 0; channel < channels && samples !== mono; channel++) {
      if (isPlanar) samples.set(mono, channel * frames);
      else for (let i = 0; i < frames; i++) samples[i * channels + channel] = mono[i];
    }
    packSamples(samples, format, bytes);
  }
}
