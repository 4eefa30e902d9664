import {
  Adapter,
  after,
  type Caps,
  type DownstreamEvent,
  Element,
  type Flow,
  type FlowResult,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  type Pad,
  Probability,
  type PullResult,
  prop,
  type Query,
  Rank,
  Segment,
  TagList,
  type UpstreamEvent,
} from '../../core/index.ts';
import { ID3V1_BYTES, ID3V2_HEADER_BYTES, id3v2Size, readId3v1, readId3v2 } from '../../media/wrappers/id3-read.ts';

/** How much of what follows the tag is shown to the type finders: at first, and at most. */
const HEAD_BYTES = { least: 4 << 10, most: 64 << 10 };

/** What is known of one input. Offsets are the input's. */
class Tagged {
  /** Where the stream inside the tags starts and ends. */
  start = 0;
  end = Number.POSITIVE_INFINITY;
  /** The offset of the next byte to be pushed in. */
  position = 0;
  front = TagList.EMPTY;
  back = TagList.EMPTY;
  upstream = TagList.EMPTY;
  isOpen = false;
  opening: DownstreamEvent | undefined = undefined;
  readonly held = new Adapter();
}

/** Reads the ID3 tags round a stream, and shows the stream as if they were not there. */
export class Id3Demux extends Element.define({
  name: 'id3demux',
  klass: 'Codec/Demuxer/Metadata',
  summary: 'Reads the ID3 tags round a stream, and removes them',
  example: 'audiotestsrc num-buffers=20 ! lamemp3enc ! id3v2mux ! id3demux ! fakesink',
  rank: Rank.primary,
  pads: { sink: { direction: 'sink', caps: 'application/x-id3' }, src: { direction: 'src' } },
  props: { preferV1: prop.boolean({ default: false, doc: 'Whether ID3v1 wins where both tags have a value' }) },
}) {
  readonly #sinkPad = this.pad('sink');
  readonly #srcPad = this.pad('src');
  #stream = new Tagged();

  protected override onStop(): void {
    this.#stream.held.clear();
    this.#stream = new Tagged();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    const stream = this.#stream;
    if (stream.isOpen) return this.#pass(buffer);
    stream.held.push(buffer);
    return this.#openHeld(false);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const stream = this.#stream;
    if (event.type === 'caps') return 'ok';
    if (event.type === 'tag') {
      stream.upstream = stream.upstream.merge(event.tags);
      return stream.isOpen ? this.#srcPad.pushEvent(this.#tagEvent()) : 'ok';
    }
    if (event.type === 'stream-start' && !stream.isOpen) {
      stream.opening = event;
      return this.#openByPulling();
    }
    if (event.type === 'segment') return stream.isOpen ? this.#pushSegment(event.segment) : 'ok';
    if (event.type === 'flush-stop') stream.held.clear();
    if (event.type !== 'eos' || stream.isOpen || this.isInterrupted) return super.onEvent(event, pad);
    return after(this.#openHeld(true), () => this.#srcPad.pushEvent(event));
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type !== 'seek' || event.format !== 'bytes') return super.onUpstreamEvent(event, pad);
    const { start } = this.#stream;
    const stop = event.stop === undefined ? undefined : event.stop + start;
    return this.#sinkPad.sendUpstream({ ...event, start: event.start + start, stop });
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (pad === this.#sinkPad) return super.onQuery(query, pad);
    if (query.type === 'scheduling' && this.#sinkPad.mode !== 'pull') return;
    return after(this.#sinkPad.peerQuery(query), () => {
      if (!('format' in query) || query.format !== 'bytes') return;
      if (query.type === 'duration' || query.type === 'position') query.result &&= this.#inner(query.result);
      if (query.type === 'seeking' && query.result?.end)
        query.result = { ...query.result, end: this.#inner(query.result.end) };
    });
  }

  protected override onPull(offset: number, size: number): PullResult {
    const { start, end } = this.#stream;
    return start + offset >= end ? 'eos' : this.#sinkPad.pull(start + offset, Math.min(size, end - start - offset));
  }

  protected override queryCaps(pad: Pad): Caps {
    return (pad === this.#srcPad && pad.caps) || pad.template.caps;
  }

  #inner(offset: number): number {
    return Math.max(0, Math.min(offset, this.#stream.end) - this.#stream.start);
  }

  #pushSegment({ start, stop }: Segment): FlowResult {
    this.#stream.position = start;
    const segment = new Segment({ format: 'bytes', start: this.#inner(start), stop: stop && this.#inner(stop) });
    return this.#srcPad.pushEvent({ type: 'segment', segment });
  }

  #pass(buffer: MediaBuffer): FlowResult {
    const stream = this.#stream;
    const from = Math.max(0, stream.start - stream.position);
    const to = Math.min(buffer.size, stream.end - stream.position);
    const part = from < to ? buffer.slice(from, to).assign({ offset: this.#inner(stream.position) }) : undefined;
    stream.position += buffer.size;
    buffer.release();
    return part ? this.#srcPad.push(part) : 'ok';
  }

  /** A copy of some of the input, which is short at its end. */
  async #read(offset: number, size: number): Promise<Uint8Array> {
    const piece = await this.#sinkPad.pull(offset, size);
    if (typeof piece === 'string') return new Uint8Array(0);
    const bytes = new Uint8Array(piece.data);
    piece.release();
    return bytes;
  }

  #addTag(tag: Uint8Array, size: number): void {
    this.#stream.front = this.#stream.front.merge(readId3v2(tag), 'keep');
    this.#stream.start += size;
  }

  /** A file is pulled from, which reaches the tag at its end. If downstream does not pull too, upstream pushes after all. */
  async #openByPulling(): Promise<Flow> {
    const stream = this.#stream;
    const pad = this.#sinkPad;
    if (!(await pad.peerQuery({ type: 'scheduling' }))) return 'ok';
    pad.setMode('pull');
    const length = (await pad.peerQuery({ type: 'duration', format: 'bytes' })) ?? 0;
    for (;;) {
      const size = id3v2Size(await this.#read(stream.start, ID3V2_HEADER_BYTES));
      if (size === 0) break;
      this.#addTag(await this.#read(stream.start, Math.min(size, length || size)), size);
    }
    const back = length - ID3V1_BYTES >= stream.start && readId3v1(await this.#read(length - ID3V1_BYTES, ID3V1_BYTES));
    if (back) [stream.back, stream.end] = [back, length - ID3V1_BYTES];
    const head = await this.#read(stream.start, Math.min(HEAD_BYTES.most, stream.end - stream.start));
    if (pad.isFlushing) return 'flushing';
    const flow = await this.#open(this.context.registry.findType(head, head.length < HEAD_BYTES.most)?.caps);
    if (this.#srcPad.mode === 'push') pad.setMode('push');
    return flow;
  }

  #openHeld(isWhole: boolean): FlowResult {
    const stream = this.#stream;
    const { held } = stream;
    for (let size = id3v2Size(held.peek()); size > 0; size = id3v2Size(held.peek())) {
      if (held.available < size && !isWhole) return 'ok';
      this.#addTag(held.peek(Math.min(size, held.available)), size);
      held.skip(Math.min(size, held.available));
    }
    if (held.available < HEAD_BYTES.least && !isWhole) return 'ok';
    const guess = this.context.registry.findType(held.peek(), isWhole);
    if ((guess?.probability ?? 0) < Probability.likely && held.available < HEAD_BYTES.most && !isWhole) return 'ok';
    const first = held.take();
    const segment = new Segment({ format: 'bytes', start: stream.start });
    return ifOk(this.#open(guess?.caps), () => ifOk(this.#pushSegment(segment), () => this.#pass(first)));
  }

  #tagEvent(): DownstreamEvent {
    const { upstream, front, back } = this.#stream;
    return {
      type: 'tag',
      scope: 'global',
      tags: upstream.merge(front.merge(back, this.props.preferV1 ? 'replace' : 'keep')),
    };
  }

  #open(caps: Caps | undefined): FlowResult {
    const stream = this.#stream;
    if (!caps) throw new MillraceError('type-not-found', 'cannot tell the type of what follows the ID3 tag');
    stream.isOpen = true;
    if (stream.opening) this.#srcPad.storeEvent(stream.opening);
    this.#srcPad.storeEvent(this.#tagEvent());
    this.#srcPad.storeEvent({ type: 'caps', caps });
    return this.#srcPad.sendStickyEvents();
  }
}
