import { Transform, type Transformed } from '../../base/index.ts';
import {
  after,
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  type Query,
  Segment,
} from '../../core/index.ts';
import { AudioInfo, packSamples, rawAudioCaps, unpackSamples } from '../../media/index.ts';

/** Sound on its way through. */
interface Run {
  /** The input that is still needed, whose first frame is number `first`. */
  held: Float64Array;
  first: number;
  /** The frame of input at which the next stride would start, were it not moved to fit. */
  next: number;
  /** What followed the last stride, which fades into the next. */
  tail: Float64Array | undefined;
  /** The time of the first output, and the frames of output since. */
  pts: number;
  made: number;
}

/** The frame, up to `search`, from which `sound` is most like `tail`. The middle of the overlap counts most. */
function bestFit(tail: Float64Array, sound: Float64Array, search: number, channels: number): number {
  const { length } = tail;
  const weighted = tail.map((sample, i) => sample * i * (length - i));
  let [best, bestScore] = [0, Number.NEGATIVE_INFINITY];
  for (let frame = 0; frame < search; frame++) {
    let score = 0;
    for (let i = 0, at = frame * channels; i < length; i++, at++) score += weighted[i] * sound[at];
    if (score > bestScore) [best, bestScore] = [frame, score];
  }
  return best;
}

/** Plays a segment at its rate with no change of pitch, by overlapping short strides of it. */
export class ScaleTempo extends Transform.define({
  name: 'scaletempo',
  klass: 'Filter/Effect/Rate/Audio',
  summary: 'Keeps the pitch when a seek changes the speed',
  example: 'audiotestsrc num-buffers=50 ! scaletempo ! fakesink',
  caps: rawAudioCaps(['F32LE', 'F64LE', 'S16LE']),
  props: {
    rate: prop.number({ default: 0, readonly: true, doc: 'The speed that it is applying' }),
    stride: prop.uint({ min: 1, max: 5000, default: 30, doc: 'Milliseconds in each piece of output' }),
    overlap: prop.number({
      min: 0,
      max: 1,
      default: 0.2,
      doc: 'The part of a piece that fades in over the one before',
    }),
    search: prop.uint({ max: 500, default: 14, doc: 'Milliseconds by which a piece may move to fit' }),
  },
}) {
  #info: AudioInfo | undefined = undefined;
  #segment = new Segment();
  #run: Run | undefined = undefined;

  /** Sound that is played backwards is left to the sink. */
  protected override get isPassthrough(): boolean {
    return this.#segment.rate === 1 || this.#segment.rate < 0 || this.#segment.format !== 'time';
  }

  protected override onCaps(caps: Caps): void {
    this.#info = new AudioInfo(caps);
  }

  protected override onFlush(): void {
    this.#run = undefined;
  }

  protected override onStop(): void {
    this.#run = undefined;
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'gap' && !this.isPassthrough) {
      const duration = event.duration && Math.round(event.duration / this.#segment.rate);
      return after(this.drain(), () => this.srcPad.pushEvent({ type: 'gap', pts: this.#scaled(event.pts), duration }));
    }
    if (event.type !== 'segment') return super.onEvent(event, pad);
    return after(this.drain(), () => {
      const { rate, appliedRate, stop, offset } = event.segment;
      this.#segment = event.segment;
      this.report('rate', rate);
      if (this.isPassthrough) return this.srcPad.pushEvent(event);
      const fields = {
        rate: 1,
        appliedRate: appliedRate * rate,
        stop: stop && this.#scaled(stop),
        offset: Math.round(offset / rate),
      };
      return this.srcPad.pushEvent({ type: 'segment', segment: event.segment.with(fields) });
    });
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return after(super.onQuery(query, pad), () => {
      if (query.type !== 'latency' || !query.result || this.isPassthrough) return;
      const { stride, overlap, search } = this.props;
      const held = Math.round((stride * (1 + overlap) + search) * 1e6);
      query.result = { ...query.result, min: query.result.min + held, max: query.result.max + held };
    });
  }

  protected override transform(buffer: MediaBuffer): Transformed {
    const info = this.#info as AudioInfo;
    const pts = this.#scaled(buffer.pts ?? this.#segment.start);
    this.#run ??= { held: new Float64Array(0), first: 0, next: 0, tail: undefined, pts, made: 0 };
    const run = this.#run;
    const held = new Float64Array(run.held.length + info.framesIn(buffer) * info.channels);
    held.set(run.held);
    unpackSamples(buffer.data, info.format, held.subarray(run.held.length));
    buffer.release();
    run.held = held;
    return this.#stretch(run, info, false) ?? 'ok';
  }

  protected override drain(): FlowResult {
    const rest = this.#run && this.#info && this.#stretch(this.#run, this.#info, true);
    this.#run = undefined;
    return rest ? this.srcPad.push(rest) : 'ok';
  }

  #scaled(time: number): number {
    const { start, rate } = this.#segment;
    return start + Math.round((time - start) / rate);
  }

  #stretch(run: Run, info: AudioInfo, isLast: boolean): MediaBuffer | undefined {
    const { channels } = info;
    const { rate } = this.#segment;
    const stride = Math.max(1, info.frameAt(this.props.stride * 1e6));
    const [overlap, search] = [Math.floor(stride * this.props.overlap), info.frameAt(this.props.search * 1e6)];
    const reach = search + stride + overlap;
    const ahead = run.first + run.held.length / channels - run.next;
    const frames = isLast ? Math.round(ahead / rate) : stride * (Math.floor((ahead - reach) / (stride * rate)) + 1);
    if (frames <= 0) return undefined;
    const output = new Float64Array((frames + stride) * channels);
    const sound = new Float64Array(reach * channels);
    for (let made = 0; made < frames; made += stride, run.next += stride * rate) {
      const from = (Math.floor(run.next) - run.first) * channels;
      sound.fill(0).set(run.held.subarray(from, from + sound.length));
      const tail = run.tail?.subarray(0, overlap * channels);
      const piece = sound.subarray(tail?.length ? bestFit(tail, sound, search, channels) * channels : 0);
      run.tail = piece.slice(stride * channels, (stride + overlap) * channels);
      for (let i = 0; tail && i < tail.length; i++)
        piece[i] = tail[i] + ((piece[i] - tail[i]) * Math.floor(i / channels)) / overlap;
      output.set(piece.subarray(0, stride * channels), made * channels);
    }
    const used = Math.min(run.held.length / channels, Math.floor(run.next) - run.first);
    run.held = run.held.subarray(used * channels);
    run.first += used;
    const buffer = this.pool.acquire(frames * info.bytesPerFrame);
    packSamples(output.subarray(0, frames * channels), info.format, buffer.data);
    const start = info.timeOf(run.made);
    run.made += frames;
    return buffer.assign({ pts: run.pts + start, duration: info.timeOf(run.made) - start });
  }
}
