import { Transform, type Transformed } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  Fraction,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  MILLISECOND,
  type Pad,
  type PadDirection,
  type Prop,
  prop,
  type Query,
  SECOND,
  type Segment,
  scale,
  type UpstreamEvent,
  ValueRange,
} from '../../core/index.ts';

const MAX_RATE = 2 ** 31 - 1;
/** Some containers keep times only to this. */
const ROUNDING = MILLISECOND;
const UNLIMITED = Number.POSITIVE_INFINITY;

const counter = (doc: string): Prop<number> => prop.uint64({ default: 0, readonly: true, doc });

/** The picture that waits to learn how many places in the output are nearer to it than to the next. */
interface Held {
  buffer: MediaBuffer;
  /** When it starts and ends, measured from where the segment starts to play. */
  start: number;
  end: number | undefined;
  uses: number;
  /** Whether it came when the input's rate said that it would. */
  isSteady: boolean;
}

/** Makes an even frame rate by dropping and repeating pictures. */
export class VideoRate extends Transform.define({
  name: 'videorate',
  klass: 'Filter/Effect/Video',
  summary: 'Makes an even frame rate by dropping and repeating pictures',
  example:
    'videotestsrc num-buffers=30 ! video/x-raw,framerate=30/1 ! videorate ! video/x-raw,framerate=10/1 ! fakesink',
  caps: 'video/x-raw; image/jpeg; image/png',
  converts: ['framerate'],
  props: {
    in: counter('How many pictures have come in'),
    out: counter('How many pictures have gone out'),
    drop: counter('How many pictures were dropped'),
    duplicate: counter('How many repeats were made'),
    silent: prop.boolean({ default: true, doc: 'Whether drop and duplicate change with no notification' }),
    newPref: prop.number({ min: 0, max: 1, default: 1, doc: 'Lower values favour the later of two pictures' }),
    skipToFirst: prop.boolean({
      default: false,
      doc: 'Whether output starts at the first picture, not at the start of the segment',
    }),
    dropOnly: prop.boolean({ default: false, doc: 'Whether never to repeat, so that no picture is held back' }),
    maxRate: prop.int({ min: 1, default: MAX_RATE, doc: 'The most pictures per second; setting it implies drop-only' }),
    rate: prop.number({ min: Number.MIN_VALUE, default: 1, doc: 'The speed of the output: 2 lasts half as long' }),
    maxDuplicationTime: prop.uint64({
      default: 0,
      doc: 'The longest hole to fill with repeats, in nanoseconds; 0 is any',
    }),
    maxClosingSegmentDuplicationDuration: prop.uint64({
      default: SECOND,
      doc: 'The most nanoseconds of repeats that fill out the end of a segment',
    }),
  },
  unbuilt: ['average-period'],
}) {
  #counts = { in: 0, out: 0, drop: 0, duplicate: 0 };
  #framerate = new Fraction(0);
  #inputSpacing: number | undefined = undefined;
  #held: Held | undefined = undefined;
  /** Places in the output count from here. */
  #grid: { origin: number; used: number } | undefined = undefined;
  #isDiscont = true;
  /** The `rate` that the present segment was sent with. */
  #speed = 1;

  constructor(name?: string) {
    super(name);
    for (const key of ['in', 'out', 'drop', 'duplicate'] as const) this.compute(key, () => this.#counts[key]);
  }

  get #dropsOnly(): boolean {
    return this.props.dropOnly || this.props.maxRate < MAX_RATE;
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'maxRate' || key === 'dropOnly') this.reconfigure();
  }

  protected override onStart(): void {
    this.#counts = { in: 0, out: 0, drop: 0, duplicate: 0 };
  }

  protected override onStop(): void {
    this.onFlush();
  }

  protected override onFlush(): void {
    this.#letGo();
    this.#grid = undefined;
    this.#isDiscont = true;
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    const framerate = new ValueRange(new Fraction(0), new Fraction(to === 'src' ? this.props.maxRate : MAX_RATE));
    const any = caps.with({ framerate });
    return caps.intersect(any).merge(any);
  }

  protected override fixateCaps(input: Caps, options: Caps): Caps {
    const given = input.structure.fraction('framerate');
    const isFree = options.canIntersect(input) && input.structure.has('framerate');
    if (isFree) return super.fixateCaps(input, options.intersect(input));
    return options.fixate({ framerate: given?.numerator ? given : new Fraction(Math.min(this.props.maxRate, 25)) });
  }

  protected override onCaps(input: Caps, output: Caps): void {
    const given = input.structure.fraction('framerate');
    if (this.#grid) this.#grid = { origin: this.#placeAt(0), used: 0 };
    this.#framerate = output.structure.fraction('framerate') ?? new Fraction(0);
    this.#inputSpacing = given?.numerator ? scale(SECOND, given.denominator, given.numerator) : undefined;
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'gap') return this.#held ? 'ok' : super.onEvent(event, pad);
    if (event.type !== 'segment' && event.type !== 'eos' && event.type !== 'segment-done')
      return super.onEvent(event, pad);
    return after(this.#close(true), () => {
      this.onFlush();
      if (event.type !== 'segment') return super.onEvent(event, pad);
      this.#speed = this.props.rate;
      return super.onEvent({ ...event, segment: this.#stretched(event.segment) }, pad);
    });
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type !== 'seek' || event.format !== 'time' || this.props.rate === 1)
      return super.onUpstreamEvent(event, pad);
    const [start = 0, stop] = [event.start, event.stop].map((time) => time && Math.round(time * this.props.rate));
    return super.onUpstreamEvent({ ...event, start, stop }, pad);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return after(super.onQuery(query, pad), () => {
      if (pad !== this.srcPad || query.result === undefined) return;
      if ((query.type === 'duration' || query.type === 'position') && query.format === 'time')
        query.result = Math.round(query.result / this.#speed);
      if (query.type !== 'latency' || !query.result || this.#dropsOnly) return;
      const wait = this.#inputSpacing ?? 0;
      query.result = { ...query.result, min: query.result.min + wait, max: query.result.max + wait };
    });
  }

  protected override transform(buffer: MediaBuffer): MaybePromise<Transformed> {
    const { pts, duration = this.#inputSpacing } = buffer;
    const { segment } = this.sinkPad;
    const previous = this.#held;
    this.#counts.in++;
    const played =
      pts === undefined
        ? previous?.end
        : segment.rate > 0
          ? pts - segment.start
          : (segment.stop ?? pts) - pts - (duration ?? 0);
    const start = pts === undefined || played === undefined ? played : Math.round(played / this.#speed);
    if (start === undefined || (previous && start < previous.start)) return this.#drop(buffer);
    const step = previous ? (start - previous.start) * this.#speed : 0;
    const isSteady = Math.abs(step - (this.#inputSpacing ?? -UNLIMITED)) < ROUNDING;
    const held = { buffer, start, end: duration && start + Math.round(duration / this.#speed), uses: 0, isSteady };
    if (this.#framerate.numerator === 0) {
      this.#counts.out++;
      return this.#stamp(buffer, start, held.end);
    }
    this.#grid ??= { origin: this.props.skipToFirst || this.#dropsOnly ? start : 0, used: 0 };
    if (this.#dropsOnly) return this.#thin(held);
    const { newPref, maxDuplicationTime } = this.props;
    const isHole = previous && maxDuplicationTime > 0 && start - previous.start > maxDuplicationTime;
    // A place goes to whichever picture is nearer to it, and to the earlier one in a tie.
    const boundary = previous && (previous.start + newPref * start) / (1 + newPref) + 1;
    return after(isHole ? this.#close(false) : this.#fillUpTo(boundary ?? -UNLIMITED), (flow) => {
      this.#letGo();
      this.#held = held;
      if (isHole) [this.#grid, this.#isDiscont] = [{ origin: start, used: 0 }, true];
      return flow;
    });
  }

  protected override drain(): FlowResult {
    return this.#close(false);
  }

  #stretched(segment: Segment): Segment {
    const speed = this.#speed;
    if (speed === 1) return segment;
    const [start, stop, time] = [segment.start, segment.stop, segment.time].map(
      (value) => value && Math.round(value / speed),
    );
    return segment.with({ start, stop, time });
  }

  /** The time of the next free place in the output, or of one so many after it. */
  #placeAt(ahead: number): number {
    const { origin = 0, used = 0 } = this.#grid ?? {};
    const { numerator, denominator } = this.#framerate;
    return numerator === 0 ? origin : origin + scale(used + ahead, SECOND * denominator, numerator);
  }

  #stamp(buffer: MediaBuffer, start: number, end: number | undefined): MediaBuffer {
    const { segment } = this.srcPad;
    buffer.pts = segment.rate > 0 ? segment.start + start : (segment.stop ?? 0) - (end ?? start);
    buffer.dts = undefined;
    buffer.duration = end === undefined ? undefined : end - start;
    return buffer;
  }

  /** Gives the held picture each free place before `limit`. */
  #fillUpTo(limit: number): FlowResult {
    while (this.#held && this.#grid && this.#placeAt(0) < limit) {
      const buffer = this.#stamp(this.#held.buffer.share(), this.#placeAt(0), this.#placeAt(1));
      const isRepeat = this.#held.uses++ > 0;
      buffer.flags &= ~(BufferFlag.discont | BufferFlag.gap);
      buffer.flags |= (this.#isDiscont ? BufferFlag.discont : 0) | (isRepeat ? BufferFlag.gap : 0);
      buffer.offset = this.#counts.out++;
      buffer.offsetEnd = this.#counts.out;
      this.#grid.used++;
      this.#isDiscont = false;
      if (isRepeat) this.#count('duplicate');
      const result = this.srcPad.push(buffer);
      if (result !== 'ok') return ifOk(result, () => this.#fillUpTo(limit));
    }
    return 'ok';
  }

  /** Passes a picture at once, in the last place before it, unless that place is taken. */
  #thin(held: Held): FlowResult {
    const grid = this.#grid;

    if (!grid || held.start + ROUNDING < this.#placeAt(0)) return this.#drop(held.buffer);
    grid.used = Math.max(
      grid.used,
      Math.floor(((held.start + ROUNDING - grid.origin) * Number(this.#framerate)) / SECOND),
    );
    this.#letGo();
    this.#held = held;
    return after(this.#fillUpTo(this.#placeAt(1)), (flow) => {
      this.#letGo();
      return flow;
    });
  }

  /** Gives the held picture the places that it lasts through. The last of a steady stream with no stop gets one, as in GStreamer. */
  #close(endsSegment: boolean): FlowResult {
    const held = this.#held;
    if (!held) return 'ok';
    const { start, stop } = this.srcPad.segment;
    const most = this.props.maxClosingSegmentDuplicationDuration;
    const lasts = (held.end ?? held.start) - held.start;
    const next = this.#placeAt(0);
    const end =
      stop === undefined
        ? Math.max(next + 1, held.isSteady ? 0 : held.start + Math.min(lasts, most) - 1)
        : Math.min(stop - start, Math.max(next, held.start) + lasts + most);
    // Times are rounded down, so a place that starts a nanosecond before a picture's end is past it.
    return after(this.#fillUpTo(endsSegment ? end : (held.end ?? next + 2) - 1), (flow) => {
      this.#letGo();
      return flow;
    });
  }

  #letGo(): void {
    if (this.#held?.uses === 0) this.#count('drop');
    this.#held?.buffer.release();
    this.#held = undefined;
  }

  #drop(buffer: MediaBuffer): 'ok' {
    buffer.release();
    this.#count('drop');
    return 'ok';
  }

  #count(key: 'drop' | 'duplicate'): void {
    this.#counts[key]++;
    if (!this.props.silent) this.notify(key);
  }
}
