import {
  type DownstreamEvent,
  type Element,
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
  type StreamIndex,
  TagList,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import { convertByCaps } from '../convert-by-caps.ts';
import { Outlets } from '../flow-control/outlets.ts';
import { Streamer } from '../streamer.ts';
import { ByteInput, Interruption } from './byte-input.ts';
import { leadOf } from './locate.ts';
import { INDEX_SPACING, type Packet, type PacketReader, type StreamInfo } from './packet-reader.ts';
import { Playback } from './playback.ts';
import { isCutShort } from './shortfall.ts';
import { Track } from './track.ts';

/** What a {@link Reading} asks of its demuxer. */
export interface ReadingOwner {
  open(input: ByteInput): MaybePromise<PacketReader>;
  index(): StreamIndex;
  /** The pad for a stream. One that comes with the stream has yet to be added. */
  padFor(info: StreamInfo): Pad;
  addPad(pad: Pad): void;
  noMorePads(): void;
}

function shiftTimes(buffer: MediaBuffer, shift: number): void {
  if (buffer.pts !== undefined) buffer.pts += shift;
  if (buffer.dts !== undefined) buffer.dts += shift;
}

const flowOf = (error: unknown): Exclude<Flow, 'ok'> => {
  if (error instanceof Interruption) return error.flow;
  throw error;
};

/** One run of a demuxer: its input, its reader, its tracks, and the task that takes packets from the one to the others. */
export class Reading {
  readonly #element: Element;
  readonly #sinkPad: Pad;
  readonly #owner: ReadingOwner;
  readonly #streamer: Streamer;
  readonly #input: ByteInput;
  readonly #outlets = new Outlets();
  readonly #tracks: Track[] = [];
  readonly #groupId = nextGroupId();
  #reader: PacketReader | undefined = undefined;
  #playback: Playback | undefined = undefined;
  #upstreamTags = TagList.EMPTY;
  #isStarted = false;
  /** Whether the next bytes are the first after a flush from upstream. */
  #isAfresh = false;
  /** What is added to the reader's times, which count from the first of its bytes. */
  #shift = 0;
  /** The segment that the tracks were last started in. */
  #segment: Segment | undefined = undefined;
  #indexedUpTo = Number.NEGATIVE_INFINITY;

  constructor(sinkPad: Pad, owner: ReadingOwner) {
    this.#element = sinkPad.parent;
    this.#sinkPad = sinkPad;
    this.#owner = owner;
    const streamer = new Streamer(this.#element, {
      pushEvent: (event) => this.#outlets.pushEvent(event),
      step: () => this.#guarded(),
      reposition: (segment, seek) => this.#playback?.seek(segment, seek).catch(flowOf) ?? 'eos',
      stopped: (flow) => this.#input.close(flow),
    });
    this.#streamer = streamer;
    this.#input = new ByteInput(sinkPad, () => (streamer.isInterrupted ? streamer.interruption : undefined));
  }

  /** Whether its task has begun to take bytes. */
  get isStarted(): boolean {
    return this.#isStarted;
  }

  /** Ends the stream soon, and gives true, if it is what drives the stream. */
  requestEnd(): boolean {
    const isDriving =
      this.#sinkPad.mode === 'pull' || (this.#isStarted && this.#input.isSeekable && this.#element.isDraining);
    if (isDriving) this.#streamer.requestEnd();
    return isDriving;
  }

  async close(): Promise<void> {
    await this.#outlets.reset();
    for (const { pad } of this.#outlets.all) this.#outlets.remove(pad);
    this.#input.close('flushing');
    await this.#closeReader();
  }

  push(buffer: MediaBuffer): FlowResult {
    this.#startReading();
    if (this.#isAfresh) this.#followUpstreamSeek(buffer);
    return this.#input.push(buffer);
  }

  pushEvent(event: DownstreamEvent): FlowResult {
    if (this.#input.absorb(event)) return 'ok';
    if (event.type === 'stream-start' && !this.#isStarted) return this.#connect();
    if (event.type === 'eos' || event.type === 'segment') this.#startReading();
    if (event.type === 'tag') this.#passTags(event.tags);
    if (event.type === 'flush-start' && this.#isStarted) return this.#streamer.startFlush().then(() => 'ok');
    return event.type === 'flush-stop' && this.#isStarted ? this.#startAfresh(event.resetTime) : 'ok';
  }

  sendUpstream(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type !== 'seek' || !this.#reader?.isSeekable) {
      const isForOurBytes = event.type === 'seek' && event.format === 'bytes' && this.#isStarted;
      return !isForOurBytes && this.#sinkPad.sendUpstream(event);
    }
    const [start, stop] = [event.start, event.stop].map((value) => this.#convert(pad, value, event.format, 'time'));
    const seek: SeekEvent | undefined = start === undefined ? undefined : { ...event, format: 'time', start, stop };
    return seek !== undefined && this.#streamer.seek(seek, event);
  }

  /** Answers a query if it can. Gives whether that is the end of it, rather than that it is to be passed on. */
  settles(query: Query, pad: Pad): boolean {
    const reader = this.#reader;
    if (pad === this.#sinkPad || !reader) return this.#isStarted && query.type !== 'latency';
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
    return query.result !== undefined || isAboutBytes;
  }

  waitAt(pad: Pad): Wait {
    const isInput = pad === this.#sinkPad;
    if (isInput && pad.mode === 'push' && !this.#input.isFull) return 'work';
    return this.#outlets.waitAt(pad) ?? (!isInput && this.#input.isStarved ? { pads: [this.#sinkPad] } : 'work');
  }

  get #globalTags(): TagList {
    return this.#upstreamTags.merge(this.#reader?.tags ?? TagList.EMPTY, 'keep');
  }

  /** Tags from upstream can change as the stream goes on, as a radio station's title does. */
  #passTags(tags: TagList): void {
    this.#upstreamTags = this.#upstreamTags.merge(tags, 'replace');
    for (const { outlet } of this.#tracks) outlet.send({ type: 'tag', scope: 'global', tags: this.#globalTags });
  }

  async #connect(): Promise<Flow> {
    await this.#input.connect();
    this.#element.log('debug', () => `reads in ${this.#sinkPad.mode} mode`);
    if (this.#sinkPad.mode === 'pull') this.#startReading();
    return 'ok';
  }

  #startReading(): void {
    if (this.#isStarted || this.#sinkPad.isFlushing) return;
    this.#isStarted = true;
    this.#streamer.start(new Segment());
  }

  async #closeReader(): Promise<void> {
    const reader = this.#reader;
    this.#playback?.clear();
    this.#reader = this.#playback = undefined;
    await reader?.close();
  }

  /** After a flush from upstream the bytes are another stream, which is read from its headers onto the same pads. */
  async #startAfresh(resetTime: boolean): Promise<Flow> {
    await this.#streamer.startFlush();
    await this.#closeReader();
    await this.#streamer.stopFlush(resetTime);
    this.#isAfresh = true;
    this.#streamer.start(new Segment());
    return 'ok';
  }

  /** Where upstream has sought by time, as in a playlist, its segment and its first buffer say where the bytes belong. */
  #followUpstreamSeek({ pts }: MediaBuffer): void {
    const { segment } = this.#sinkPad;
    const isTimed = segment.format === 'time' && segment.rate > 0 && pts !== undefined;
    this.#isAfresh = false;
    this.#shift = isTimed ? pts : 0;
    if (isTimed) this.#streamer.begin(segment);
  }

  #convert(pad: Pad, value: number | undefined, from: Format, to: Format): number | undefined {
    if (value === undefined || from === to) return value;
    const [reader, tracks] = [this.#reader, this.#tracks];
    const caps = tracks.find(({ outlet }) => outlet.pad === pad)?.caps;
    const exact = caps && convertByCaps(caps, value, from, to);
    const [duration, size] = [reader?.duration, this.#input.size];
    if (exact !== undefined || !duration || !size) return exact;
    if (from === 'bytes' && to === 'time') return Math.round((value / size) * duration);
    return from === 'time' && to === 'bytes' ? Math.round((value / duration) * size) : undefined;
  }

  #guarded(): FlowResult {
    try {
      const playback = this.#playback;
      if (!playback) return this.#open().catch(flowOf);
      const next = playback.next();
      return next instanceof Promise ? next.then((item) => this.#send(item), flowOf) : this.#send(next);
    } catch (error) {
      return flowOf(error);
    }
  }

  async #open(): Promise<Flow> {
    const reader = await this.#owner.open(this.#input);
    this.#reader = reader;
    if (reader.streams.length === 0)
      throw new MillraceError('demux-failed', `${this.#element} found no stream that it can read`);
    this.#playback = new Playback(reader, () => {
      if (this.#streamer.isInterrupted) throw new Interruption(this.#streamer.interruption);
    });
    this.#addTracks(reader);
    this.#owner.noMorePads();
    this.#element.post({ type: 'duration-changed' });
    return this.#streamer.announce();
  }

  #addTracks(reader: PacketReader): void {
    const [tracks, groupId, global] = [this.#tracks, this.#groupId, this.#globalTags];
    for (const info of reader.streams.slice(tracks.length)) {
      const pad = this.#owner.padFor(info);
      const track = new Track(this.#outlets.add(pad), info);
      const streamId = `${this.#element.name}-${groupId}/${tracks.push(track)}`;
      track.outlet.send({ type: 'stream-start', streamId, groupId, isSparse: info.kind === 'subtitle' });
      this.#element.log('info', () => `finds a stream of ${info.caps} for ${pad.name}`);
      track.setCaps(info.caps);
      if (this.#segment) track.outlet.send({ type: 'segment', segment: this.#segment });
      if (global.size > 0) track.outlet.send({ type: 'tag', scope: 'global', tags: global });
      if (info.tags?.size) track.outlet.send({ type: 'tag', scope: 'stream', tags: info.tags });
      if (reader.toc?.length) track.outlet.send({ type: 'toc', toc: reader.toc });
      if (pad.template.presence === 'sometimes') this.#owner.addPad(pad);
    }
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
    const tracks = this.#tracks;
    const { segment } = streamer;
    if (item.stream >= tracks.length) this.#addTracks(this.#reader as PacketReader);
    if (this.#segment !== segment) for (const track of tracks) track.restart(segment);
    this.#segment = segment;
    const { buffer, caps } = item;
    if (this.#shift !== 0) shiftTimes(buffer, this.#shift);
    const { pts, dts = pts, end } = buffer;
    if (pts !== undefined && end !== undefined) {
      streamer.position =
        segment.rate > 0 ? Math.max(streamer.position, Math.min(end, segment.stop ?? end)) : segment.start;
      if (pts - this.#indexedUpTo >= INDEX_SPACING) this.#addToIndex(item, pts);
    }
    if (caps) tracks[item.stream].setCaps(caps);
    tracks[item.stream].send(buffer, segment);
    // Streams are interleaved by decode time, so a gap up to a reordered picture's own time could cover a cue to come.
    if (dts !== undefined && tracks.length > 1 && segment.rate > 0)
      for (let i = 0; i < tracks.length; i++) tracks[i].keepUpWith(dts);
    return this.#outlets.room();
  }

  #end(): 'eos' {
    const reader = this.#reader;
    const { segment, position } = this.#streamer;
    if (reader && !this.#element.isStopping && isCutShort(this.#input, reader, segment, position))
      this.#element.warn(
        'demux-failed',
        `the input is cut short: it ends at ${formatTime(position, 3)}, and all up to there is given`,
      );
    return 'eos';
  }

  #addToIndex({ stream, buffer }: Packet, time: number): void {
    if (
      !buffer.isKeyUnit ||
      buffer.offset === undefined ||
      !this.#input.isSeekable ||
      stream !== leadOf(this.#reader as PacketReader)
    )
      return;
    this.#indexedUpTo = time;
    const isRaw = this.#tracks[stream].caps?.name?.endsWith('/x-raw');
    if (!isRaw) this.#owner.index().writer(this.#element.definition.name).add({ time, bytes: buffer.offset });
  }
}
