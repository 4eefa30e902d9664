import { BufferFlag, host, type MediaBuffer, MICROSECOND, MILLISECOND, type Pad } from '../../core/index.ts';
import type { AudioOutput, AudioPeriods } from '../../media/audio/device-streams.ts';
import { type AudioInfo, packSamples } from '../../media/index.ts';
import { Aligner } from './aligner.ts';
import type { AudioSink } from './audio-sink.ts';
import type { DeviceClock } from './device-clock.ts';
import { RingBuffer } from './ring-buffer.ts';

/** How much longer than its sound lasts a device has to play out at the end, in milliseconds. */
const DRAIN_PATIENCE = 500;
/** How long a device then has to confirm that, in milliseconds. One that is suspended never does. */
const CONFIRM_PATIENCE = 5000;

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

/** Sound of one format on its way to an open device: the ring buffer, and the place of each sample in time. */
export class Playout {
  readonly #sink: AudioSink;
  readonly #pad: Pad;
  readonly #info: AudioInfo;
  readonly #output: AudioOutput;
  readonly #ring: RingBuffer;
  readonly #aligner: Aligner;
  /** One period of silence. */
  readonly #silence: Uint8Array;
  #isPaused = true;
  /** Set while the device is being emptied. */
  #flushing: Promise<void> | undefined = undefined;
  #cancelPump: (() => void) | undefined = undefined;

  /** It starts paused. */
  constructor(sink: AudioSink, info: AudioInfo, { bufferFrames, periodFrames }: AudioPeriods, output: AudioOutput) {
    this.#sink = sink;
    this.#pad = sink.pad('sink');
    this.#info = info;
    this.#output = output;
    const size = bufferFrames * info.bytesPerFrame;
    // A device may hold more than it was asked to.
    this.#ring = new RingBuffer(size, 4 * size);
    this.#aligner = new Aligner(info.rate);
    this.#silence = new Uint8Array(periodFrames * info.bytesPerFrame);
    packSamples(new Float64Array(periodFrames * info.channels), info.format, this.#silence);
  }

  play(): void {
    this.#isPaused = false;
    this.#pump();
  }

  /** What the device has yet to play goes back into the ring, since few devices can pause. */
  pause(): void {
    this.#isPaused = true;
    if (this.#flushing) return;
    this.#ring.rewind(this.#output.delay * this.#info.bytesPerFrame);
    this.#empty();
  }

  flush(): void {
    this.#ring.clear();
    this.#aligner.reset();
    this.#empty();
  }

  /** Has a buffer heard at the running time `due`, or with none, after the one before. `clock` is the sink's own. */
  async render(buffer: MediaBuffer, due: number | undefined, clock: DeviceClock): Promise<void> {
    const { bytesPerFrame } = this.#info;
    const { rate } = this.#pad.segment;
    const count = Math.round(this.#info.framesIn(buffer) / Math.abs(rate));
    const isTimed = due !== undefined && buffer.pts !== undefined;
    const { shift, frames } = isTimed ? this.#place(buffer, count, due, clock) : { shift: 0, frames: count };
    for (let left = shift * bytesPerFrame; left > 0; left -= this.#silence.length)
      if (!(await this.#write(this.#silence.subarray(0, left)))) return;
    const bytes = stretch(buffer.data, bytesPerFrame, frames, rate < 0);
    await this.#write(bytes.subarray(Math.max(0, -shift) * bytesPerFrame));
  }

  /** Waits until all that it was given has been heard. */
  async drain(): Promise<void> {
    const output = this.#output;
    // A pause puts sound back into the ring.
    do {
      await this.#sink.changed.until(() => this.#ring.length === 0 || this.#isCut);
      await this.#poll(() => output.delay <= 0, this.#info.timeOf(output.delay) / MILLISECOND + DRAIN_PATIENCE);
      await this.#poll(() => output.isDrained?.() ?? true, CONFIRM_PATIENCE);
    } while (this.#ring.length > 0 && !this.#isCut);
  }

  async close(): Promise<void> {
    this.#isPaused = true;
    this.#cancelPump?.();
    await this.#flushing?.catch(() => {});
    await this.#output.close();
  }

  get #isCut(): boolean {
    return this.#pad.isFlushing || this.#sink.isInterrupted;
  }

  /** Waits, while it plays and for at most `patience` milliseconds, until something holds of the device. */
  async #poll(holds: () => boolean, patience: number): Promise<void> {
    const deadline = host.now() + patience;
    while (!this.#isCut && !this.#isPaused && !holds() && host.now() < deadline) {
      this.#pumpSoon();
      await this.#sink.changed.wait();
    }
  }

  #place(buffer: MediaBuffer, frames: number, due: number, clock: DeviceClock): { shift: number; frames: number } {
    const { props, context } = this.#sink;
    const waiting = this.#ring.length / this.#info.bytesPerFrame + this.#output.delay;
    const isMaster = context.clock === clock;
    const placement = this.#aligner.place(
      {
        frames,
        due,
        heard: context.runningTime + this.#info.timeOf(waiting),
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
    if (isMaster) clock.correct(placement.drift);
    return placement;
  }

  /** Gives false if a flush or a stop came first. */
  async #write(bytes: Uint8Array): Promise<boolean> {
    for (let done = 0; !this.#pad.isFlushing && !this.#sink.isDraining; await this.#sink.changed.wait()) {
      for (let count = 1; count > 0 && done < bytes.length; this.#pump()) {
        count = this.#ring.write(bytes.subarray(done));
        done += count;
      }
      if (done === bytes.length) return true;
    }
    return false;
  }

  /** Moves what the device has room for out of the ring. */
  #pump(): void {
    if (this.#isPaused || this.#flushing) return;
    const ring = this.#ring;
    for (let count = 1; count > 0 && ring.length > 0; ring.skip(count)) count = this.#output.write(ring.peek());
    if (ring.length > 0) this.#pumpSoon();
  }

  /** The more that the device holds, the less often it needs filling. */
  #pumpSoon(): void {
    if (this.#cancelPump) return;
    const sink = this.#sink;
    const period = Math.min(sink.props.latencyTime, sink.props.bufferTime / 2) * MICROSECOND;
    const pump = (): void => {
      this.#cancelPump = undefined;
      try {
        this.#pump();
      } catch (error) {
        sink.fail(error);
      }
      sink.changed.notify();
    };
    this.#cancelPump = host.setTimer(pump, Math.max(period, this.#info.timeOf(this.#output.delay) / 6) / MILLISECOND);
  }

  #empty(): void {
    const flushing = this.#flushing ? undefined : this.#output.flush();
    if (!flushing) return;
    this.#flushing = flushing;
    this.#sink.inBackground(
      flushing.then(() => {
        this.#flushing = undefined;
        this.#pump();
        this.#sink.changed.notify();
      }),
    );
  }
}
