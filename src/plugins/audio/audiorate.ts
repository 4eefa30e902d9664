import { Transform, type Transformed } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
} from '../../core/index.ts';
import { AudioInfo, packSamples, rawAudioCaps } from '../../media/index.ts';

const counter = (doc: string) => prop.uint64({ default: 0, readonly: true, doc });

/** Fills holes with silence and drops overlaps, so that times agree with the count of samples. */
export class AudioRate extends Transform.define({
  name: 'audiorate',
  klass: 'Filter/Effect/Audio',
  summary: 'Fills holes and drops overlaps, so that times agree with the count of samples',
  example: 'audiotestsrc num-buffers=50 ! identity drop-probability=0.2 ! audiorate ! fakesink',
  caps: rawAudioCaps(undefined, '{interleaved,non-interleaved}'),
  props: {
    in: counter('How many frames have arrived'),
    out: counter('How many frames have left'),
    add: counter('How many frames of silence were put in'),
    drop: counter('How many frames were left out'),
    silent: prop.boolean({ default: true, doc: 'Whether add and drop change with no notice to listeners' }),
    skipToFirst: prop.boolean({
      default: false,
      doc: 'Whether output starts with the first buffer, and not with the segment',
    }),
    tolerance: prop.uint64({
      default: 40e6,
      doc: 'Nanoseconds by which a time may be off before samples are added or dropped',
    }),
  },
}) {
  #info: AudioInfo | undefined = undefined;
  #counts = { in: 0, out: 0, add: 0, drop: 0 };
  #next: number | undefined = undefined;

  protected override onStart(): void {
    this.#info = this.#next = undefined;
    this.#counts = { in: 0, out: 0, add: 0, drop: 0 };
    for (const name of ['in', 'out', 'add', 'drop'] as const) this.compute(name, () => this.#counts[name]);
  }

  protected override onCaps(caps: Caps): void {
    const info = new AudioInfo(caps);
    if (this.#info && this.#next !== undefined) this.#next = info.frameAt(this.#info.timeOf(this.#next));
    this.#info = info;
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const info = this.#info;
    if (event.type === 'segment') this.#next = undefined;
    if (!info || pad.segment.rate < 0) return super.onEvent(event, pad);
    if (event.type === 'gap') return this.#fill(info, event.pts, info.frameAt(event.pts + (event.duration ?? 0)));
    const { stop, format } = pad.segment;
    if (event.type !== 'eos' || stop === undefined || format !== 'time' || this.#next === undefined)
      return super.onEvent(event, pad);
    return after(this.#fill(info, stop, info.frameAt(stop)), () => super.onEvent(event, pad));
  }

  protected override transform(buffer: MediaBuffer): MaybePromise<Transformed> {
    const info = this.#info as AudioInfo;
    if (this.sinkPad.segment.rate < 0) return buffer;
    const frames = info.framesIn(buffer);
    const next = this.#begin(info, buffer.pts ?? 0);
    const start = buffer.pts === undefined ? next : info.frameAt(buffer.pts);
    const lead = info.timeOf(Math.abs(start - next)) <= this.props.tolerance ? 0 : start - next;
    this.#counts.in += frames;
    if (lead > 0) {
      return after(this.#fill(info, 0, start), (flow) => {
        if (flow === 'ok') return this.#stamp(info, buffer);
        buffer.release();
        return flow;
      });
    }
    if (lead < 0) this.#count('drop', Math.min(frames, -lead));
    if (-lead < frames) return this.#stamp(info, info.cut(buffer, Math.abs(lead), frames));
    buffer.release();
    return 'ok';
  }

  #begin(info: AudioInfo, firstTime: number): number {
    const { start, format } = this.sinkPad.segment;
    this.#next ??= info.frameAt(this.props.skipToFirst || format !== 'time' ? firstTime : start);
    return this.#next;
  }

  #count(name: 'add' | 'drop', frames: number): void {
    this.#counts[name] += frames;
    if (!this.props.silent) this.notify(name);
  }

  /** Pushes silence up to a frame, a second at a time. */
  #fill(info: AudioInfo, firstTime: number, end: number): FlowResult {
    for (;;) {
      const frames = Math.min(info.rate, end - this.#begin(info, firstTime));
      if (frames <= 0) return 'ok';
      const silence = this.pool.acquire(frames * info.bytesPerFrame).assign({ flags: BufferFlag.gap });
      packSamples(new Float64Array(frames * info.channels), info.format, silence.data);
      this.#count('add', frames);
      const flow = this.srcPad.push(this.#stamp(info, silence));
      if (flow !== 'ok') return ifOk(flow, () => this.#fill(info, firstTime, end));
    }
  }

  #stamp(info: AudioInfo, buffer: MediaBuffer): MediaBuffer {
    const offset = this.#next ?? 0;
    const offsetEnd = offset + info.framesIn(buffer);
    const pts = info.timeOf(offset);
    const flags = this.#counts.out > 0 ? buffer.flags & ~BufferFlag.discont : buffer.flags;
    this.#next = offsetEnd;
    this.#counts.out += offsetEnd - offset;
    return buffer.assign({ pts, duration: info.timeOf(offsetEnd) - pts, offset, offsetEnd, flags, meta: buffer.meta });
  }
}
