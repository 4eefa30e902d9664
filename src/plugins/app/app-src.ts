import { type Created, type Sample, Source } from '../../base/index.ts';
import {
  after,
  type BufferFields,
  BufferFlag,
  type Caps,
  Fifo,
  type Flow,
  type Format,
  type Latency,
  type MaybePromise,
  MediaBuffer,
  MillraceError,
  type Pad,
  prop,
  type Scheduling,
  Segment,
  signal,
  type Wait,
} from '../../core/index.ts';
import { RawInput } from './raw-input.ts';

const UNKNOWN = 2 ** 64;

/** What a program has given since the run began, or since the latest seek. */
class Feed {
  readonly items = new Fifo<MediaBuffer | Caps | Segment>();
  buffers = 0;
  bytes = 0;
  latest = 0;
  isOver = false;
  /** The caps and the segment of the latest buffer to be given. */
  caps: Caps | undefined = undefined;
  segment: Segment | undefined = undefined;
  raw: RawInput | undefined = undefined;

  get time(): number {
    for (const item of this.items)
      if (item instanceof MediaBuffer) return Math.max(0, this.latest - (item.pts ?? this.latest));
    return 0;
  }

  add(buffer: MediaBuffer): void {
    this.items.push(buffer);
    this.buffers++;
    this.bytes += buffer.size;
    this.latest = buffer.end ?? this.latest;
  }

  take(): MediaBuffer | Caps | Segment | undefined {
    const item = this.items.shift();
    if (item instanceof MediaBuffer) {
      this.buffers--;
      this.bytes -= item.size;
    }
    return item;
  }
}

/** Takes a stream from the program. Raw pictures and samples that have no times get them by counting. */
export class AppSrc extends Source.define({
  name: 'appsrc',
  klass: 'Generic/Source',
  summary: 'Takes buffers from the program',
  example: 'appsrc num-buffers=0 ! fakesink',
  props: {
    caps: prop.caps({ doc: 'The format of the buffers that are pushed from now on' }),
    format: prop.enum({
      values: ['undefined', 'default', 'bytes', 'time', 'buffers', 'percent'],
      default: 'bytes',
      doc: 'The format of its segments; with raw caps it is time',
    }),
    isLive: prop.boolean({ default: false, doc: 'Whether it gives buffers only while playing' }),
    streamType: prop.enum({
      values: ['stream', 'seekable', 'random-access'],
      default: 'stream',
      doc: 'Whether the program can seek, and whether it can do so for every read',
    }),
    size: prop.int64({ min: -1, default: -1, doc: 'The length of the stream in bytes; -1 is unknown' }),
    duration: prop.uint64({ default: UNKNOWN, doc: 'The length of the stream in nanoseconds' }),
    maxBytes: prop.uint64({ default: 200_000, doc: 'The bytes that it holds before push waits; 0 is no limit' }),
    maxBuffers: prop.uint64({ default: 0, doc: 'The buffers that it holds before push waits; 0 is no limit' }),
    maxTime: prop.uint64({
      default: 0,
      doc: 'The time that it holds before push waits, in nanoseconds; 0 is no limit',
    }),
    minPercent: prop.uint({ max: 100, default: 0, doc: 'The share of max-bytes below which need-data is given' }),
    leakyType: prop.enum({
      values: ['none', 'upstream', 'downstream'],
      default: 'none',
      doc: 'Which buffers it drops when full: none, the new, or the old',
    }),
    minLatency: prop.int64({ min: -1, default: -1, doc: 'The least latency to report, in nanoseconds' }),
    maxLatency: prop.int64({
      min: -1,
      default: -1,
      doc: 'The greatest latency to report, in nanoseconds; -1 is no limit',
    }),
    handleSegmentChange: prop.boolean({ default: false, doc: 'Whether a pushed sample brings its segment with it' }),
    currentLevelBuffers: prop.uint64({ default: 0, readonly: true, doc: 'How many buffers it holds' }),
    currentLevelBytes: prop.uint64({ default: 0, readonly: true, doc: 'How many bytes it holds' }),
    currentLevelTime: prop.uint64({ default: 0, readonly: true, doc: 'How much time it holds, in nanoseconds' }),
  },
  signals: {
    'need-data': signal<(size: number) => unknown>('It has run low, and would like about this many bytes'),
    'enough-data': signal<() => void>('It is full'),
    'seek-data': signal<(offset: number) => unknown>(
      'The next push must start at this offset, in bytes or nanoseconds',
    ),
  },
  ignored: ['block', 'emit-signals'],
}) {
  #feed = new Feed();
  /** The caps of the buffers that are leaving. */
  #leaving: Caps | undefined = undefined;
  /** Where the program's next push starts, in a random-access stream. */
  #offset = 0;
  #hasStopped = false;
  #isStarved = false;
  #isDiscont = false;

  constructor(name?: string) {
    super(name);
    this.compute('currentLevelBuffers', () => this.#feed.buffers);
    this.compute('currentLevelBytes', () => this.#feed.bytes);
    this.compute('currentLevelTime', () => this.#feed.time);
  }

  override get isLive(): boolean {
    return this.props.isLive;
  }

  /**
   * Adds data to the stream, and resolves when there is room for more: with `ok`, or with `flushing` once the pipeline has
   * stopped. Bytes are copied, so the array can be used again at once. `MediaBuffer.borrow` avoids the copy.
   */
  async push(data: ArrayBufferView | MediaBuffer | Sample, fields?: BufferFields): Promise<Flow> {
    if (this.#isClosed()) return 'flushing';
    const feed = this.#feed;
    if (feed.isOver)
      throw new MillraceError('invalid-state', `cannot push to ${this} after end()`, { source: this.name });
    const buffer = this.#prepare(data, fields);
    while (this.props.leakyType === 'downstream' && this.#isFull() && feed.items.peek() instanceof MediaBuffer) {
      (feed.take() as MediaBuffer).release();
      this.#isDiscont = true;
    }
    if (this.props.leakyType === 'upstream' && this.#isFull()) {
      buffer.release();
      return 'ok';
    }
    feed.add(buffer);
    this.changed.notify();
    if (!this.#isFull()) return 'ok';
    this.emit('enough-data');
    await this.changed.until(
      () => !this.#isFull() || this.props.leakyType !== 'none' || this.#isClosed() || this.srcPad.isEos,
    );
    return this.#isClosed() ? 'flushing' : this.srcPad.isEos ? 'eos' : 'ok';
  }

  /** Ends the stream, after what has been pushed. */
  end(): void {
    this.#feed.isOver = !this.#isClosed();
    this.changed.notify();
  }

  protected override get format(): Format {
    return this.props.caps?.name?.endsWith('/x-raw') && this.props.streamType === 'stream' ? 'time' : this.props.format;
  }

  protected override get length(): number | undefined {
    const { size, duration } = this.props;
    return this.format === 'time' ? (duration < UNKNOWN ? duration : undefined) : size >= 0 ? size : undefined;
  }

  protected override get isSeekable(): boolean {
    return this.props.streamType !== 'stream';
  }

  protected override get scheduling(): Scheduling | undefined {
    return this.props.streamType === 'random-access' ? { isImmediate: false } : undefined;
  }

  protected override get latency(): Omit<Latency, 'isLive'> {
    const { minLatency, maxLatency } = this.props;
    return { min: Math.max(0, minLatency), max: maxLatency < 0 ? Number.POSITIVE_INFINITY : maxLatency };
  }

  protected override onStart(): void {
    this.#hasStopped = false;
    this.#offset = 0;
  }

  protected override onStop(): void {
    this.#hasStopped = true;
    this.#leaving = undefined;
    this.#restart();
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'caps' && !this.#leaving) this.reconfigure();
    if (key === 'size' || key === 'duration') this.post({ type: 'duration-changed' });
    this.changed.notify();
  }

  protected override onSeek({ start }: Segment): Promise<void> {
    return this.#seek(start);
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.#leaving ?? this.#withDefaults(this.props.caps) ?? pad.template.caps;
  }

  protected override waitAt(): Wait {
    return this.#isStarved ? 'program' : 'work';
  }

  protected override create(offset: number, size: number): MaybePromise<Created> {
    if (this.srcPad.mode === 'pull') return this.#readAt(offset, size);
    if (this.props.streamType === 'random-access' && offset !== this.#offset)
      return after(this.#seek(offset), () => 'ok');
    const item = this.#feed.take();
    this.changed.notify();
    if (!item) return this.#feed.isOver ? 'eos' : this.#starve(size);
    if (item instanceof MediaBuffer) return this.#release(item, size);
    if (item instanceof Segment) this.beginSegment(item);
    else {
      this.#leaving = item;
      this.reconfigure();
    }
    return 'ok';
  }

  #release(buffer: MediaBuffer, size: number): MediaBuffer {
    const { maxBytes, minPercent } = this.props;
    this.#offset += buffer.size;
    if (this.#isDiscont) buffer.flags |= BufferFlag.discont;
    this.#isDiscont = false;
    if (!this.#feed.isOver && 100 * this.#feed.bytes < minPercent * maxBytes) this.emit('need-data', size);
    return buffer;
  }

  async #starve(size: number): Promise<'ok' | 'flushing'> {
    this.#isStarved = true;
    this.emit('need-data', size);
    await this.changed.until(() => this.#feed.items.length > 0 || this.#feed.isOver || this.isCancelled);
    this.#isStarved = false;
    return this.isCancelled ? 'flushing' : 'ok';
  }

  /** Gathers the program's pushes until a pull has all its bytes. What is left over serves the next. */
  async #readAt(offset: number, size: number): Promise<Created> {
    const wanted = Math.min(size, (this.length ?? Number.POSITIVE_INFINITY) - offset);
    if (wanted <= 0) return 'eos';
    if (offset !== this.#offset) await this.#seek(offset);
    const bytes = new Uint8Array(wanted);
    let filled = 0;
    while (filled < wanted) {
      const item = this.#feed.take();
      this.changed.notify();
      if (item instanceof MediaBuffer) {
        bytes.set(item.data.subarray(0, wanted - filled), filled);
        filled += item.size;
        this.#offset += item.size;
        item.release();
      } else if (!item && this.#feed.isOver) break;
      else if (!item && (await this.#starve(wanted - filled)) === 'flushing') return 'flushing';
    }
    return filled > 0 ? MediaBuffer.of(bytes.subarray(0, filled)) : 'eos';
  }

  async #seek(offset: number): Promise<void> {
    this.#restart();
    this.#offset = offset;
    this.#feed.latest = this.format === 'time' ? offset : 0;
    if ((await this.emit('seek-data', offset)) !== false) return;
    throw new MillraceError('not-seekable', `the program could not seek ${this} to ${offset}`);
  }

  #restart(): void {
    for (const item of this.#feed.items) if (item instanceof MediaBuffer) item.release();
    this.#feed = new Feed();
    this.changed.notify();
  }

  #isClosed(): boolean {
    return (this.#hasStopped || this.isInterrupted) && !this.context.isRunning;
  }

  #isFull(): boolean {
    const { maxBytes, maxBuffers, maxTime } = this.props;
    const feed = this.#feed;
    return (
      (maxBytes > 0 && feed.bytes >= maxBytes) ||
      (maxBuffers > 0 && feed.buffers >= maxBuffers) ||
      (maxTime > 0 && feed.time >= maxTime)
    );
  }

  /** Adds the fields that people leave out of raw caps. */
  #withDefaults(caps: Caps | undefined): Caps | undefined {
    return caps?.name === 'audio/x-raw' && !caps.structure.has('layout') ? caps.with({ layout: 'interleaved' }) : caps;
  }

  #prepare(data: ArrayBufferView | MediaBuffer | Sample, fields: BufferFields | undefined): MediaBuffer {
    const feed = this.#feed;
    const sample = ArrayBuffer.isView(data) || data instanceof MediaBuffer ? undefined : data;
    if (sample && !(sample.buffer instanceof MediaBuffer))
      throw new MillraceError('invalid-value', `${this} takes a typed array, a MediaBuffer or a sample`);
    if (sample && !sample.caps.isAny && sample.caps !== this.props.caps) this.props.caps = sample.caps;
    const { caps, handleSegmentChange, doTimestamp } = this.props;
    if (caps && caps !== feed.caps) {
      const time = feed.raw?.time ?? feed.latest;
      feed.raw = this.format === 'time' ? RawInput.for(caps) : undefined;
      if (feed.raw) feed.raw.time = time;
      feed.caps = caps;
      this.#leaving ??= this.#withDefaults(caps);
      feed.items.push(this.#withDefaults(caps) ?? caps);
    }
    if (sample && handleSegmentChange && sample.segment !== feed.segment) feed.items.push(sample.segment);
    feed.segment = sample?.segment;
    const given = ArrayBuffer.isView(data)
      ? MediaBuffer.borrow(data).makeWritable(this.pool)
      : (sample?.buffer ?? (data as MediaBuffer)).share().keep();
    const buffer = feed.raw?.conform(given, this.pool) ?? given;
    if (fields) buffer.assign(fields);
    if (doTimestamp) buffer.pts ??= this.context.runningTime;
    feed.raw?.stamp(buffer);
    return buffer;
  }
}
