import { Aggregator, type AggregatorInput, Outlets } from '../../../base/index.ts';
import {
  after,
  Caps,
  type DownstreamEvent,
  Element,
  type FlowResult,
  ifOk,
  type MaybePromise,
  MediaBuffer,
  MillraceError,
  nextGroupId,
  type Pad,
  prop,
  type Query,
  Rank,
  Segment,
  type UpstreamEvent,
  type Wait,
} from '../../../core/index.ts';
import { MultipartReader, type Part, USUAL_BOUNDARY, writePart } from '../../../media/framing/multipart.ts';

const MULTIPART = 'multipart/x-mixed-replace';
/** More types than this are not streams, but damage. */
const MOST_STREAMS = 32;
/** How many parts may go unwanted before it is an error that nothing is linked. */
const PATIENCE = 100;

/** The media types whose caps have another name, or fields that the type implies. */
const SOUND_TYPES: readonly (readonly [type: string, caps: string])[] = [
  ['audio/basic', 'audio/x-mulaw,channels=1,rate=8000'],
  ['audio/g726-32', 'audio/x-adpcm,bitrate=32000,channels=1,rate=8000,layout=g726'],
  ['audio/mpeg', 'audio/mpeg,mpegversion=1'],
];

const typeOfCaps = (caps: Caps | undefined): string =>
  SOUND_TYPES.find(([, known]) => caps?.isSubsetOf(Caps.from(known)))?.[0] ?? caps?.name ?? 'application/octet-stream';

/** Sends streams as the parts of a multipart one. */
export class MultipartMux extends Aggregator.define({
  name: 'multipartmux',
  klass: 'Codec/Muxer',
  summary: 'Makes each buffer a part of a multipart stream, as motion JPEG is sent',
  example: 'videotestsrc num-buffers=5 ! jpegenc ! multipartmux ! fakesink',
  srcCaps: MULTIPART,
  pads: { 'sink_%u': { direction: 'sink', presence: 'request' } },
  props: { boundary: prop.string({ default: USUAL_BOUNDARY, doc: 'The text between two parts' }) },
}) {
  #offset = 0;

  protected override onStart(): void {
    this.#offset = 0;
    if (!/^[ -~]{1,200}$/.test(this.props.boundary))
      throw new MillraceError('invalid-value', `the boundary of ${this} must be 1 to 200 printable ASCII characters`);
  }

  protected override aggregate(): FlowResult {
    const { boundary } = this.props;
    if (!this.srcPad.caps) return this.setCaps(Caps.of(MULTIPART, { boundary }));
    const timeOf = (input: AggregatorInput): number => {
      const buffer = input.peek();
      if (!buffer) return Number.POSITIVE_INFINITY;
      return buffer.pts === undefined ? Number.NEGATIVE_INFINITY : input.segment.extendRunningTime(buffer.pts);
    };
    const input = this.inputs.reduce((first, other) => (timeOf(other) < timeOf(first) ? other : first));
    const time = timeOf(input);
    const buffer = input.pop() as MediaBuffer;
    const { duration, size } = buffer;
    const part = writePart(boundary, typeOfCaps(input.caps), buffer.data);
    buffer.release();
    if (size === 0) return 'ok';
    const offset = this.#offset;
    this.#offset += part.length;
    const pts = Number.isFinite(time) ? Math.max(0, time) : undefined;
    return this.push(MediaBuffer.of(part, { pts, duration, offset, offsetEnd: this.#offset }));
  }
}

/** Takes a multipart stream apart, with a pad for each media type. */
export class MultipartDemux extends Element.define({
  name: 'multipartdemux',
  klass: 'Codec/Demuxer',
  summary: 'Gives the parts of a multipart stream, such as the pictures of a camera',
  example: 'videotestsrc num-buffers=5 ! jpegenc ! multipartmux ! multipartdemux ! jpegdec ! fakesink',
  rank: Rank.primary,
  pads: { sink: { direction: 'sink', caps: MULTIPART }, 'src_%u': { direction: 'src', presence: 'sometimes' } },
  props: {
    boundary: prop.string({ doc: 'The text between two parts; by default it is found' }),
    singleStream: prop.boolean({ default: false, doc: 'Whether to say after the first pad that no more will come' }),
  },
}) {
  readonly #outlets = new Outlets();
  readonly #pads = new Map<string, Pad>();
  #reader = new MultipartReader();
  #segment = new Segment();
  #groupId = 0;
  #unwanted = 0;

  protected override onStart(): void {
    this.#reader = new MultipartReader(this.props.boundary);
    this.#segment = new Segment();
    this.#groupId = nextGroupId();
    this.#unwanted = 0;
  }

  protected override async settle(): Promise<void> {
    await this.#outlets.reset();
    for (const pad of this.#pads.values()) this.#outlets.remove(pad);
    this.#pads.clear();
    this.#reader.clear();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    this.#reader.push(buffer);
    return this.#pushParts(false);
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'stream-start' || event.type === 'caps') return 'ok';
    if (event.type === 'flush-stop') this.#reader.clear();
    if (event.type === 'segment') this.#segment = event.segment.format === 'time' ? event.segment : new Segment();
    if (event.type !== 'eos')
      return this.#outlets.pushEvent(event.type === 'segment' ? { ...event, segment: this.#segment } : event);
    return after(this.#pushParts(!this.isStopping), () => {
      if (this.#pads.size === 0 && !this.isStopping)
        throw new MillraceError('demux-failed', `${this} found no part in its input`);
      if (this.mayAddPads) this.noMorePads();
      return this.#outlets.pushEvent(event);
    });
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    return (event.type !== 'seek' || event.format === 'time') && super.onUpstreamEvent(event, pad);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    const isAboutBytes = query.type === 'allocation' || ('format' in query && query.format !== 'time');
    return isAboutBytes ? undefined : super.onQuery(query, pad);
  }

  protected override queryCaps(pad: Pad): Caps {
    return (pad.direction === 'src' && pad.caps) || pad.template.caps;
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#outlets.waitAt(pad) ?? (pad.direction === 'src' ? { pads: this.sinkPads } : 'work');
  }

  #pushParts(isAtEnd: boolean): FlowResult {
    for (let part = this.#reader.next(isAtEnd); part; part = this.#reader.next(isAtEnd)) {
      this.#send(part);
      // A stream that nothing takes is no fault while the wanted one may still appear.
      const result = after(this.#outlets.room(), (flow) =>
        flow === 'not-linked' && ++this.#unwanted < PATIENCE ? 'ok' : flow,
      );
      if (result !== 'ok') return ifOk(result, () => this.#pushParts(isAtEnd));
    }
    return 'ok';
  }

  #send({ type: written, body }: Part): void {
    const type = /^[a-z][\w+.-]*\/[\w+.-]+/.exec(written.toLowerCase())?.[0].replace('image/jpg', 'image/jpeg');
    const pad = type && body.size > 0 ? (this.#pads.get(type) ?? this.#addStream(type)) : undefined;
    if (pad) this.#outlets.of(pad)?.send(body);
    else body.release();
  }

  #addStream(type: string): Pad | undefined {
    if (this.#pads.size >= MOST_STREAMS) return undefined;
    const pad = this.createPad('src_%u');
    const outlet = this.#outlets.add(pad);
    const groupId = this.#groupId;
    this.#pads.set(type, pad);
    outlet.send({ type: 'stream-start', streamId: `${this.name}-${groupId}/${type}`, groupId });
    outlet.send({ type: 'caps', caps: Caps.from(SOUND_TYPES.find(([known]) => known === type)?.[1] ?? type) });
    outlet.send({ type: 'segment', segment: this.#segment });
    this.addPad(pad);
    // A bin that plugs by itself shows nothing until it is told this, and still takes the pads that come later.
    const isPlugged = /Decoder|Parser/.test(this.parent?.definition.klass ?? '');
    if (this.mayAddPads && (this.props.singleStream || isPlugged)) this.noMorePads();
    return pad;
  }
}
