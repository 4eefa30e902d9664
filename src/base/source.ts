import {
  after,
  BufferFlag,
  BufferPool,
  type Caps,
  Element,
  type Flow,
  type FlowResult,
  type Format,
  type Intake,
  ifOk,
  type Latency,
  type MaybePromise,
  type MediaBuffer,
  MILLISECOND,
  MillraceError,
  nextGroupId,
  type Pad,
  type PullResult,
  prop,
  type Query,
  type Scheduling,
  type SeekEvent,
  Segment,
  type Transition,
  type UpstreamEvent,
} from '../core/index.ts';
import { ListOutlet } from './flow-control/list-outlet.ts';
import { Streamer } from './streamer.ts';

/** A live source that starts later than this into a run has its times moved to the present. */
const LATE_START = 50 * MILLISECOND;

/** So much takes little time to make, and stays in the processor's cache. A list holds no more. */
const SMALL_BYTES = 32 << 10;
const LONGEST_LIST = 256;

/** Ends a step that has filled what lies downstream. The tasks that it woke run first, so that there is room for a whole list again. */
const AFTER_OTHERS = Promise.resolve<Flow>('ok');

/** Short buffers move by a whole number of themselves, so that sources stay in step and one timer wakes them all. */
function shiftFor(lag: number, duration = 0): number {
  if (lag <= LATE_START) return 0;
  return duration > 0 && duration <= LATE_START ? Math.ceil(lag / duration) * duration : lag;
}

/** What {@link Source.create} gives: a buffer, `eos` at the end, or `ok` to be asked again. */
export type Created = MediaBuffer | Flow;

/** The base of elements that make data. It owns the task, negotiation, seeks, live pacing and pull mode. */
export abstract class Source extends Element.define({
  klass: 'Source',
  pads: { src: { direction: 'src' } },
  props: {
    blocksize: prop.uint({ default: 4096, doc: 'How many bytes to read for each buffer' }),
    numBuffers: prop.int({
      min: -1,
      default: -1,
      doc: 'How many buffers to give before the end of the stream; -1 is no limit',
    }),
    doTimestamp: prop.boolean({
      default: false,
      doc: 'Whether buffers with no time get the running time at which they were made',
    }),
  },
  ignored: ['typefind'],
}) {
  protected readonly srcPad: Pad = this.pad('src');
  /** For the buffers that it makes. Downstream may replace it, through the allocation query. */
  protected pool: BufferPool = new BufferPool();
  readonly #streamer = new Streamer(this, {
    pushEvent: (event) => this.srcPad.pushEvent(event),
    step: () => this.#step(),
    reposition: (segment) => after(this.onSeek(segment), (played) => this.#restart(played ?? segment)),
  });
  readonly #lists = new ListOutlet(this.srcPad);
  #hasStarted = false;
  #isBytes = true;
  #isDiscont = true;
  #left = -1;
  #liveShift: number | undefined = undefined;
  /** A buffer that waits for its time, or for its segment to get through. */
  #early: MediaBuffer | undefined = undefined;

  /** Makes the next buffer. A byte source reads up to `size` bytes at `offset`; any other ignores both. */
  protected abstract create(offset: number, size: number): MaybePromise<Created>;

  /** The unit of its segments: `bytes`, or `time` for a source that stamps its buffers. */
  protected get format(): Format {
    return 'bytes';
  }

  /** How long the stream is, in its format, if that is known. */
  protected get length(): number | undefined {
    return undefined;
  }

  protected get isSeekable(): boolean {
    return false;
  }

  /** What it offers to an element that would pull bytes from it. Nothing means that it only pushes. */
  protected get scheduling(): Scheduling | undefined {
    return undefined;
  }

  /** Whether each buffer waits for its own time on the clock. A live source that no device paces says yes. */
  protected get isPaced(): boolean {
    return false;
  }

  /** @internal Whether its buffers may be gathered into lists: `create` now sends no event or message, and gives no signal. */
  protected get makesLists(): boolean {
    return false;
  }

  /** How long after its timestamp a live buffer is ready, and how long it can be held. */
  protected get latency(): Omit<Latency, 'isLive'> {
    return { min: 0, max: Number.POSITIVE_INFINITY };
  }

  /** The segment that is being played. */
  protected get segment(): Segment {
    return this.#streamer.segment;
  }

  /** Whether a `create` that is waiting should give up. {@link Element.changed} is notified when this becomes true. */
  protected get isCancelled(): boolean {
    return this.#streamer.isInterrupted;
  }

  override requestEnd(): boolean {
    if (!this.srcPad.isActive || this.srcPad.mode === 'pull') return false;
    this.#streamer.requestEnd();
    return true;
  }

  /** Picks one format from those that both ends allow. */
  protected fixate(caps: Caps): Caps {
    return caps.fixate();
  }

  /** Called with the format before the first buffer, and whenever it is negotiated again. */
  protected onCaps(_caps: Caps): MaybePromise<void> {}

  /** Moves to a new segment. It may give a changed segment to play instead. A byte source only needs `create`'s offset. */
  protected onSeek(_segment: Segment): MaybePromise<Segment | void> {}

  /** Converts a value between formats, if it can. */
  protected convert(_value: number, _from: Format, _to: Format): number | undefined {
    return undefined;
  }

  /** Goes on in another segment with no seek, from the next buffer. */
  protected beginSegment(segment: Segment): void {
    this.#streamer.begin(segment);
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition === 'paused-to-ready') {
      this.#restart(this.segment);
      this.pool.clear();
    }
    if (transition !== 'ready-to-paused') return;
    this.#hasStarted = false;
    this.#isBytes = this.format === 'bytes';
    this.#left = this.propValues.numBuffers;
    this.log(
      'info',
      () =>
        `starts a stream of ${this.format}: length ${this.length ?? 'unknown'}, ${this.#canSeek ? 'seekable' : 'not seekable'}`,
    );
    this.#streamer.start(this.#restart(new Segment({ format: this.format })));
  }

  protected override onUpstreamEvent(event: UpstreamEvent): MaybePromise<boolean> {
    if (event.type !== 'seek') return event.type === 'reconfigure' || event.type === 'latency';
    const seek =
      this.srcPad.isActive && this.srcPad.mode === 'push' && this.#canSeek ? this.#inOwnFormat(event) : undefined;
    return seek !== undefined && this.#streamer.seek(seek, event);
  }

  protected override onQuery(query: Query, _pad: Pad): MaybePromise<void> {
    const { format, length } = this;
    if (query.type === 'position') query.result = this.#convert(this.#streamer.position, format, query.format);
    else if (query.type === 'duration') query.result = this.#convert(length, format, query.format);
    else if (query.type === 'convert') query.result = this.#convert(query.value, query.from, query.format);
    else if (query.type === 'scheduling') query.result = this.propValues.numBuffers < 0 ? this.scheduling : undefined;
    else if (query.type === 'latency') query.result = { isLive: this.isLive, ...this.latency };
    else if (query.type === 'seeking') {
      const isSeekable = this.#canSeek && this.#convert(0, format, query.format) !== undefined;
      query.result = { isSeekable, start: 0, end: this.#convert(length, format, query.format) };
    } else if (query.type === 'buffering') {
      const end = this.scheduling && this.#convert(length, format, query.format);
      query.result = { isBusy: false, percent: 100, mode: 'stream', ranges: end === undefined ? [] : [[0, end]] };
    }
  }

  protected override onPull(offset: number, size: number): PullResult {
    return after(this.create(offset, size), (created) => {
      if (typeof created === 'string') return created === 'ok' ? this.onPull(offset, size) : created;
      created.offset = offset;
      created.offsetEnd = offset + created.size;
      return created;
    });
  }

  /** A live source that keeps to the clock has nowhere else to go. */
  get #canSeek(): boolean {
    return this.isSeekable && !(this.isLive && this.isPaced);
  }

  #convert(value: number | undefined, from: Format, to: Format): number | undefined {
    return value === undefined || from === to ? value : this.convert(value, from, to);
  }

  #inOwnFormat(seek: SeekEvent): SeekEvent | undefined {
    const { format } = this;
    const [start, stop] = [seek.start, seek.stop].map((value) => this.#convert(value, seek.format, format));
    return start === undefined || (format === 'bytes' && seek.rate < 0) ? undefined : { ...seek, format, start, stop };
  }

  #restart(segment: Segment): Segment {
    this.#isDiscont = true;
    this.#early?.release();
    this.#liveShift = this.#early = undefined;
    return segment;
  }

  #step(): FlowResult {
    if (this.#early) return this.#sendInTime(this.#early);
    if (!this.#hasStarted) return this.#startStream();
    if (this.srcPad.needsReconfigure) return this.#negotiate();
    if (this.#left === 0) return 'eos';
    const streamer = this.#streamer;
    if (this.isLive && !this.isPlaying) return streamer.isInterrupted ? streamer.interruption : this.changed.wait();
    const intake = this.isLive || this.isPaced || this.#isDiscont || !this.makesLists ? undefined : this.#lists.open();
    if (intake) return this.#sendList(intake);
    const created = this.#create(this.propValues.blocksize);
    return created instanceof Promise ? this.#await(created) : this.#send(created);
  }

  #create(blocksize: number): MaybePromise<Created> {
    const { position, segment } = this.#streamer;
    if (segment.stop === undefined) return this.create(position, blocksize);
    const size = this.#isBytes ? Math.min(blocksize, segment.stop - position) : blocksize;
    return size > 0 ? this.create(position, size) : 'eos';
  }

  #sendList(intake: Intake): FlowResult {
    const { list } = this.#lists;
    const { blocksize } = this.propValues;
    const room = {
      buffers: Math.min(intake.buffers, LONGEST_LIST, this.#left < 0 ? LONGEST_LIST : this.#left),
      bytes: Math.min(intake.bytes, SMALL_BYTES),
      time: intake.time,
    };
    try {
      for (;;) {
        const created = this.#create(blocksize);
        if (typeof created === 'string') return created;
        if (created instanceof Promise) return this.#await(created);
        if (!this.#count(created)) return 'eos';
        if (list.add(created, room)) continue;
        return list.buffers.length < LONGEST_LIST && list.bytes < SMALL_BYTES ? AFTER_OTHERS : 'ok';
      }
    } finally {
      this.#lists.send(intake);
    }
  }

  async #await(pending: Promise<Created>): Promise<Flow> {
    const created = await this.changed.race(pending, () => this.#streamer.isInterrupted);
    return created ? this.#send(created.value) : this.#streamer.interruption;
  }

  #startStream(): FlowResult {
    this.#hasStarted = true;
    this.srcPad.needsReconfigure = true;
    const groupId = nextGroupId();
    const started = this.srcPad.pushEvent({ type: 'stream-start', streamId: `${this.name}-${groupId}`, groupId });
    // Downstream may have chosen to pull, and then the task has nothing to do.
    return ifOk(started, () => (this.srcPad.mode === 'pull' ? 'flushing' : 'ok'));
  }

  async #negotiate(): Promise<Flow> {
    const pad = this.srcPad;
    pad.needsReconfigure = false;
    const offered = pad.queryCaps();
    if (offered.isAny) return 'ok';
    const common = offered.isFixed ? offered : pad.peerCaps().intersect(offered);
    if (offered.isEmpty) throw new MillraceError('not-negotiated', `${this} has no format to offer`);
    // With nothing in common, the peer refuses these caps and says why.
    const caps =
      pad.caps?.isSubsetOf(common) && !offered.isFixed ? pad.caps : this.fixate(common.isEmpty ? offered : common);
    this.log('debug', () => `picks ${caps} from ${common}`);
    if (!pad.caps?.equals(caps)) await this.onCaps(caps);
    if (this.isLive) this.post({ type: 'latency' });
    const flow = await pad.pushEvent({ type: 'caps', caps });
    if (flow === 'ok') this.pool = (await pad.peerQuery({ type: 'allocation', caps })) ?? this.pool;
    return flow;
  }

  #send(buffer: Created): FlowResult {
    if (typeof buffer === 'string') return buffer;
    if (!this.#count(buffer)) return 'eos';
    if (this.#isDiscont) buffer.flags |= BufferFlag.discont;
    this.#isDiscont = false;
    const ready = this.#streamer.announce();
    if (ready === 'ok') return this.isPaced ? this.#sendInTime(buffer) : this.srcPad.push(buffer);
    this.#early = buffer;
    return ready;
  }

  /** Gives a buffer its place in the stream. If that lies beyond the segment, it releases the buffer and gives false. */
  #count(buffer: MediaBuffer): boolean {
    const streamer = this.#streamer;
    if (this.#isBytes) {
      buffer.offset ??= streamer.position;
      streamer.position += buffer.size;
      buffer.offsetEnd ??= streamer.position;
    } else if (!this.#advance(buffer)) {
      buffer.release();
      return false;
    }
    if (this.#left > 0) this.#left--;
    if (buffer.pts === undefined && this.propValues.doTimestamp) buffer.pts = buffer.dts = this.context.runningTime;
    return true;
  }

  /** Moves the position past a timed buffer. Gives false if the buffer lies beyond the segment. */
  #advance(buffer: MediaBuffer): boolean {
    if (buffer.pts === undefined) return true;
    const { segment } = this.#streamer;
    if (this.isLive && this.isPaced) {
      this.#liveShift ??= shiftFor(this.context.runningTime - segment.extendRunningTime(buffer.pts), buffer.duration);
      buffer.pts += this.#liveShift;
    }
    const end = buffer.pts + (buffer.duration ?? 0);
    this.#streamer.position = segment.rate > 0 ? end : buffer.pts;
    return segment.rate > 0 ? segment.stop === undefined || buffer.pts < segment.stop : end > segment.start;
  }

  #sendInTime(buffer: MediaBuffer): FlowResult {
    const sleep = this.#sleepFor(buffer.pts);
    this.#early = sleep && buffer;
    if (sleep) return sleep;
    const isSmall = buffer.size <= SMALL_BYTES;
    const result = this.srcPad.push(buffer);
    const { position, isEndRequested } = this.#streamer;
    if (result !== 'ok' || !isSmall || this.#isBytes || this.#left === 0 || isEndRequested) return result;
    // The next small buffer is made when it is due, and so goes down the line while the processor's cache holds it.
    return this.#sleepFor(position) ?? result;
  }

  #sleepFor(position: number | undefined): Promise<'ok'> | undefined {
    const time = this.isPaced && !this.srcPad.isFlushing ? this.#streamer.segment.toRunningTime(position) : undefined;
    return time === undefined ? undefined : this.sleepUntil(time);
  }
}
