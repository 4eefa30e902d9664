import {
  type Caps,
  type Clock,
  type Format,
  type Latency,
  type MaybePromise,
  prop,
  SystemClock,
  type Transition,
} from '../../core/index.ts';
import type { AudioInput, AudioPeriods } from '../../media/audio/device-streams.ts';
import { AudioInfo } from '../../media/index.ts';
import { type Created, Source } from '../source.ts';
import { AUDIO_DEVICE_PROPS, periodsOf } from './audio-sink.ts';
import { DeviceClock } from './device-clock.ts';
import type { Recording } from './recording.ts';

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
  #recording: Recording | undefined = undefined;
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
    const { Recording } = await import('./recording.ts');
    this.#recording = new Recording(info, periods, await this.openInput(info, periods));
    this.report('actualBufferTime', Math.round(info.timeOf(periods.bufferFrames) / 1000));
    this.report('actualLatencyTime', Math.round(info.timeOf(periods.periodFrames) / 1000));
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') this.#offset = 0;
    if (transition === 'paused-to-playing') this.#recording?.restart();
    await super.changeState(transition);
  }

  protected override async settle(): Promise<void> {
    const recording = this.#recording;
    this.#recording = undefined;
    await recording?.close();
  }

  protected override create(): MaybePromise<Created> {
    const [recording, frames] = [this.#recording, this.#framesPerBuffer];
    if (!recording) return 'flushing';
    const wait = recording.waitFor(frames);
    if (wait > 0) return this.changed.waitUntil(SystemClock.shared, SystemClock.shared.now() + wait);
    const { clock, runningTime } = this.context;
    const buffer = recording.read(
      frames,
      this.pool,
      runningTime,
      clock === this.#clock ? this.#clock : this.props.slaveMethod,
    );
    buffer.offset = this.#offset;
    buffer.offsetEnd = this.#offset += frames;
    return buffer;
  }

  get #framesPerBuffer(): number {
    const { info, periods } = this.#recording ?? {};
    return info && periods ? Math.floor(this.props.blocksize / info.bytesPerFrame) || periods.periodFrames : 0;
  }
}
