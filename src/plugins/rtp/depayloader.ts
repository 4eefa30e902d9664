import {
  BufferFlag,
  type Caps,
  type Declaration,
  type Declared,
  type DownstreamEvent,
  type ElementClass,
  type FlowResult,
  type MediaBuffer,
  type Pad,
  type Props,
  type PropValues,
  prop,
  Rank,
  Structure,
} from '../../core/index.ts';
import { clockRateOf, RTP, staticFormat } from '../../media/rtp/formats.ts';
import { RtpHeader, sequenceDistance } from '../../media/rtp/packet.ts';
import type { Unpacker } from '../../media/rtp/payload.ts';
import { Timeline } from '../../media/rtp/timeline.ts';
import { PACKET_LOST } from './jitter-queue.ts';
import { Repacker } from './repacker.ts';

/** After this many packets with no frame among them, the stream is probably not what it is taken for. */
const PATIENCE = 2000;

/** What a format writes to. */
export interface FrameWriter {
  /** Ticks in a second. */
  readonly clockRate: number;
  /** The formats that downstream takes, of those that the element can give. */
  readonly allowed: Caps;
  /** Gives the caps of the frames that follow. */
  describe(caps: Caps): void;
  /** A buffer to fill and send. */
  allocate(size: number): MediaBuffer;
  /** Sends a frame, or a copy of its bytes. The next frame with the same timestamp starts after `duration`. */
  send(frame: Uint8Array | MediaBuffer, facts?: { isDelta?: boolean; duration?: number }): void;
}

/** The properties of depayloaders whose frames depend on earlier ones. */
export const RECOVERY = {
  requestKeyframe: prop.boolean({ default: false, doc: 'Whether to ask the sender for a key frame after a loss' }),
  waitForKeyframe: prop.boolean({ default: false, doc: 'Whether to give nothing from a loss until a key frame' }),
} as const;

/** The base of depayloaders. It owns the headers, losses and times, and supplies what typed caps leave out. */
export abstract class Depayloader extends Repacker.define({
  klass: 'Codec/Depayloader/Network/RTP',
  props: {
    maxReorder: prop.int({
      min: 0,
      default: 100,
      doc: 'How old a packet must be to mean that the sender has restarted',
    }),
    stats: prop.object<Structure>({ doc: 'The latest counters, and how many packets were lost or malformed' }),
  },
  ignored: ['auto-header-extension'],
  unbuilt: ['source-info'],
}) {
  readonly #header = new RtpHeader();
  #unpacker: Unpacker | undefined = undefined;
  #timeline = new Timeline();
  #clockRate = 0;
  #hasPacket = false;
  #counts = { lost: 0, malformed: 0, sinceFrame: 0 };
  /** The time of the next frame. */
  #time = 0;
  #isDiscont = true;
  #lacksKey = true;

  constructor(name?: string) {
    super(name);
    this.compute('stats', () => {
      const { sequence: seqnum, timestamp } = this.#header;
      const counts = { 'num-lost': this.#counts.lost, 'num-malformed': this.#counts.malformed };
      return new Structure('application/x-rtp-depayload-stats', {
        clock_rate: this.#clockRate,
        seqnum,
        timestamp,
        ...counts,
      });
    });
  }

  protected abstract createUnpacker(format: Structure, writer: FrameWriter): Unpacker;

  /** What to say when packets come and give no frame. */
  protected abstract get advice(): string | undefined;

  protected override onStart(): void {
    this.#unpacker = undefined;
    this.#timeline = new Timeline();
    this.#counts = { lost: 0, malformed: 0, sinceFrame: 0 };
  }

  protected override begin(caps: Caps | undefined): void {
    const own = this.sinkPad.template.caps;
    const known = staticFormat(caps?.structure.number('payload') ?? -1);
    const typed = caps?.intersect(own) ?? own;
    const { structure } = known?.canIntersect(typed) ? typed.intersect(known) : typed;
    this.#clockRate = clockRateOf(structure) ?? 0;
    this.#hasPacket = false;
    this.#isDiscont = this.#lacksKey = true;
    this.#timeline.restart();
    this.#unpacker = this.createUnpacker(structure, {
      clockRate: this.#clockRate,
      allowed: this.srcPad.template.caps.intersect(this.srcPad.peerCaps()),
      describe: (output) => this.outputCaps(output),
      allocate: (size) => this.pool.acquire(size),
      send: (frame, facts) => this.#send(frame, facts),
    });
  }

  protected override take(packet: MediaBuffer): void {
    const header = this.#header;
    const { sequence, timestamp, ssrc, isMarked: hadMarker } = header;
    const { data } = packet;
    if (!header.read(data)) {
      this.#countMalformed();
      return;
    }
    if (!this.#unpacker) this.begin(this.#impliedCaps);
    const unpacker = this.#unpacker as Unpacker;
    const isSameStream = this.#hasPacket && header.ssrc === ssrc;
    const step = sequenceDistance(sequence, header.sequence);
    if (isSameStream && step <= 0 && step > -this.props.maxReorder && !(packet.flags & BufferFlag.discont)) {
      Object.assign(header, { sequence, timestamp, isMarked: hadMarker });
      return;
    }
    if (this.#hasPacket && (!isSameStream || step !== 1)) this.#lose(isSameStream ? step - 1 : 0);
    if (!isSameStream) this.#timeline.restart();
    if (!isSameStream || hadMarker || header.timestamp !== timestamp || !unpacker.end) {
      unpacker.end?.();
      this.#time = packet.pts ?? Math.max(0, this.#timeline.place(header.timestamp, this.#clockRate, 0, false));
    }
    this.#hasPacket = true;
    if (header.payloadStart === header.payloadEnd) return;
    if (!unpacker.push(data.subarray(header.payloadStart, header.payloadEnd), header.isMarked)) this.#countMalformed();
    if (++this.#counts.sinceFrame === PATIENCE && !this.srcPad.caps)
      this.warn('wrong-type', `${PATIENCE} packets have come to ${this}, and no frame that can be decoded`, {
        hint: this.advice ?? 'check that the sender uses this format',
      });
  }

  protected override drain(): void {
    // A frame that never got its marker may lack its end.
    this.#unpacker?.lose?.();
    this.#unpacker?.end?.();
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type !== 'custom' || event.structure.name !== PACKET_LOST) return super.onEvent(event, pad);
    const [pts, duration] = [event.structure.number('timestamp'), event.structure.number('duration')];
    return pts === undefined || !this.srcPad.caps ? 'ok' : this.srcPad.pushEvent({ type: 'gap', pts, duration });
  }

  /** What the first packet of a stream with no caps says of it. */
  get #impliedCaps(): Caps | undefined {
    const known = staticFormat(this.#header.payloadType);
    return known?.canIntersect(this.sinkPad.template.caps) ? known : undefined;
  }

  get #recovery(): Partial<PropValues<typeof RECOVERY>> {
    return this.props as object;
  }

  #countMalformed(): void {
    if (this.#counts.malformed++ === 0)
      this.warn('decode-failed', `${this} dropped a malformed packet, and counts any others in its stats`);
  }

  #lose(count: number): void {
    this.#counts.lost += Math.max(0, count);
    this.#unpacker?.lose?.();
    this.#isDiscont = this.#lacksKey = true;
    if (this.#recovery.requestKeyframe) this.inBackground(this.sinkPad.sendUpstream({ type: 'force-key-unit' }));
  }

  #send(
    frame: Uint8Array | MediaBuffer,
    { isDelta = false, duration }: { isDelta?: boolean; duration?: number } = {},
  ): void {
    const buffer = frame instanceof Uint8Array ? this.pool.acquire(frame.length) : frame;
    this.#counts.sinceFrame = 0;
    this.#lacksKey &&= isDelta;
    if (this.#lacksKey && this.#recovery.waitForKeyframe) {
      buffer.release();
      return;
    }
    if (frame instanceof Uint8Array) buffer.data.set(frame);
    buffer.pts = this.#time;
    buffer.duration = duration;
    buffer.flags |= (isDelta ? BufferFlag.deltaUnit : 0) | (this.#isDiscont ? BufferFlag.discont : 0);
    this.#isDiscont = false;
    this.#time += duration ?? 0;
    this.output(buffer);
  }
}

/** One depayloader. */
export interface DepayloaderRow<N extends string, P extends Props> extends Declaration<N, P> {
  /** What it takes out, for people. */
  title: string;
  /** The fields of its packets' caps, as text. */
  format: string;
  /** The payload types that stand for it with no description, as text. */
  staticTypes?: string;
  /** What makes the input of its payloader in the example. */
  after: string;
  /** What to try when packets give no frame. */
  advice?: string;
  start(format: Structure, writer: FrameWriter, props: PropValues<P>): Unpacker;
}

/** Makes the class for a row. */
export function depayloader<const N extends string, P extends Props = Record<never, never>>(
  row: DepayloaderRow<N, P>,
): ElementClass<Depayloader & Declared<P>, N> {
  const format = `${RTP},${row.format}`;
  const declaration: Declaration<N> = {
    // Caps with a static type and no name fit every other depayloader too, so those that know their types come first.
    rank: Rank.secondary + (row.staticTypes ? 1 : 0),
    summary: `Takes ${row.title} out of RTP packets`,
    example: `${row.after} ! ${row.name?.replace('depay', 'pay')} ! ${row.name} ! fakesink`,
    sinkCaps: row.staticTypes ? `${format},payload=[35,127]; ${format},payload=${row.staticTypes}` : format,
    ...row,
  };
  return class extends Depayloader.define(declaration) {
    protected override get advice(): string | undefined {
      return row.advice;
    }

    protected override createUnpacker(structure: Structure, writer: FrameWriter): Unpacker {
      return row.start(structure, writer, this.props as object as PropValues<P>);
    }
  } as ElementClass<Depayloader, N> as ElementClass<Depayloader & Declared<P>, N>;
}
