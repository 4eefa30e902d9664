import type { Options } from '../../backends/codecs.ts';
import { type ContainerName, containerBackend, type WrittenStream } from '../../backends/containers.ts';
import { Aggregator, type AggregatorInput, TagSetter } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  eachWhileOk,
  type Fields,
  type Flow,
  type FlowResult,
  ifOk,
  MediaBuffer,
  MillraceError,
  type Pad,
  SECOND,
  Segment,
  scale,
  type Toc,
} from '../../core/index.ts';
import { chaptersOf } from './chapters.ts';
import { MuxFile, type Piece } from './mux-file.ts';
import { MuxTags } from './mux-tags.ts';
import { MuxTrack } from './mux-track.ts';

/** What is known when a file starts. */
export interface MuxSituation {
  /** Whether downstream can go back and replace bytes. */
  isSeekable: boolean;
  isLive: boolean;
  hasVideo: boolean;
  /** The sample rate of the first stream that has one. */
  soundRate: number | undefined;
}

/** How one file is to be written. */
export interface MuxPlan {
  container: ContainerName;
  options?: Options;
  /** Fields for the caps of the output. */
  fields?: Fields;
  /** Never go back, even if downstream can. */
  isStreamable?: boolean;
  isIndexFirst?: boolean;
  /** Make the earliest time zero. */
  startsAtZero?: boolean;
  /** What to add to every time. */
  offset?: number;
}

const CLUSTERED: readonly ContainerName[] = ['mp4', 'mov', '3gp', 'matroska', 'webm', 'ogg'];
const BROADCAST: readonly ContainerName[] = ['mpegts', 'mpeg'];

/** Whether the next buffer of an input is media. An empty one is not, except in Theora, where it repeats a picture. */
function hasPacket(input: AggregatorInput): boolean {
  const buffer = input.peek();
  return !!buffer && (buffer.size > 0 || (input.caps?.name === 'video/x-theora' && !(buffer.flags & BufferFlag.gap)));
}

/** The base of the muxers that a back end does the writing for. It owns times, interleaving, tags and the byte stream. */
export abstract class Muxer extends Aggregator.define({ klass: 'Codec/Muxer', needs: [containerBackend] }) {
  /** Tags to write, beside those of the streams. */
  readonly tagSetter: TagSetter = new TagSetter();
  /** Chapters to write, in place of those of the streams. */
  toc: Toc | undefined = undefined;
  #tags = new MuxTags();
  #streamToc: Toc = [];
  #file: MuxFile | undefined = undefined;
  #plan: MuxPlan | undefined = undefined;
  #hasData = false;
  /** Where downstream will put the next byte. */
  #offset = 0;
  readonly #lateInputs = new WeakSet<AggregatorInput>();

  /** Decides how to write a file, from the properties and the situation. */
  protected abstract plan(situation: MuxSituation): MuxPlan;

  override get needsFinish(): boolean {
    return this.#hasData;
  }

  /** Lets a subclass set what its properties and its pads' names say of a stream. */
  protected adjustStream(stream: WrittenStream, _input: AggregatorInput): WrittenStream {
    return stream;
  }

  /** Pushes bytes that follow those before them, or replace some. */
  protected pushBytes(buffer: MediaBuffer): FlowResult {
    return this.push(buffer);
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    this.#hasData = true;
    return super.chain(buffer, pad);
  }

  protected override onInputEvent(input: AggregatorInput, event: DownstreamEvent): void {
    if (event.type === 'tag') this.#tags.add(input, event.tags, event.scope);
    if (event.type === 'toc') this.#streamToc = event.toc;
    if (event.type === 'eos') this.#trackOf(input)?.drain();
  }

  protected override aggregate(): FlowResult {
    let next: AggregatorInput | undefined;
    let earliest = Number.POSITIVE_INFINITY;
    for (const input of this.inputs) {
      const buffer = input.peek();
      if (!buffer) continue;
      const isRepeat = buffer.flags & BufferFlag.header && input.caps?.structure.has('streamheader');
      if (isRepeat || (!hasPacket(input) && !(buffer.flags & BufferFlag.gap))) return this.#skip(input);
      const stamp = buffer.dts ?? buffer.pts;
      const time = stamp === undefined ? Number.NEGATIVE_INFINITY : input.segment.extendRunningTime(stamp);
      if (!next || time < earliest) [next, earliest] = [input, time];
    }
    if (!next) return 'ok';
    if (!hasPacket(next)) return this.#skip(next);
    if (!this.#file) return this.#start();
    const track = this.#trackOf(next);
    if (!track) return this.#refuseLate(next);
    this.#file.reach(earliest);
    this.#feed(track);
    return this.#writeReady(this.#file);
  }

  protected override async finish(): Promise<Flow> {
    const isEmpty = !this.#file && !this.#hasData;
    // A clean end with no data still makes a file, if the container can be one with nothing in it.
    if (isEmpty && !this.isInterrupted && this.inputs.some(({ caps }) => caps))
      await this.#start().catch(() => this.#close());
    const file = this.#file;
    if (!file) return 'ok';
    try {
      for (const track of file.tracks) track.drain();
      let flow = await this.#writeReady(file);
      for await (const chunk of file.writer.finish(this.#tags.ofFile(this.tagSetter, this.#hasTrackTitles))) {
        flow = await this.#pushPiece({ ...chunk, flags: BufferFlag.deltaUnit, time: undefined });
        if (flow !== 'ok') break;
      }
      return flow;
    } finally {
      this.#close();
    }
  }

  protected override onFlush(): void {
    this.#close();
  }

  protected override onStop(): void {
    this.#close();
    this.#tags = new MuxTags();
    this.#streamToc = [];
  }

  get #hasTrackTitles(): boolean {
    return this.inputs.length > 1 && (this.#plan?.container === 'matroska' || this.#plan?.container === 'webm');
  }

  #close(): void {
    this.#file?.close();
    this.#file = undefined;
    this.#hasData = false;
  }

  #trackOf(input: AggregatorInput): MuxTrack | undefined {
    return this.#file?.tracks.find((track) => track.input === input);
  }

  #skip(input: AggregatorInput): Flow {
    input.pop()?.release();
    return 'ok';
  }

  #refuseLate(input: AggregatorInput): Flow {
    if (!this.#lateInputs.has(input))
      this.warn('mux-failed', `${input.pad} began after the header was written, so its stream is left out`);
    this.#lateInputs.add(input);
    return this.#skip(input);
  }

  #feed(track: MuxTrack): void {
    const buffer = track.input.pop();
    if (buffer) track.add(buffer, BROADCAST.includes(this.#plan?.container ?? 'mp4'));
  }

  #writeReady(file: MuxFile): FlowResult {
    for (let pieces = file.writeNext(); pieces; pieces = file.writeNext()) {
      const result = after(pieces, this.#pushPieces);
      if (result !== 'ok') return ifOk(result, () => this.#writeReady(file));
    }
    return 'ok';
  }

  readonly #pushPieces = (pieces: readonly Piece[]): FlowResult => eachWhileOk(pieces, this.#pushPiece);

  readonly #pushPiece = ({ offset, bytes, flags, time }: Piece): FlowResult => {
    if (offset !== this.#offset) this.segment = new Segment({ format: 'bytes', start: offset, time: offset });
    this.#offset = offset + bytes.length;
    this.position = time ?? this.position;
    return this.pushBytes(MediaBuffer.of(bytes, { offset, offsetEnd: this.#offset, flags, pts: time }));
  };

  #openTracks(): MuxTrack[] {
    return this.inputs.flatMap((input) => {
      if (input.caps) return [new MuxTrack(input, input.caps)];
      if (!input.peek()?.size) return [];
      throw new MillraceError('not-negotiated', `${input.pad} gets bytes of no known type from ${input.pad.peer}`, {
        hint: 'add an encoder, or a demuxer or a parser, before it',
      });
    });
  }

  /** Matroska cannot start before zero, but says apart how much of the sound is the encoder's delay. */
  #shiftFor(plan: MuxPlan, tracks: readonly MuxTrack[], streams: readonly WrittenStream[]): number {
    const starts = tracks.flatMap(({ first, format: { rate } }, i) =>
      first ? [first.pts + (rate ? scale(streams[i].delay, SECOND, rate) + 1 : 0)] : [],
    );
    const start = starts.length > 0 ? Math.min(...starts) : 0;
    const isMoved = plan.startsAtZero || (start < 0 && (plan.container === 'matroska' || plan.container === 'webm'));
    return (plan.offset ?? 0) - (isMoved ? start : 0);
  }

  async #start(): Promise<Flow> {
    const tracks = this.#openTracks();
    const seeking = await this.srcPad.peerQuery({ type: 'seeking', format: 'bytes' });
    const hasVideo = tracks.some(({ format }) => format.kind === 'video');
    const soundRate = tracks.find(({ format }) => format.rate)?.format.rate;
    const plan = this.plan({
      isSeekable: seeking?.isSeekable ?? false,
      isLive: this.hasLiveInput,
      hasVideo,
      soundRate,
    });
    const { container, options = {}, isIndexFirst } = plan;
    const isSeekable = !plan.isStreamable && (seeking?.isSeekable ?? false);
    this.#plan = plan;
    for (const track of tracks) if (hasPacket(track.input)) this.#feed(track);
    const streams = tracks.map((track) => {
      const tags = this.#tags.ofTrack(track.input, this.tagSetter, this.#hasTrackTitles);
      return this.adjustStream(track.describe(tags, BROADCAST.includes(container)), track.input);
    });
    const { segment } = tracks[0].input;
    const length = segment.stop === undefined ? Number.POSITIVE_INFINITY : segment.stop - segment.start;
    const chapters = chaptersOf(this.toc ?? this.#streamToc, (time) =>
      Math.max(0, Math.min(length, time - (this.toc ? 0 : segment.time))),
    );
    const tags = this.#tags.ofFile(this.tagSetter, this.#hasTrackTitles);
    const isPrompt = this.hasLiveInput || !isSeekable;
    const request = { container, streams, tags, chapters, options, isSeekable, isPrompt, isIndexFirst };
    const file = new MuxFile(await containerBackend.api.openWriter(request), tracks, CLUSTERED.includes(container));
    file.shift = this.#shiftFor(plan, tracks, streams);
    let header: Piece[];
    try {
      header = (await file.writer.start()).map((chunk) => ({ ...chunk, flags: BufferFlag.header, time: undefined }));
    } catch (error) {
      file.close();
      throw error;
    }
    this.#file = file;
    this.#offset = 0;
    this.segment = new Segment({ format: 'bytes' });
    const streamheader = isSeekable || header.length === 0 ? undefined : header.map(({ bytes }) => bytes.slice());
    return ifOk(this.setCaps(this.#outputCaps(hasVideo).with({ ...plan.fields, streamheader })), () =>
      this.#pushPieces(header),
    );
  }

  #outputCaps(hasVideo: boolean): Caps {
    const own = this.srcPad.template.caps;
    const allowed = own.intersect(this.srcPad.peerCaps());
    const choices = allowed.isEmpty ? own : allowed;
    const fitting = choices.map((structure) => (structure.name.startsWith('audio/') === hasVideo ? [] : structure));
    return (fitting.isEmpty ? choices : fitting).fixate();
  }
}
