import {
  BufferFlag,
  type Caps,
  type Clock,
  host,
  type MaybePromise,
  type MediaBuffer,
  MICROSECOND,
  MILLISECOND,
  prop,
  SECOND,
  type Transition,
} from '../../core/index.ts';
import type { AudioOutput, AudioPeriods } from '../../media/audio/device-streams.ts';
import { AudioInfo, packSamples } from '../../media/index.ts';
import { Sink } from '../sink/sink.ts';
import { Aligner } from './aligner.ts';
import { DeviceClock } from './device-clock.ts';
import { RingBuffer } from './ring-buffer.ts';

/** How much longer than its sound lasts a device has to play out at the end, in milliseconds. */
const DRAIN_PATIENCE = 500;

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

/** Picks the nearest of `bytes`' frames for each of `frames`, from the end if `isReversed`. */
function stretch(bytes: Uint8Array, size: number, frames: number, isReversed: boolean): Uint8Array {
  const count = Math.floor(bytes.length / size);
  if (count === frames && !isReversed) return bytes.subarray(0, count * size);
  const stretched = new Uint8Array(frames * size);
  for (let i = 0; i < frames; i++) {
    const from = size * Math.floor((((isReversed ? frames - 1 - i : i) + 0.5) * count) / frames);
    for (let byte = 0; byte < size; byte++) stretched[i * size + byte] = bytes[from + byte];
  }
  return stretched;
}

interface Playing {
  info: AudioInfo;
  output: AudioOutput;
  ring: RingBuffer;
  aligner: Aligner;
  /** One period of silence. */
  silence: Uint8Array;
  /** Set while the device is being emptied. */
  flushing: Promise<void> | undefined;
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
  #playing: Playing | undefined = undefined;
  #cancelPump: (() => void) | undefined = undefined;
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
    if (transition === 'playing-to-paused') this.#pause();
    await super.changeState(transition);
    if (transition === 'paused-to-playing') {
      this.#isPaused = false;
      this.#pump();
    }
  }

  protected override async settle(): Promise<void> {
    await this.#close();
  }

  protected override async onCaps(caps: Caps): Promise<void> {
    await this.onEnd();
    await this.#close();
    const info = new AudioInfo(caps);
    const periods = periodsOf(info, this.props);
    const output = await this.openOutput(info, periods);
    const size = periods.bufferFrames * info.bytesPerFrame;
    const silence = new Uint8Array(periods.periodFrames * info.bytesPerFrame);
    packSamples(new Float64Array(periods.periodFrames * info.channels), info.format, silence);
    // A device may hold more than it was asked to.
    const ring = new RingBuffer(size, 4 * size);
    this.#playing = { info, output, ring, aligner: new Aligner(info.rate), silence, flushing: undefined };
  }

  protected override async render(buffer: MediaBuffer): Promise<void> {
    const playing = this.#playing;
    if (!playing) return;
    const { info, silence } = playing;
    const { rate } = this.sinkPad.segment;
    const { shift, frames } = this.#place(playing, buffer, Math.round(info.framesIn(buffer) / Math.abs(rate)));
    for (let left = shift * info.bytesPerFrame; left > 0; left -= silence.length)
      if (!(await this.#write(playing, silence.subarray(0, left)))) return;
    const bytes = stretch(buffer.data, info.bytesPerFrame, frames, rate < 0);
    await this.#write(playing, bytes.subarray(Math.max(0, -shift) * info.bytesPerFrame));
  }

  /** Waits until all that it was given has been heard. */
  protected override async onEnd(): Promise<void> {
    const playing = this.#playing;
    if (!playing) return;
    const isCut = (): boolean => this.sinkPad.isFlushing || this.isInterrupted;
    await this.changed.until(() => playing.ring.length === 0 || isCut());
    const deadline = host.now() + playing.info.timeOf(playing.output.delay) / MILLISECOND + DRAIN_PATIENCE;
    while (!isCut() && !this.#isPaused && playing.output.delay > 0 && host.now() < deadline) {
      this.#pumpSoon(playing);
      await this.changed.wait();
    }
  }

  protected override onFlush(): void {
    const playing = this.#playing;
    if (!playing) return;
    playing.ring.clear();
    playing.aligner.reset();
    this.#empty(playing);
  }

  #place(
    { info, ring, output, aligner }: Playing,
    buffer: MediaBuffer,
    frames: number,
  ): { shift: number; frames: number } {
    const due = this.props.sync ? this.renderTime : undefined;
    if (due === undefined || buffer.pts === undefined) return { shift: 0, frames };
    const { props, context } = this;
    const waiting = ring.length / info.bytesPerFrame + output.delay;
    const isMaster = context.clock === this.#clock;
    const placement = aligner.place(
      {
        frames,
        due,
        heard: context.runningTime + info.timeOf(waiting),
        isDiscont: (buffer.flags & (BufferFlag.discont | BufferFlag.resync)) !== 0,
        isStarved: waiting === 0,
      },
      {
        threshold: props.alignmentThreshold,
        patience: props.discontWait,
        tolerance: props.driftTolerance * MICROSECOND,
        method: isMaster ? 'master' : props.slaveMethod,
      },
    );
    if (isMaster) this.#clock.correct(placement.drift);
    return placement;
  }

  /** Gives false if a flush or a stop came first. */
  async #write({ ring }: Playing, bytes: Uint8Array): Promise<boolean> {
    for (let done = 0; !this.sinkPad.isFlushing && !this.isDraining; await this.changed.wait()) {
      for (let count = 1; count > 0 && done < bytes.length; this.#pump()) {
        count = ring.write(bytes.subarray(done));
        done += count;
      }
      if (done === bytes.length) return true;
    }
    return false;
  }

  /** Moves what the device has room for out of the ring. */
  #pump(): void {
    const playing = this.#playing;
    if (!playing || this.#isPaused || playing.flushing) return;
    const { ring, output } = playing;
    for (let count = 1; count > 0 && ring.length > 0; ring.skip(count)) count = output.write(ring.peek());
    if (ring.length > 0) this.#pumpSoon(playing);
  }

  /** The more that the device holds, the less often it needs filling. */
  #pumpSoon({ info, output }: Playing): void {
    if (this.#cancelPump) return;
    const period = Math.min(this.props.latencyTime, this.props.bufferTime / 2) * MICROSECOND;
    const pump = (): void => {
      this.#cancelPump = undefined;
      try {
        this.#pump();
      } catch (error) {
        this.fail(error);
      }
      this.changed.notify();
    };
    this.#cancelPump = host.setTimer(pump, Math.max(period, info.timeOf(output.delay) / 6) / MILLISECOND);
  }

  /** What the device has yet to play goes back into the ring, since few devices can pause. */
  #pause(): void {
    this.#isPaused = true;
    const playing = this.#playing;
    if (!playing || playing.flushing) return;
    playing.ring.rewind(playing.output.delay * playing.info.bytesPerFrame);
    this.#empty(playing);
  }

  #empty(playing: Playing): void {
    const flushing = playing.flushing ?? playing.output.flush();
    if (!flushing || playing.flushing) return;
    playing.flushing = flushing;
    this.inBackground(
      flushing.then(() => {
        playing.flushing = undefined;
        this.#pump();
        this.changed.notify();
      }),
    );
  }

  async #close(): Promise<void> {
    const playing = this.#playing;
    this.#cancelPump?.();
    this.#playing = this.#cancelPump = undefined;
    await playing?.flushing?.catch(() => {});
    await playing?.output.close();
  }
}
