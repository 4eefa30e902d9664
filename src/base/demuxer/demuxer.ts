import {
  type Caps,
  type DownstreamEvent,
  Element,
  type Flow,
  type FlowResult,
  type Format,
  formatTime,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  nextGroupId,
  type Pad,
  type Query,
  type SeekEvent,
  Segment,
  StreamIndex,
  TagList,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import { Outlets } from '../flow-control/outlets.ts';
import { Streamer } from '../streamer.ts';
import { ByteInput, Interruption } from './byte-input.ts';
import { leadOf } from './locate.ts';
import { INDEX_SPACING, type Packet, type PacketReader, type StreamInfo } from './packet-reader.ts';
import { Playback } from './playback.ts';
import { isCutShort } from './shortfall.ts';
import { convertByCaps, Track } from './track.ts';

/** What a demuxer knows of one input. */
class Reading {
  reader: PacketReader | undefined = undefined;
  playback: Playback | undefined = undefined;
  readonly tracks: Track[] = [];
  readonly groupId = nextGroupId();
  upstreamTags = TagList.EMPTY;
  isStarted = false;
  /** Whether the next bytes are the first after a flush from upstream. */
  isAfresh = false;
  /** What is added to the reader's times, which count from the first of its bytes. */
  shift = 0;
  /** The segment that the tracks were last started in. */
  segment: Segment | undefined = undefined;
  indexedUpTo = Number.NEGATIVE_INFINITY;
}

function shiftTimes(buffer: MediaBuffer, shift: number): void {
  if (buffer.pts !== undefined) buffer.pts += shift;
  if (buffer.dts !== undefined) buffer.dts += shift;
}

const flowOf = (error: unknown): Exclude<Flow, 'ok'> => {
  if (error instanceof Interruption) return error.flow;
  throw error;
};

/**
 * The base of elements that read streams out of bytes. A subclass gives a {@link PacketReader}. This class owns the
 * task, pulling or buffering the input, the pads, and every kind of seek.
 */
export abstract class Demuxer extends Element.define({
  klass: 'Codec/Demuxer',
  pads: { sink: { direction: 'sink' } },
}) {
  protected readonly sinkPad: Pad = this.pad('sink');
  readonly #outlets = new Outlets();
  readonly #streamer = new Streamer(this, {
    pushEvent: (event) => this.#outlets.pushEvent(event),
    step: () => this.#guarded(),
    reposition: (segment, seek) => this.#reading.playback?.seek(segment, seek).catch(flowOf) ?? 'eos',
    stopped: (flow) => this.#input.close(flow),
  });
  #input = this.#newInput();
  #reading = new Reading();
  #index = new StreamIndex();
  #isIndexGiven = false;

  /** Reads the headers. It runs in the task, so it may wait for bytes. */
  protected abstract open(input: ByteInput): MaybePromise<PacketReader>;

  /** Where key units were found. Set one that was saved, before the element starts, to spare a search. */
  get index(): StreamIndex {
    return this.#index;
  }

  set index(index: StreamIndex) {
    this.#index = index;
    this.#isIndexGiven = true;
  }

  /** Whether it is reading bytes in a task of its own. */
  protected get isReading(): boolean {
    return this.#reading.isStarted;
  }

  override requestEnd(): boolean {
    if (this.sinkPad.mode !== 'pull' && !(this.isReading && this.#input.isSeekable && this.isDraining)) return false;
    this.#streamer.requestEnd();
    return true;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') {
      this.#input = this.#newInput();
      this.#reading = new Reading();
      if (!this.#isIndexGiven) this.#index = new StreamIndex();
    }
    await super.changeState(transition);
  }

  protected override async settle(): Promise<void> {
    await this.#outlets.reset();
    for (const { pad } of this.#outlets.all) this.#outlets.remove(pad);
    this.#input.close('flushing');
    await this.#closeReader();
    this.#reading = new Reading();
  }

  protected override chain(buffer: MediaBuffer, _pad: Pad): FlowResult {
    this.#startReading();
    if (this.#reading.isAfresh) this.#followUpstreamSeek(buffer);
    return this.#input.push(buffer);
  }

  protected override onEvent(event: DownstreamEvent, _pad: Pad): FlowResult {
    const reading = this.#reading;
    if (this.#input.absorb(event)) return 'ok';
    if (event.type === 'stream-start' && !reading.isStarted) return this.#connect();
    if (event.type === 'eos' || event.type === 'segment') this.#startReading();
    if (event.type === 'tag') this.#passTags(event.tags);
    if (event.type === 'flush-start' && reading.isStarted) return this.#streamer.startFlush().then(() => 'ok');
    return event.type === 'flush-stop' && reading.isStarted ? this.#startAfresh(event.resetTime) : 'ok';
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type !== 'seek' || !this.#reading.reader?.isSeekable) {
      const isForOurBytes = event.type === 'seek' && event.format === 'bytes' && this.isReading;
      return !isForOurBytes && this.sinkPad.sendUpstream(event);
    }
    const [start, stop] = [event.start, event.stop].map((value) => this.#convert(pad, value, event.format, 'time'));
    const seek: SeekEvent | undefined = start === undefined ? undefined : { ...event, format: 'time', start, stop };
    return seek !== undefined && this.#streamer.seek(seek, event);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    const { reader } = this.#reading;
    if (pad === this.sinkPad || !reader)
      return this.isReading && query.type !== 'latency' ? undefined : super.onQuery(query, pad);
    const inFormat = (time: number | undefined, format: Format): number | undefined =>
      this.#convert(pad, time, 'time', format);
    if (query.type === 'position')
      query.result = inFormat(this.#streamer.segment.toStreamTime(this.#streamer.position), query.format);
    else if (query.type === 'convert') query.result = this.#convert(pad, query.value, query.from, query.format);
    else if (query.type === 'duration') query.result = inFormat(reader.duration, query.format);
    else if (query.type === 'seeking' && (reader.isSeekable || query.format !== 'time')) {
      query.result = {
        isSeekable: reader.isSeekable && inFormat(0, query.format) !== undefined,
        start: 0,
        end: inFormat(reader.duration, query.format),
      };
    } else if (query.type === 'buffering' && this.#input.isImmediate) {
      const end = inFormat(reader.duration, query.format);
      query.result = { isBusy: false, percent: 100, mode: 'stream', ranges: end === undefined ? [] : [[0, end]] };
    }
    const isAboutBytes = 'format' in query && query.format !== 'time';
    return query.result === undefined && !isAboutBytes ? super.onQuery(query, pad) : undefined;
  }

  protected override queryCaps(pad: Pad): Caps {
    return (pad.direction === 'src' && pad.caps) || pad.template.caps;
  }

  protected override waitAt(pad: Pad): Wait {
    if (!this.isReading) return super.waitAt(pad);
    if (pad === this.sinkPad && this.sinkPad.mode === 'push' && !this.#input.isFull) return 'work';
    return (
      this.#outlets.waitAt(pad) ?? (pad !== this.sinkPad && this.#input.isStarved ? { pads: [this.sinkPad] } : 'work')
    );
  }

  /** Tags from upstream can change as the stream goes on, as a radio station's title does. */
  #passTags(tags: TagList): void {
    const reading = this.#reading;
    reading.upstreamTags = reading.upstreamTags.merge(tags, 'replace');
    const global = reading.upstreamTags.merge(reading.reader?.tags ?? TagList.EMPTY, 'keep');
    for (const { outlet } of reading.tracks) outlet.send({ type: 'tag', scope: 'global', tags: global });
  }

  #newInput(): ByteInput {
    return new ByteInput(this.sinkPad, () => (this.#streamer.isInterrupted ? this.#streamer.interruption : undefined));
  }

  async #connect(): Promise<Flow> {
    await this.#input.connect();
    this.log('debug', () => `reads in ${this.sinkPad.mode} mode`);
    if (this.sinkPad.mode === 'pull') this.#startReading();
    return 'ok';
  }

  #startReading(): void {
    if (this.#reading.isStarted || this.sinkPad.isFlushing) return;
    this.#reading.isStarted = true;
    this.#streamer.start(new Segment());
  }

  async #closeReader(): Promise<void> {
    const reading = this.#reading;
    const { reader } = reading;
    reading.playback?.clear();
    reading.reader = reading.playback = undefined;
    await reader?.close();
  }

  /** After a flush from upstream the bytes are another stream, which is read from its headers onto the same pads. */
  async #startAfresh(resetTime: boolean): Promise<Flow> {
    await this.#streamer.startFlush();
    await this.#closeReader();
    await this.#streamer.stopFlush(resetTime);
    this.#reading.isAfresh = true;
    this.#streamer.start(new Segment());
    return 'ok';
  }

  /** Where upstream has sought by time, as in a playlist, its segment and its first buffer say where the bytes belong. */
  #followUpstreamSeek({ pts }: MediaBuffer): void {
    const { segment } = this.sinkPad;
    const isTimed = segment.format === 'time' && segment.rate > 0 && pts !== undefined;
    this.#reading.isAfresh = false;
    this.#reading.shift = isTimed ? pts : 0;
    if (isTimed) this.#streamer.begin(segment);
  }

  #convert(pad: Pad, value: number | undefined, from: Format, to: Format): number | undefined {
    if (value === undefined || from === to) return value;
    const { reader, tracks } = this.#reading;
    const caps = tracks.find(({ outlet }) => outlet.pad === pad)?.caps;
    const exact = caps && convertByCaps(caps, value, from, to);
    const [duration, size] = [reader?.duration, this.#input.size];
    if (exact !== undefined || !duration || !size) return exact;
    if (from === 'bytes' && to === 'time') return Math.round((value / size) * duration);
    return from === 'time' && to === 'bytes' ? Math.round((value / duration) * size) : undefined;
  }

  #guarded(): FlowResult {
    try {
      const { playback } = this.#reading;
      if (!playback) return this.#open().catch(flowOf);
      const next = playback.next();
      return next instanceof Promise ? next.then((item) => this.#send(item), flowOf) : this.#send(next);
    } catch (error) {
      return flowOf(error);
    }
  }

  async #open(): Promise<Flow> {
    const reading = this.#reading;
    const reader = await this.open(this.#input);
    reading.reader = reader;
    if (reader.streams.length === 0)
      throw new MillraceError('demux-failed', `${this} found no stream that it can read`);
    reading.playback = new Playback(reader, () => {
      if (this.#streamer.isInterrupted) throw new Interruption(this.#streamer.interruption);
    });
    this.#addTracks(reader);
    this.noMorePads();
    this.post({ type: 'duration-changed' });
    return this.#streamer.announce();
  }

  #addTracks(reader: PacketReader): void {
    const { tracks, groupId, upstreamTags } = this.#reading;
    const global = upstreamTags.merge(reader.tags ?? TagList.EMPTY, 'keep');
    for (const info of reader.streams.slice(tracks.length)) {
      const pad = this.#padFor(info);
      const track = new Track(this.#outlets.add(pad), info);
      const streamId = `${this.name}-${groupId}/${tracks.push(track)}`;
      track.outlet.send({ type: 'stream-start', streamId, groupId, isSparse: info.kind === 'subtitle' });
      this.log('info', () => `finds a stream of ${info.caps} for ${pad.name}`);
      track.setCaps(info.caps);
      if (this.#reading.segment) track.outlet.send({ type: 'segment', segment: this.#reading.segment });
      if (global.size > 0) track.outlet.send({ type: 'tag', scope: 'global', tags: global });
      if (info.tags?.size) track.outlet.send({ type: 'tag', scope: 'stream', tags: info.tags });
      if (reader.toc?.length) track.outlet.send({ type: 'toc', toc: reader.toc });
      if (pad.template.presence === 'sometimes') this.addPad(pad);
    }
  }

  #padFor({ kind, padName }: StreamInfo): Pad {
    const templates = this.definition.templates.filter(({ direction }) => direction === 'src');
    const template = templates.find(({ name }) => name.startsWith(kind)) ?? templates[0];
    return template.presence === 'always' ? this.pad(template.name) : this.createPad(template, padName);
  }

  #send(item: Packet | Segment | undefined): FlowResult {
    const streamer = this.#streamer;
    if (!item) return this.#end();
    if (item instanceof Segment) {
      streamer.begin(item);
      return 'ok';
    }
    const announced = streamer.announce();
    if (announced !== 'ok' && announced !== 'eos') return ifOk(announced, () => this.#send(item));
    const reading = this.#reading;
    const { tracks } = reading;
    const { segment } = streamer;
    if (item.stream >= tracks.length) this.#addTracks(reading.reader as PacketReader);
    if (reading.segment !== segment) for (const track of tracks) track.restart(segment);
    reading.segment = segment;
    const { buffer, caps } = item;
    if (reading.shift !== 0) shiftTimes(buffer, reading.shift);
    const { pts, dts = pts, end } = buffer;
    if (pts !== undefined && end !== undefined) {
      streamer.position =
        segment.rate > 0 ? Math.max(streamer.position, Math.min(end, segment.stop ?? end)) : segment.start;
      if (pts - reading.indexedUpTo >= INDEX_SPACING) this.#addToIndex(item, pts);
    }
    if (caps) tracks[item.stream].setCaps(caps);
    tracks[item.stream].send(buffer, segment);
    // Streams are interleaved by decode time, so a gap up to a reordered picture's own time could cover a cue to come.
    if (dts !== undefined && tracks.length > 1 && segment.rate > 0) for (const track of tracks) track.keepUpWith(dts);
    return this.#outlets.room();
  }

  #end(): 'eos' {
    const { reader } = this.#reading;
    const { segment, position } = this.#streamer;
    if (reader && !this.isStopping && isCutShort(this.#input, reader, segment, position))
      this.warn(
        'demux-failed',
        `the input is cut short: it ends at ${formatTime(position, 3)}, and all up to there is given`,
      );
    return 'eos';
  }

  #addToIndex({ stream, buffer }: Packet, time: number): void {
    const reading = this.#reading;
    if (
      !buffer.isKeyUnit ||
      buffer.offset === undefined ||
      !this.#input.isSeekable ||
      stream !== leadOf(reading.reader as PacketReader)
    )
      return;
    reading.indexedUpTo = time;
    const isRaw = reading.tracks[stream].caps?.name?.endsWith('/x-raw');
    if (!isRaw) this.#index.writer(this.definition.name).add({ time, bytes: buffer.offset });
  }
}
