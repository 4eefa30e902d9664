import {
  BufferFlag,
  type Caps,
  type Clock,
  type Format,
  type Latency,
  type MaybePromise,
  MILLISECOND,
  prop,
  SystemClock,
  type Transition,
} from '../../core/index.ts';
import type { AudioInput, AudioPeriods } from '../../media/audio/device-streams.ts';
import { AudioInfo } from '../../media/index.ts';
import { type Created, Source } from '../source.ts';
import { AUDIO_DEVICE_PROPS, periodsOf } from './audio-sink.ts';
import { DeviceClock } from './device-clock.ts';

/** How far the count of samples may be from the clock before it starts again from the clock. */
const MOST_DRIFT = 60 * MILLISECOND;

/** The base of sources that record sound from a device. It owns the pace, the timestamps and the clock. */
export abstract class AudioSource extends Source.define({
  klass: 'Source/Audio',
  props: {
    ...AUDIO_DEVICE_PROPS,
    slaveMethod: prop.enum({
      values: { 're-timestamp': 1, skew: 2, none: 3 },
      unbuilt: { resample: 0 },
      default: 'skew',
      doc: "How to keep step with another clock: by taking each buffer's time from it, by rare jumps, or not at all",
    }),
    actualBufferTime: prop.int64({
      min: -1,
      default: -1,
      readonly: true,
      doc: 'The buffer time in use, in microseconds',
    }),
    actualLatencyTime: prop.int64({
      min: -1,
      default: -1,
      readonly: true,
      doc: 'The latency time in use, in microseconds',
    }),
  },
  defaults: { blocksize: 0 },
}) {
  readonly #clock = new DeviceClock(`${this.name}-clock`);
  #recording: { info: AudioInfo; input: AudioInput; periods: AudioPeriods } | undefined = undefined;
  /** The running time of one frame, and how many have been read since. */
  #anchor: { time: number; frames: number } | undefined = undefined;
  #offset = 0;

  /** Opens the device for a format, and starts it. */
  protected abstract openInput(info: AudioInfo, periods: AudioPeriods): MaybePromise<AudioInput>;

  override get isLive(): boolean {
    return true;
  }

  override provideClock(): Clock | undefined {
    return this.props.provideClock ? this.#clock : undefined;
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override get latency(): Omit<Latency, 'isLive'> {
    const { info, periods } = this.#recording ?? {};
    return info && periods
      ? { min: info.timeOf(this.#framesPerBuffer), max: info.timeOf(periods.bufferFrames) }
      : super.latency;
  }

  protected override fixate(caps: Caps): Caps {
    return caps.fixate({ format: 'S16LE', layout: 'interleaved', rate: 44100, channels: 2 });
  }

  protected override async onCaps(caps: Caps): Promise<void> {
    await this.settle();
    const info = new AudioInfo(caps);
    const periods = periodsOf(info, this.props);
    this.#recording = { info, periods, input: await this.openInput(info, periods) };
    this.report('actualBufferTime', Math.round(info.timeOf(periods.bufferFrames) / 1000));
    this.report('actualLatencyTime', Math.round(info.timeOf(periods.periodFrames) / 1000));
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') this.#offset = 0;
    if (transition === 'paused-to-playing') {
      this.#recording?.input.flush();
      this.#anchor = undefined;
    }
    await super.changeState(transition);
  }

  protected override async settle(): Promise<void> {
    const input = this.#recording?.input;
    this.#recording = this.#anchor = undefined;
    await input?.close();
  }

  protected override create(): MaybePromise<Created> {
    if (!this.#recording) return 'flushing';
    const { info, input } = this.#recording;
    const [frames, available] = [this.#framesPerBuffer, input.available];
    if (available < frames) {
      const { shared } = SystemClock;
      return this.changed.waitUntil(shared, shared.now() + Math.max(MILLISECOND, info.timeOf(frames - available)));
    }
    const buffer = this.pool.acquire(frames * info.bytesPerFrame);
    input.read(buffer.data);
    const before = this.#anchor;
    const anchor = this.#anchorAt(Math.max(0, this.context.runningTime - info.timeOf(available)), info);
    if (anchor !== before && this.props.slaveMethod !== 're-timestamp') buffer.flags |= BufferFlag.discont;
    buffer.pts = anchor.time + info.timeOf(anchor.frames);
    anchor.frames += frames;
    buffer.duration = anchor.time + info.timeOf(anchor.frames) - buffer.pts;
    buffer.offset = this.#offset;
    buffer.offsetEnd = this.#offset += frames;
    return buffer;
  }

  get #framesPerBuffer(): number {
    const { info, periods } = this.#recording ?? {};
    return info && periods ? Math.floor(this.props.blocksize / info.bytesPerFrame) || periods.periodFrames : 0;
  }

  /** Goes on counting frames, unless that has strayed from `recorded`, when by the clock the next frame was recorded. */
  #anchorAt(recorded: number, info: AudioInfo): { time: number; frames: number } {
    const anchor = this.#anchor;
    const drift = anchor ? anchor.time + info.timeOf(anchor.frames) - recorded : 0;
    const method = this.context.clock === this.#clock ? 'master' : this.props.slaveMethod;
    // A device that is ahead is never set back, since timestamps must rise.
    const hasStrayed = method === 're-timestamp' ? drift < 0 : method !== 'none' && drift < -MOST_DRIFT;
    if (method === 'master' && !hasStrayed) this.#clock.correct(drift);
    this.#anchor = anchor && !hasStrayed ? anchor : { time: recorded, frames: 0 };
    return this.#anchor;
  }
}
