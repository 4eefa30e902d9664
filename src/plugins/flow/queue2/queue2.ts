import { scratchFiles } from '../../../backends/scratch-files.ts';
import {
  after,
  type Buffering,
  type DownstreamEvent,
  Element,
  type FlowResult,
  type Format,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  type Pad,
  type PullResult,
  prop,
  type Query,
  SECOND,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../../core/index.ts';
import { BufferingMeter, twinOfMark, WATERMARK_PROPS } from '../buffering.ts';
import { type Bounds, fillOf } from '../queue-levels.ts';
import type { Holding } from './holding.ts';
import { RangeHolding } from './range-holding.ts';
import { memoryStore, RangeStore } from './range-store.ts';
import { StreamHolding } from './stream-holding.ts';

/** What the format `percent` counts up to. */
const WHOLE = 1_000_000;
/** A limit that is worked out from a rate is never less than this many bytes. */
const LEAST_BYTES = 16 << 10;

const level = (doc: string) => prop.uint64({ default: 0, readonly: true, doc });

/** Holds a stream that comes from a network: in memory, on disk or in a ring. It says when there is too little to play on. */
export class Queue2 extends Element.define({
  name: 'queue2',
  summary: 'Holds a stream in memory, on disk or in a ring, and says when it has too little to play on',
  example: 'fakesrc num-buffers=16 sizetype=fixed ! queue2 use-buffering=true ! fakesink',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
  props: {
    maxSizeBuffers: prop.uint({ default: 100, doc: 'The most buffers to hold in memory; 0 is no limit' }),
    maxSizeBytes: prop.uint({ default: 2 << 20, doc: 'How many bytes count as full; 0 is no limit' }),
    maxSizeTime: prop.uint64({
      default: 2 * SECOND,
      doc: 'How much time counts as full, in nanoseconds; 0 is no limit',
    }),
    ...WATERMARK_PROPS,
    useBitrateQuery: prop.boolean({
      default: true,
      doc: 'Whether the length and the duration of the stream tell how long bytes last',
    }),
    useTagsBitrate: prop.boolean({ default: false, doc: 'Whether the bit rate in the tags tells how long bytes last' }),
    useRateEstimate: prop.boolean({
      default: true,
      doc: 'Whether, failing those, the speed at which bytes arrive does',
    }),
    tempTemplate: prop.string({ doc: 'Keeps the stream in a file of this name, whose XXXXXX is made unique' }),
    tempRemove: prop.boolean({
      default: true,
      doc: 'Whether that file is removed, which is done as soon as it is open',
    }),
    tempLocation: prop.string({ readonly: true, doc: 'The path of that file, if it is not removed' }),
    ringBufferMaxSize: prop.uint64({
      default: 0,
      doc: 'Keeps only the latest so many bytes, within which seeks are free; 0 is no ring',
    }),
    currentLevelBuffers: level('How many buffers wait'),
    currentLevelBytes: level('How many bytes wait'),
    currentLevelTime: level('How long what waits lasts, in nanoseconds'),
    avgInRate: level('How many bytes arrive in a second'),
    bitrate: level('The bit rate by which bytes are turned into time, or 0'),
  },
}) {
  /** Keeps the stream in a file in the system's temporary folder, where `temp-template` names none. */
  downloads = false;
  readonly #sinkPad = this.pad('sink');
  readonly #srcPad = this.pad('src');
  #run: { holding: Holding; meter: BufferingMeter; store: RangeStore | undefined } | undefined = undefined;
  #bitrates: { stream?: number | undefined; tags?: number | undefined; isAsking?: boolean } = {};
  #limitBytes = 0;

  constructor(name?: string) {
    super(name);
    this.compute('currentLevelBuffers', () => this.#run?.holding.levels.buffers ?? 0);
    this.compute('currentLevelBytes', () => this.#run?.holding.levels.bytes ?? 0);
    this.compute('currentLevelTime', () => {
      const { time = 0, bytes = 0 } = this.#run?.holding.levels ?? {};
      return time || Math.round((bytes * SECOND) / (this.#byteRate ?? Number.POSITIVE_INFINITY));
    });
    this.compute('avgInRate', () => Math.round(this.#run?.meter.input.value ?? 0));
    this.compute('bitrate', () => this.#bitrate ?? 0);
  }

  protected override async onStart(): Promise<void> {
    const { ringBufferMaxSize } = this.props;
    const store = await this.#openStore();
    const moved = (taken: number): void => this.#moved(taken);
    const max = this.#limits();
    const holding = store
      ? new RangeHolding(this.#sinkPad, this.#srcPad, store, max, moved)
      : new StreamHolding(this.#sinkPad, this.#srcPad, max, moved);
    const meter = new BufferingMeter(
      this,
      this.props,
      ringBufferMaxSize > 0 ? 'timeshift' : store ? 'download' : 'stream',
    );
    this.#run = { holding, meter, store };
  }

  protected override onStop(): void {
    this.#run?.store?.close();
    this.#run = undefined;
    this.#bitrates = {};
  }

  protected override async changeState(transition: Transition): Promise<void> {
    const changed = super.changeState(transition);
    if (transition === 'paused-to-ready') this.#run?.holding.stop();
    await changed;
    if (transition !== 'ready-to-paused') return;
    this.#run?.holding.start();
    this.#moved(0);
  }

  protected override onPropertyChanged(key: string): void {
    const twin = twinOfMark(key, this.props);
    if (twin) this.report(...twin);
    this.#run?.holding.limit(this.#limits());
    this.#moved(0);
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    const { holding, meter } = this.#run ?? {};
    meter?.input.add(buffer.size);
    const result = holding?.push(buffer) ?? 'flushing';
    // The time for which a full queue holds the network back says nothing of its speed.
    if (holding && this.#fillOf(holding) >= 1) meter?.input.pause();
    return result;
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'tag')
      this.#bitrates.tags = (event.tags.get('bitrate') as number | undefined) ?? this.#bitrates.tags;
    return after(this.#run?.holding.pushEvent(event) ?? 'flushing', (flow) => {
      if (event.type === 'flush-stop') this.#moved(0);
      return flow;
    });
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    return this.#run?.holding.sendUpstream(event) ?? super.onUpstreamEvent(event, pad);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (pad === this.#srcPad) this.#run?.holding.query(query);
    if (query.type !== 'buffering' || pad !== this.#srcPad)
      return query.result === undefined ? super.onQuery(query, pad) : undefined;
    return this.#buffering(query.format).then((result) => {
      query.result = result;
    });
  }

  protected override onPull(offset: number, size: number): PullResult {
    return this.#run?.holding.pull(offset, size) ?? 'flushing';
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#run?.holding.waitAt(pad) ?? 'work';
  }

  get #bitrate(): number | undefined {
    const { stream, tags } = this.#bitrates;
    return (this.props.useTagsBitrate ? tags : undefined) ?? (this.props.useBitrateQuery ? stream : undefined);
  }

  /** How many bytes last a second, as well as that is known. */
  get #byteRate(): number | undefined {
    const bitrate = this.#bitrate;
    return (bitrate ? bitrate / 8 : this.props.useRateEstimate ? this.#run?.meter.input.value : undefined) || undefined;
  }

  async #openStore(): Promise<RangeStore | undefined> {
    const { tempTemplate, tempRemove, ringBufferMaxSize } = this.props;
    const capacity = ringBufferMaxSize || undefined;
    if (tempTemplate === undefined && !this.downloads) {
      if (ringBufferMaxSize < 2 ** 32) return capacity ? new RangeStore(memoryStore(capacity), capacity) : undefined;
      throw new MillraceError('limit-exceeded', 'a ring in memory must be under 4 GiB', {
        hint: 'set temp-template to keep it on disk',
      });
    }
    if (tempTemplate?.includes('XXXXXX') === false)
      throw new MillraceError('invalid-value', `the temp-template "${tempTemplate}" has no XXXXXX`, {
        hint: `write ${tempTemplate}-XXXXXX`,
      });
    if (tempTemplate) this.checkAccess({ kind: 'file', path: tempTemplate, mode: 'write' });
    const file = (await scratchFiles.load()).create(tempTemplate, !tempRemove);
    this.report('tempLocation', file.path);
    return new RangeStore(file, capacity);
  }

  /** The limits, with that on time turned into one on bytes for a stream that has no times. */
  #limits(): Bounds {
    const { maxSizeBuffers, maxSizeBytes, maxSizeTime } = this.props;
    const rate = this.#sinkPad.segment.format === 'bytes' && maxSizeTime > 0 ? this.#byteRate : undefined;
    const timed = rate ? Math.max(LEAST_BYTES, Math.round((rate * maxSizeTime) / SECOND)) : 0;
    this.#limitBytes = timed && maxSizeBytes ? Math.min(timed, maxSizeBytes) : timed || maxSizeBytes;
    return { buffers: maxSizeBuffers, bytes: this.#limitBytes, time: maxSizeTime };
  }

  #fillOf({ levels, isComplete }: Holding): number {
    const { maxSizeBuffers, maxSizeTime } = this.props;
    return isComplete ? 1 : fillOf(levels, { buffers: maxSizeBuffers, bytes: this.#limitBytes, time: maxSizeTime });
  }

  #moved(taken: number): void {
    if (!this.#run || !this.#srcPad.isActive) return;
    const { holding, meter } = this.#run;
    if (taken > 0) meter.output.add(taken);
    if (taken > 0 && this.#bitrates.stream === undefined && !this.#bitrates.isAsking)
      this.inBackground(this.#askBitrate());
    const [before, max] = [this.#limitBytes, this.#limits()];
    if (max.bytes !== before) holding.limit(max);
    meter.update(this.#fillOf(holding), max.bytes);
  }

  /** Only a demuxer knows the duration, and that is asked on its own source pads. */
  async #duration(): Promise<number | undefined> {
    const pads = new Set([this.#srcPad]);
    for (const { peer } of pads) for (const pad of peer?.internalLinks ?? []) pads.add(pad);
    const last = [...pads].at(-1);
    return last === this.#srcPad ? undefined : last?.query({ type: 'duration', format: 'time' });
  }

  async #askBitrate(): Promise<void> {
    const bitrates = this.#bitrates;
    bitrates.isAsking = true;
    const size = await this.#sinkPad.peerQuery({ type: 'duration', format: 'bytes' });
    // A stream of no known length never has a bit rate, so it is not asked again.
    if (!size) return;
    const duration = await this.#duration();
    bitrates.stream = duration ? Math.round((8 * size * SECOND) / duration) : undefined;
    bitrates.isAsking = false;
  }

  async #buffering(format: Format): Promise<Buffering | undefined> {
    const run = this.#run;
    const size = format === 'bytes' ? 1 : await this.#sinkPad.peerQuery({ type: 'duration', format: 'bytes' });
    const whole =
      format === 'bytes' ? 1 : format === 'percent' ? WHOLE : format === 'time' ? await this.#duration() : undefined;
    const inFormat = (offset: number): number => Math.round((offset * (whole ?? 0)) / (size ?? 1));
    const ranges = size && whole ? (run?.holding.ranges ?? []) : [];
    return run && { ...run.meter.state, ranges: ranges.map(([start, stop]) => [inFormat(start), inFormat(stop)]) };
  }
}
