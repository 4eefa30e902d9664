import { convertByCaps, Streamer } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  Element,
  explainMismatch,
  type Flow,
  type FlowResult,
  Fraction,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  type Pad,
  prop,
  type Query,
  Segment,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import { VideoInfo } from '../../media/index.ts';

/** Repeats one picture as a stream that can be sought in. */
export class ImageFreeze extends Element.define({
  name: 'imagefreeze',
  klass: 'Filter/Video',
  summary: 'Repeats one picture as a stream',
  example: 'videotestsrc num-buffers=1 ! imagefreeze num-buffers=25 ! fakesink',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
  caps: 'video/x-raw',
  props: {
    numBuffers: prop.int({ min: -1, default: -1, doc: 'How many pictures to give before the end; -1 is no limit' }),
    allowReplace: prop.boolean({ default: false, doc: 'Whether each picture that comes takes the place of the last' }),
    isLive: prop.boolean({ default: false, doc: 'Whether to give pictures at the pace of the clock' }),
  },
}) {
  readonly #sinkPad = this.pad('sink');
  readonly #srcPad = this.pad('src');
  readonly #streamer = new Streamer(this, {
    pushEvent: (event) => this.#srcPad.pushEvent(event),
    step: () => this.#step(),
    reposition: (segment) => {
      this.#next = undefined;
      return segment.rate > 0 ? segment : segment.with({ stop: segment.stop ?? this.#length ?? segment.start });
    },
  });
  #still: { buffer: MediaBuffer; caps: Caps } | undefined = undefined;
  #info: VideoInfo | undefined = undefined;
  /** The number of the next frame. When it is unknown, the position decides. */
  #next: number | undefined = undefined;
  #given = 0;

  override get isLive(): boolean {
    return this.props.isLive;
  }

  get #length(): number | undefined {
    const { numBuffers } = this.props;
    return numBuffers < 0 || !this.#info?.framerate.numerator ? undefined : this.#info.timeOf(numBuffers);
  }

  /** Upstream has usually ended already, so the request to end must be heard here. */
  override requestEnd(): boolean {
    if (!this.#still) return false;
    this.#streamer.requestEnd();
    return true;
  }

  protected override onStop(): void {
    this.#still?.buffer.release();
    this.#still = this.#info = this.#next = undefined;
    this.#given = 0;
  }

  protected override chain(buffer: MediaBuffer): Flow {
    const [old, { caps }, { allowReplace }] = [this.#still, this.#sinkPad, this.props];
    if (!caps)
      throw new MillraceError('not-negotiated', `${this} needs raw video`, { hint: 'add decodebin before it' });
    if (old && !allowReplace) {
      buffer.release();
      return 'eos';
    }
    old?.buffer.release();
    this.#still = { buffer, caps };
    if (caps !== old?.caps) this.#srcPad.needsReconfigure = true;
    if (!old) this.#streamer.start(new Segment());
    return allowReplace ? 'ok' : 'eos';
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-start') return this.#streamer.startFlush().then(() => 'ok');
    if (event.type === 'flush-stop') {
      this.onStop();
      return this.#streamer.stopFlush(event.resetTime).then(() => 'ok');
    }
    if (this.#still || event.type === 'caps' || event.type === 'segment' || event.type === 'gap') return 'ok';
    if (event.type === 'stream-start' || event.type === 'eos') return this.#srcPad.pushEvent(event);
    this.#srcPad.storeEvent(event);
    return 'ok';
  }

  protected override onUpstreamEvent(event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type === 'qos') return true;
    if (event.type !== 'seek') return this.#sinkPad.sendUpstream(event);
    const caps = this.#info?.caps;
    const [start, stop] = [event.start, event.stop].map((value) =>
      value === undefined || event.format === 'time' ? value : caps && convertByCaps(caps, value, event.format, 'time'),
    );
    if (start === undefined || !this.#still || this.isLive) return false;
    this.#given = 0;
    return this.#streamer.seek({ ...event, format: 'time', start, stop }, event);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    const isTime = 'format' in query && query.format === 'time';
    const frame = this.#info?.framerate.numerator ? this.#info.timeOf(1) : 0;
    if (pad === this.#sinkPad) return query.type === 'allocation' ? super.onQuery(query, pad) : undefined;
    if (query.type === 'position') query.result = isTime ? this.#streamer.position : undefined;
    else if (query.type === 'duration') query.result = isTime ? this.#length : undefined;
    else if (query.type === 'seeking')
      query.result = { isSeekable: isTime && !this.isLive, start: 0, end: this.#length };
    else if (query.type === 'latency')
      query.result = { isLive: this.isLive, min: this.isLive ? frame : 0, max: Number.POSITIVE_INFINITY };
    else return super.onQuery(query, pad);
  }

  protected override queryCaps(pad: Pad): Caps {
    const other = pad === this.#sinkPad ? this.#srcPad.peerCaps() : (this.#still?.caps ?? this.#sinkPad.peerCaps());
    return other.intersect(pad.template.caps).without('framerate');
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#still ? 'work' : super.waitAt(pad);
  }

  #negotiate(input: Caps): FlowResult {
    const pad = this.#srcPad;
    const possible = input.without('framerate');
    const options = pad.peerCaps().intersect(possible);
    if (options.isEmpty) throw explainMismatch('not-negotiated', pad, pad.peer ?? pad, possible);
    const [old, info] = [this.#info, new VideoInfo(options.fixate({ framerate: new Fraction(25) }))];
    pad.needsReconfigure = false;
    if (old?.caps.equals(info.caps)) return 'ok';
    if (!old?.framerate.equals(info.framerate)) this.#next = undefined;
    this.#info = info;
    if (this.isLive) this.post({ type: 'latency' });
    return pad.pushEvent({ type: 'caps', caps: info.caps });
  }

  #step(): FlowResult {
    const streamer = this.#streamer;
    if (!this.#still || streamer.isInterrupted) return streamer.interruption;
    if (this.#srcPad.needsReconfigure || !this.#info) return this.#negotiate(this.#still.caps);
    if (this.isLive && !this.isPlaying) return this.changed.wait().then(() => 'ok');
    const [info, { segment }] = [this.#info, streamer];
    const isMoving = info.framerate.numerator > 0;
    const flags = this.#next === undefined ? BufferFlag.discont : 0;
    // In reverse the stop itself is not shown, and `frameAt` forgives one nanosecond of rounding.
    const from = this.isLive ? Math.max(streamer.position, this.context.runningTime) : streamer.position;
    const frame = this.#next ?? info.frameAt(segment.rate > 0 ? from : from - 2);
    const [start, end] = isMoving ? [info.timeOf(frame), info.timeOf(frame + 1)] : [segment.start, segment.start];
    const span = frame < 0 ? undefined : segment.clip(start, end);
    if (!span || this.#given === (isMoving ? this.props.numBuffers : 1)) return 'eos';
    this.#next = frame + Math.sign(segment.rate);
    this.#given++;
    streamer.position = span[segment.rate > 0 ? 1 : 0];
    const duration = isMoving ? span[1] - span[0] : undefined;
    const fields = { pts: span[0], duration, offset: frame, offsetEnd: frame + 1, flags };
    const due = ifOk(streamer.announce(), () => (this.isLive ? this.waitUntil(span[0], this.#srcPad) : 'ok'));
    const picture = this.#still.buffer.share().assign(fields);
    return after(due, (flow) => {
      if (flow === 'ok') return this.#srcPad.push(picture);
      picture.release();
      return flow;
    });
  }
}
