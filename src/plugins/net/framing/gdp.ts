import { pushItem, type StreamItem } from '../../../base/index.ts';
import {
  Adapter,
  after,
  BufferFlag,
  Caps,
  type DownstreamEvent,
  Element,
  eachWhileOk,
  type FlowResult,
  ifOk,
  type MaybePromise,
  MediaBuffer,
  MillraceError,
  nextGroupId,
  type Pad,
  prop,
  type Query,
  Segment,
  type UpstreamEvent,
} from '../../../core/index.ts';
import { joinBytes } from '../../../media/bytes.ts';
import {
  GDP_HEADER_BYTES,
  type GdpHeader,
  GdpType,
  isGdpPayloadWhole,
  readGdpHeader,
  writeGdpHeader,
} from '../../../media/framing/gdp.ts';
import { readGdpEvent, writeGdpEvent } from '../../../media/framing/gdp-events.ts';

const GDP = 'application/x-gdp';
/** What a receiver must have before any buffer. */
const OPENING = ['stream-start', 'caps', 'segment'];

/** Turns a stream, with its caps, times and events, into bytes. */
export class GdpPay extends Element.define({
  name: 'gdppay',
  klass: 'GDP/Payloader',
  summary: 'Packs buffers, caps and events into bytes, for gdpdepay in another process',
  example: 'videotestsrc num-buffers=5 ! gdppay ! gdpdepay ! fakesink',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src', caps: GDP } },
  props: {
    crcHeader: prop.boolean({ default: true, doc: 'Whether each header has a checksum' }),
    crcPayload: prop.boolean({ default: false, doc: 'Whether each payload has a checksum' }),
  },
}) {
  readonly #sinkPad = this.pad('sink');
  readonly #srcPad = this.pad('src');
  #isOpeningDue = true;

  protected override onStart(): void {
    this.#isOpeningDue = true;
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    if (this.#isOpeningDue) return ifOk(this.#open(), () => this.chain(buffer));
    const { data, pts, dts, duration } = buffer;
    const packet = joinBytes([writeGdpHeader(GdpType.buffer, data, buffer, this.props), data]);
    const flags = buffer.flags & BufferFlag.deltaUnit;
    buffer.release();
    return this.#srcPad.push(MediaBuffer.of(packet, { pts, dts, duration, flags }));
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (OPENING.includes(event.type)) {
      this.#isOpeningDue = true;
      return event.type === 'stream-start' ? super.onEvent(event, pad) : 'ok';
    }
    if (this.#isOpeningDue && event.type === 'tag') return 'ok';
    const needsOpening = this.#isOpeningDue && (event.type === 'gap' || (event.type === 'eos' && pad.caps));
    return after(needsOpening ? this.#open() : 'ok', () => {
      const packet = this.#packetOf(event);
      if (!packet) return super.onEvent(event, pad);
      return this.#srcPad.push(MediaBuffer.of(packet, { flags: BufferFlag.deltaUnit }));
    });
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return query.type === 'allocation' ? undefined : super.onQuery(query, pad);
  }

  protected override queryCaps(pad: Pad): Caps {
    return pad.template.caps;
  }

  #packetOf(event: DownstreamEvent): Uint8Array | undefined {
    const { type, payload } = writeGdpEvent(event) ?? {};
    return type && payload ? joinBytes([writeGdpHeader(type, payload, {}, this.props), payload]) : undefined;
  }

  /** The opening goes into the caps too, for a server to give to clients that come late. */
  #open(): FlowResult {
    const { caps = Caps.of('application/octet-stream'), segment, stickyEvents } = this.#sinkPad;
    const described: DownstreamEvent[] = [
      ...stickyEvents.filter(({ type }) => type === 'stream-start'),
      { type: 'caps', caps },
      { type: 'segment', segment },
      ...stickyEvents.filter(({ type }) => type === 'tag'),
    ];
    const streamheader = described.flatMap((event) => this.#packetOf(event) ?? []);
    const items: StreamItem[] = [
      { type: 'caps', caps: Caps.of(GDP, { streamheader }) },
      { type: 'segment', segment },
      ...streamheader.map((packet) => MediaBuffer.borrow(packet, { flags: BufferFlag.header })),
    ];
    this.#isOpeningDue = false;
    return eachWhileOk(items, (item) => pushItem(this.#srcPad, item));
  }
}

/** Turns what `gdppay` made back into a stream. */
export class GdpDepay extends Element.define({
  name: 'gdpdepay',
  klass: 'GDP/Depayloader',
  summary: 'Unpacks the buffers, caps and events that gdppay packed',
  example: 'audiotestsrc num-buffers=5 ! gdppay ! gdpdepay ! fakesink',
  pads: { sink: { direction: 'sink', caps: GDP }, src: { direction: 'src' } },
  props: { tsOffset: prop.int64({ default: 0, doc: 'What to add to every time, in nanoseconds' }) },
}) {
  readonly #srcPad = this.pad('src');
  readonly #bytes = new Adapter();
  #header: GdpHeader | undefined = undefined;
  #streamId: string | undefined = undefined;
  #hasSegment = false;

  protected override onStop(): void {
    this.#forget();
    this.#streamId = undefined;
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    this.#bytes.push(buffer);
    return this.#pushReady();
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'flush-stop') this.#forget();
    if (event.type === 'eos' && (this.#header || this.#bytes.available > 0) && !this.isStopping)
      this.warn('demux-failed', 'the stream ends in the middle of a GDP packet');
    return OPENING.includes(event.type) ? 'ok' : super.onEvent(event, pad);
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    return event.type !== 'seek' && super.onUpstreamEvent(event, pad);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (query.type === 'seeking') query.result = { isSeekable: false };
    return query.type === 'latency' || query.type === 'uri' ? super.onQuery(query, pad) : undefined;
  }

  protected override queryCaps(pad: Pad): Caps {
    return (pad === this.#srcPad && pad.caps) || pad.template.caps;
  }

  #forget(): void {
    this.#bytes.clear();
    this.#header = undefined;
    this.#hasSegment = false;
  }

  #pushReady(): FlowResult {
    const bytes = this.#bytes;
    while (bytes.available >= (this.#header?.size ?? GDP_HEADER_BYTES)) {
      const header = this.#header;
      this.#header = header ? undefined : readGdpHeader(bytes.peek(GDP_HEADER_BYTES));
      if (!header) {
        bytes.skip(GDP_HEADER_BYTES);
        continue;
      }
      const result = eachWhileOk(this.#itemsOf(header, bytes.take(header.size)), (item) =>
        pushItem(this.#srcPad, item),
      );
      if (result !== 'ok') return ifOk(result, () => this.#pushReady());
    }
    return 'ok';
  }

  #itemsOf(header: GdpHeader, payload: MediaBuffer): StreamItem[] {
    if (!isGdpPayloadWhole(header, payload.data)) {
      payload.release();
      this.warn('demux-failed', 'a GDP packet is damaged, and is dropped');
      return [];
    }
    if (header.type === GdpType.buffer) return [...this.#missingSegment(), this.#bufferOf(header, payload)];
    const event = readGdpEvent(header.type, payload.data);
    payload.release();
    if (event?.type === 'stream-start') return event.streamId === this.#streamId ? [] : [this.#start(event)];
    this.#hasSegment ||= event?.type === 'segment';
    if (!event || (event.type === 'caps' && this.#srcPad.caps?.equals(event.caps))) return [];
    return this.#streamId ? [event] : [this.#start({ type: 'stream-start', streamId: this.name }), event];
  }

  #start(event: DownstreamEvent & { type: 'stream-start' }): DownstreamEvent {
    this.#streamId = event.streamId;
    return { ...event, groupId: nextGroupId() };
  }

  #missingSegment(): DownstreamEvent[] {
    if (this.#hasSegment) return [];
    this.#hasSegment = true;
    return [{ type: 'segment', segment: new Segment() }];
  }

  #bufferOf({ fields }: GdpHeader, payload: MediaBuffer): MediaBuffer {
    if (!this.#srcPad.caps) throw new MillraceError('not-negotiated', 'a GDP buffer came before any caps');
    const moved = (time: number | undefined): number | undefined =>
      time === undefined ? time : Math.max(0, time + this.props.tsOffset);
    // Samples are read through typed arrays, which must start at a multiple of their size.
    const buffer = payload.data.byteOffset % 8 === 0 ? payload : MediaBuffer.of(new Uint8Array(payload.data));
    if (buffer !== payload) payload.release();
    return buffer.assign({ ...fields, pts: moved(fields.pts), dts: moved(fields.dts) });
  }
}
