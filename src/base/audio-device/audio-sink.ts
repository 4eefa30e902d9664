import {
  type Caps,
  type Clock,
  type MaybePromise,
  type MediaBuffer,
  MICROSECOND,
  MILLISECOND,
  prop,
  SECOND,
  type Transition,
} from '../../core/index.ts';
import type { AudioOutput, AudioPeriods } from '../../media/audio/device-streams.ts';
import { AudioInfo } from '../../media/index.ts';
import { Sink } from '../sink/sink.ts';
import { DeviceClock } from './device-clock.ts';
import type { Playout } from './playout.ts';

/** The properties that the sinks and the sources of sound share. */
export const AUDIO_DEVICE_PROPS = {
  bufferTime: prop.int64({ min: 1, default: 200_000, doc: 'How much sound the device holds, in microseconds' }),
  latencyTime: prop.int64({ min: 1, default: 10_000, doc: 'How much sound moves at a time, in microseconds' }),
  provideClock: prop.boolean({ default: true, doc: "Whether to offer the device's time as the pipeline's clock" }),
};

/** The sizes that those properties stand for. */
export function periodsOf(info: AudioInfo, props: { bufferTime: number; latencyTime: number }): AudioPeriods {
  const framesIn = (time: number): number => Math.max(1, info.frameAt(Math.min(time * MICROSECOND, 10 * SECOND)));
  const periodFrames = framesIn(props.latencyTime);
  return { periodFrames, bufferFrames: Math.max(2 * periodFrames, framesIn(props.bufferTime)) };
}

/**
 * The base of sinks that play sound on a device. It owns the ring buffer, the place of each sample in time, pauses,
 * and the clock: it offers the device's, or keeps the device in step with another.
 */
export abstract class AudioSink extends Sink.define({
  klass: 'Sink/Audio',
  props: {
    ...AUDIO_DEVICE_PROPS,
    slaveMethod: prop.enum({
      values: ['resample', 'skew', 'none'],
      unbuilt: { custom: 3 },
      default: 'skew',
      doc: 'How to keep step with another clock: by a slight change of speed, by rare jumps, or not at all',
    }),
    driftTolerance: prop.int64({
      min: 1,
      default: 40_000,
      doc: 'The span within which skew leaves drift alone, in microseconds',
    }),
    alignmentThreshold: prop.uint64({
      min: 1,
      default: 40 * MILLISECOND,
      doc: 'How far a buffer may be from the end of the last and still follow it, in nanoseconds',
    }),
    discontWait: prop.uint64({
      default: SECOND,
      doc: 'How long buffers must stay that far off before it acts, in nanoseconds',
    }),
  },
  defaults: { enableLastSample: false },
  unbuilt: ['can-activate-pull'],
}) {
  readonly #clock = new DeviceClock(`${this.name}-clock`);
  #playout: Playout | undefined = undefined;
  #isPaused = true;

  /** Opens the device for a format. It is called again, after `close`, when the format changes. */
  protected abstract openOutput(info: AudioInfo, periods: AudioPeriods): MaybePromise<AudioOutput>;

  override provideClock(): Clock | undefined {
    return this.props.provideClock && this.props.sync ? this.#clock : undefined;
  }

  protected override get lead(): number {
    return this.props.bufferTime * MICROSECOND;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'playing-to-paused') {
      this.#isPaused = true;
      this.#playout?.pause();
    }
    await super.changeState(transition);
    if (transition === 'paused-to-playing') {
      this.#isPaused = false;
      this.#playout?.play();
    }
  }

  protected override settle(): Promise<void> {
    return this.#close();
  }

  protected override async onCaps(caps: Caps): Promise<void> {
    const { Playout } = await import('./playout.ts');
    await this.onEnd();
    await this.#close();
    const info = new AudioInfo(caps);
    const periods = periodsOf(info, this.props);
    this.#playout = new Playout(this, info, periods, await this.openOutput(info, periods));
    if (!this.#isPaused) this.#playout.play();
  }

  protected override async render(buffer: MediaBuffer): Promise<void> {
    await this.#playout?.render(buffer, this.props.sync ? this.renderTime : undefined, this.#clock);
  }

  protected override async onEnd(): Promise<void> {
    await this.#playout?.drain();
  }

  protected override onFlush(): void {
    this.#playout?.flush();
  }

  async #close(): Promise<void> {
    const playout = this.#playout;
    this.#playout = undefined;
    await playout?.close();
  }
}
