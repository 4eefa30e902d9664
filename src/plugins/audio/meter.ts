import { Transform } from '../../base/index.ts';
import {
  BufferFlag,
  type Caps,
  type Fields,
  type MediaBuffer,
  prop,
  SECOND,
  Structure,
  scaleRound,
  TypedNumber,
} from '../../core/index.ts';
import { AudioInfo, rawAudioCaps, unpackSamples } from '../../media/index.ts';
import { Scratch } from './scratch.ts';

/** The base of elements that leave sound as it is, and post a measure of each interval of it. */
export abstract class Meter extends Transform.define({
  klass: 'Filter/Analyzer/Audio',
  caps: rawAudioCaps(),
  props: {
    interval: prop.uint64({ min: 1, default: SECOND / 10, doc: 'Nanoseconds of sound for each message' }),
    postMessages: prop.boolean({ default: true, doc: 'Whether to post the measures on the bus' }),
  },
}) {
  readonly #scratch = new Scratch();
  #info: AudioInfo | undefined = undefined;
  #start = 0;
  #frames = 0;

  /** Takes in interleaved samples, on a scale of -1 to 1, that lie within one interval. */
  protected abstract measure(samples: Float64Array, info: AudioInfo): void;

  /** Gives the measures of the interval that has ended, and starts another. */
  protected abstract conclude(frames: number): Fields;

  /** Forgets all sound so far. */
  protected abstract reset(): void;

  protected override get isPassthrough(): boolean {
    return !this.props.postMessages;
  }

  protected override onCaps(caps: Caps): void {
    this.#info = new AudioInfo(caps);
    this.onFlush();
  }

  protected override onFlush(): void {
    this.#frames = 0;
    this.reset();
  }

  protected override transform(buffer: MediaBuffer): MediaBuffer {
    const info = this.#info as AudioInfo;
    const frames = info.framesIn(buffer);
    const samples = this.#scratch.take(frames * info.channels);
    const interval = Math.max(1, info.frameAt(this.props.interval));
    unpackSamples(buffer.data, info.format, samples);
    if (buffer.flags & BufferFlag.discont) this.onFlush();
    for (let at = 0; at < frames; ) {
      const count = Math.max(1, Math.min(frames - at, interval - this.#frames));
      if (this.#frames === 0 && buffer.pts !== undefined) this.#start = buffer.pts + scaleRound(at, SECOND, info.rate);
      this.measure(samples.subarray(at * info.channels, (at + count) * info.channels), info);
      at += count;
      this.#frames += count;
      if (this.#frames >= interval) this.postInterval();
    }
    return buffer;
  }

  /** Ends the interval, if it holds any sound. */
  protected postInterval(): void {
    if (!this.#info || this.#frames === 0) return;
    const { segment } = this.sinkPad;
    const [start, duration] = [this.#start, this.#info.timeOf(this.#frames)];
    const running = segment.toRunningTime(start);
    const time = (value: number | undefined): TypedNumber | undefined =>
      value === undefined ? value : new TypedNumber('uint64', value);
    const structure = new Structure(this.definition.name, {
      endtime: time(running === undefined ? running : running + duration),
      timestamp: time(start),
      'stream-time': time(segment.toStreamTime(start)),
      'running-time': time(running),
      duration: time(duration),
      ...this.conclude(this.#frames),
    });
    this.#start += duration;
    this.#frames = 0;
    this.post({ type: 'element', structure });
  }
}
