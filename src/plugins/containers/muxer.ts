import { containerBackend, isBroadcast, isMatroska, type WrittenStream } from '../../backends/containers.ts';
import { Aggregator, type AggregatorInput, TagSetter } from '../../base/index.ts';
import {
  after,
  type Bin,
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  eachWhileOk,
  type Flow,
  type FlowResult,
  ifOk,
  type MaybePromise,
  MediaBuffer,
  Memory,
  MillraceError,
  type Pad,
  SECOND,
  Segment,
  type Toc,
} from '../../core/index.ts';
import { chaptersOf } from './chapters.ts';
import { MuxFile, type Piece } from './mux-file.ts';
import type { MuxPlan, MuxSituation } from './mux-plan.ts';
import { MuxTags } from './mux-tags.ts';
import { MuxTrack } from './mux-track.ts';

/** How much of one stream is held while the header waits for the format of another. */
const HEADER_WAIT = { bytes: 64 << 20, liveTime: 5 * SECOND };
const BATCH_BYTES = 2 << 20;

const hasOwnTimeline = (bin: Bin | undefined): boolean => !!bin && (bin.hasOwnTimeline || hasOwnTimeline(bin.parent));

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
  readonly #tracks: MuxTrack[] = [];
  #file: MuxFile | undefined = undefined;
  #plan: MuxPlan | undefined = undefined;
  #hasData = false;
  /** Where downstream will put the next byte. */
  #offset = 0;
  readonly #lateInputs = new WeakSet<AggregatorInput>();

  /** The properties that a back end with a fixed layout cannot obey. */
  protected readonly layoutProps: readonly string[] = [];

  /** Decides how to write a file, from the properties and the situation. */
  protected abstract plan(situation: MuxSituation): MuxPlan;

  override get needsFinish(): boolean {
    return this.#hasData;
  }

  protected override get batchBytes(): number {
    return BATCH_BYTES;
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
    const { inputs } = this;
    for (let i = 0; i < inputs.length; i++) {
      const input = inputs[i];
      const buffer = input.peek();
      if (!buffer) continue;
      const isRepeat = buffer.flags & BufferFlag.header && input.caps?.structure.has('streamheader');
      if (isRepeat || (!hasPacket(input) && !(buffer.flags & BufferFlag.gap))) return this.#skip(input);
      const stamp = buffer.dts ?? buffer.pts;
      const time = stamp === undefined ? Number.NEGATIVE_INFINITY : input.segment.extendRunningTime(stamp);
      if (next && time >= earliest) continue;
      next = input;
      earliest = time;
    }
    if (!next) return 'ok';
    if (!hasPacket(next)) return this.#skip(next);
    const file = this.#file;
    const track = this.#trackOf(next) ?? (file ? undefined : this.#addTrack(next));
    if (!track) return this.#refuseLate(next);
    this.#feed(track);
    file?.reach(earliest);
    return file ? this.#writeReady(file) : this.#canStart(track) ? this.#start() : 'ok';
  }

  protected override async finish(): Promise<Flow> {
    if (!this.#file && this.#tracks.some(({ first }) => first)) await this.#start();
    // A clean end with no data still makes a file, if the container can be one with nothing in it.
    else if (!this.#file && !this.isInterrupted && this.inputs.some(({ caps }) => caps))
      await this.#start().catch(() => {});
    const file = this.#file;
    try {
      if (!file) return 'ok';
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

  protected override onStart(): MaybePromise<void> {
    this.#checkLayout();
    return super.onStart();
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
    return this.inputs.length > 1 && this.#plan !== undefined && isMatroska(this.#plan.container);
  }

  #checkLayout(): void {
    if (!containerBackend.api.hasFixedLayout) return;
    for (const { name, prop } of this.propTable.entries) {
      if (!this.layoutProps.includes(name) || this.get(name) === prop.default) continue;
      throw new MillraceError('not-built', `the property ${name} of ${this} needs Node, with node-av`, {
        hint: 'leave it out, or in Node install the optional dependency: npm install node-av',
      });
    }
  }

  #close(): void {
    for (const track of this.#tracks.splice(0)) track.discard();
    this.#file?.writer.close();
    this.#file = undefined;
    this.#hasData = false;
  }

  #trackOf(input: AggregatorInput): MuxTrack | undefined {
    return this.#tracks.find((track) => track.input === input);
  }

  #addTrack(input: AggregatorInput): MuxTrack {
    if (!input.caps) {
      throw new MillraceError('not-negotiated', `${input.pad} gets bytes of no known type from ${input.pad.peer}`, {
        hint: 'add an encoder, or a demuxer or a parser, before it',
      });
    }
    const track = new MuxTrack(input, input.caps);
    this.#tracks.push(track);
    return track;
  }

  /** A stream that starts late has only gaps at first, and behind an encoder no caps. The header waits for it, within bounds. */
  #canStart({ received }: MuxTrack): boolean {
    const isOver = received.bytes > HEADER_WAIT.bytes || (this.hasLiveInput && received.time > HEADER_WAIT.liveTime);
    return isOver || this.inputs.every(({ caps, isEos, isSparse }) => caps || isEos || isSparse);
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
    if (!buffer) return;
    this.position = Math.max(this.position ?? 0, track.input.segment.toStreamTime(buffer.end) ?? 0);
    track.add(buffer);
  }

  #writeReady(file: MuxFile): FlowResult {
    for (let pieces = file.writeNext(); pieces; pieces = file.writeNext()) {
      const result = after(pieces, this.#pushPieces);
      if (result !== 'ok') return ifOk(result, () => this.#writeReady(file));
    }
    return 'ok';
  }

  readonly #pushPieces = (pieces: readonly Piece[]): FlowResult => eachWhileOk(pieces, this.#pushPiece);

  readonly #pushPiece = ({ offset, bytes, memory = new Memory(bytes), flags, time, duration }: Piece): FlowResult => {
    if (offset !== this.#offset) this.segment = new Segment({ format: 'bytes', start: offset, time: offset });
    this.#offset = offset + bytes.length;
    return this.pushBytes(
      new MediaBuffer(memory, bytes).assign({ offset, offsetEnd: this.#offset, flags, pts: time, duration }),
    );
  };

  async #start(): Promise<Flow> {
    // A property may have been set since the element started.
    this.#checkLayout();
    const known = this.inputs.filter((input) => input.caps || hasPacket(input));
    for (const input of known) if (!this.#trackOf(input)) this.#addTrack(input);
    const tracks = this.#tracks.toSorted((a, b) => known.indexOf(a.input) - known.indexOf(b.input));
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
    for (const track of tracks) if (!track.first && hasPacket(track.input)) this.#feed(track);
    const streams = tracks.map((track) => {
      const tags = this.#tags.ofTrack(track.input, this.tagSetter, this.#hasTrackTitles);
      return this.adjustStream(track.describe(tags, isBroadcast(container)), track.input);
    });
    const { segment } = tracks[0].input;
    const length = segment.stop === undefined ? Number.POSITIVE_INFINITY : segment.stop - segment.start;
    const chapters = chaptersOf(this.toc ?? this.#streamToc, (time) =>
      Math.max(0, Math.min(length, time - (this.toc ? 0 : segment.time))),
    );
    const tags = this.#tags.ofFile(this.tagSetter, this.#hasTrackTitles);
    const isPrompt = this.hasLiveInput || !isSeekable;
    const request = { container, streams, tags, chapters, options, isSeekable, isPrompt, isIndexFirst };
    const file = new MuxFile(await containerBackend.api.openWriter(request), tracks, container);
    const isTake = !isBroadcast(container) && hasOwnTimeline(this.parent);
    file.place(streams, plan.startsAtZero || isTake, plan.offset ?? 0);
    let header: Piece[];
    try {
      header = (await file.writer.start()).map((chunk) => ({ ...chunk, flags: BufferFlag.header, time: undefined }));
    } catch (error) {
      file.writer.close();
      this.#close();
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
