import {
  BufferFlag,
  type Caps,
  type Declaration,
  type Declared,
  type ElementClass,
  type Fields,
  type MediaBuffer,
  MILLISECOND,
  MillraceError,
  type Props,
  type PropValues,
  prop,
  Rank,
  SECOND,
  Structure,
  scaleRound,
  TypedNumber,
} from '../../core/index.ts';
import { RTP } from '../../media/rtp/formats.ts';
import { HEADER_SIZE, RtpHeader, randomBits, timestampDistance } from '../../media/rtp/packet.ts';
import type { Payload } from '../../media/rtp/payload.ts';
import { Repacker } from './repacker.ts';

const RANDOM = 2 ** 32 - 1;
/** Sound whose times are off by less than this is taken to have no gap. It covers an encoder's lead-in. */
const TOLERANCE = 40 * MILLISECOND;

/** What the packets of one frame share. */
export interface Stamp {
  pts: number | undefined;
  dts?: number | undefined;
  duration?: number | undefined;
  /** How many ticks of the RTP clock the frame lasts, where the format can count them. */
  ticks?: number | undefined;
  /** Whether the last packet gets the marker. */
  isMarked?: boolean | undefined;
  isDelta?: boolean | undefined;
}

/** What a format writes to. */
export interface PacketWriter {
  /** How many bytes a payload may have. */
  readonly room: number;
  /** Gives the fields of the caps that the format adds to its template's, before the packets that have them. */
  describe(fields: Fields): void;
  send(payloads: readonly Payload[], stamp: Stamp): void;
}

/** Cuts one stream into payloads. */
export interface Packer {
  pack(buffer: MediaBuffer): void;
  /** Sends what it holds back. */
  drain?(): void;
}

/** The base of payloaders. It owns the headers, the counters and the caps. */
export abstract class Payloader extends Repacker.define({
  klass: 'Codec/Payloader/Network/RTP',
  props: {
    mtu: prop.uint({ min: 28, default: 1400, doc: 'The largest packet, in bytes' }),
    pt: prop.uint({ max: 127, default: 96, doc: 'The payload type' }),
    ssrc: prop.uint({ default: RANDOM, doc: 'The number that names the sender; the default is random' }),
    seqnumOffset: prop.int({ min: -1, max: 0xffff, default: -1, doc: 'The first sequence number; -1 is random' }),
    timestampOffset: prop.uint({ default: RANDOM, doc: 'The timestamp of running time zero; the default is random' }),
    perfectRtptime: prop.boolean({ default: true, doc: 'Whether the timestamps of sound count its samples' }),
    scaleRtptime: prop.boolean({ default: true, doc: 'Whether timestamps follow running time, and not stream time' }),
    seqnum: prop.uint({ default: 0, readonly: true, doc: 'The sequence number of the latest packet' }),
    timestamp: prop.uint({ default: 0, readonly: true, doc: 'The timestamp of the latest packet' }),
    stats: prop.object<Structure>({ doc: 'The counters, all of one moment' }),
  },
  ignored: ['auto-header-extension'],
  unbuilt: ['onvif-no-rate-control', 'source-info'],
}) {
  readonly #header = new RtpHeader();
  #offsets = { sequence: 0, timestamp: 0 };
  #packer: Packer | undefined = undefined;
  #clockRate = 0;
  /** The timestamp of the next sound, if it has no gap before it. */
  #expected: number | undefined = undefined;
  #isDiscont = true;

  constructor(name?: string) {
    super(name);
    this.compute('seqnum', () => this.#header.sequence);
    this.compute('timestamp', () => this.#header.timestamp);
    this.compute('stats', () => {
      const { sequence: seqnum, timestamp, payloadType: pt } = this.#header;
      const fields = { 'clock-rate': this.#clockRate, seqnum, timestamp, pt, ...this.#identity };
      return new Structure('application/x-rtp-payload-stats', fields);
    });
  }

  protected abstract createPacker(format: Structure, writer: PacketWriter): Packer;

  protected override onStart(): void {
    const { ssrc, seqnumOffset, timestampOffset } = this.props;
    this.#offsets = {
      sequence: seqnumOffset < 0 ? randomBits(15) : seqnumOffset,
      timestamp: timestampOffset === RANDOM ? randomBits(32) : timestampOffset,
    };
    const wanted = this.srcPad.peerCaps().structures[0]?.number('ssrc');
    this.#header.ssrc = ssrc === RANDOM ? (wanted ?? randomBits(32)) : ssrc;
    this.#header.sequence = (this.#offsets.sequence - 1) & 0xffff;
    this.#header.timestamp = this.#offsets.timestamp;
    this.#packer = undefined;
  }

  protected override begin(caps: Caps): void {
    const { props } = this;
    this.#expected = undefined;
    this.#isDiscont = true;
    this.#packer = this.createPacker(caps.structure, {
      get room() {
        return props.mtu - HEADER_SIZE;
      },
      describe: (fields) => this.#describe(fields),
      send: (payloads, stamp) => this.#send(payloads, stamp),
    });
  }

  protected override take(buffer: MediaBuffer): void {
    const { caps } = this.sinkPad.template;
    // A transport stream says all about itself, so its bytes need no caps.
    if (!this.#packer && caps.name === 'video/mpegts') this.begin(caps);
    if (!this.#packer)
      throw new MillraceError('not-negotiated', `${this} needs ${caps.name}, and gets bytes of no known type`, {
        hint: 'add parsebin, or the parser for that format, before it',
      });
    if (buffer.flags & BufferFlag.discont) {
      this.drain();
      this.#expected = undefined;
    }
    if (buffer.size > 0) this.#packer.pack(buffer);
  }

  protected override drain(): void {
    this.#packer?.drain?.();
  }

  get #identity(): Fields {
    return {
      ssrc: new TypedNumber('uint', this.#header.ssrc),
      'timestamp-offset': new TypedNumber('uint', this.#offsets.timestamp),
      'seqnum-offset': new TypedNumber('uint', this.#offsets.sequence),
    };
  }

  /** Downstream may pick the payload type, and among the names of the encoding. */
  #describe(fields: Fields): void {
    const own = this.srcPad.template.caps;
    const options = own.intersect(this.srcPad.peerCaps());
    const asked = options.isEmpty ? own : options;
    const exact = asked.intersect(own.with({ payload: this.props.pt }));
    const { structure } = (exact.isEmpty ? asked : exact).fixate({ payload: this.props.pt });
    const caps = own.fixate().with({ ...structure.pick('payload', 'encoding-name'), ...fields, ...this.#identity });
    this.#header.payloadType = structure.number('payload') ?? this.props.pt;
    this.#clockRate = caps.structure.number('clock-rate') ?? 0;
    this.outputCaps(caps);
  }

  #timestampOf({ pts, ticks }: Stamp): number {
    const expected = this.#expected;
    if (pts === undefined) return expected ?? this.#header.timestamp;
    const { segment } = this.srcPad;
    const time = this.props.scaleRtptime ? segment.extendRunningTime(pts) : segment.time + pts - segment.start;
    const timed = (this.#offsets.timestamp + scaleRound(Math.round(time), this.#clockRate, SECOND)) >>> 0;
    if (expected === undefined || ticks === undefined || !this.props.perfectRtptime) return timed;
    return Math.abs(timestampDistance(expected, timed)) * SECOND < TOLERANCE * this.#clockRate ? expected : timed;
  }

  #send(payloads: readonly Payload[], stamp: Stamp): void {
    const header = this.#header;
    const timestamp = this.#timestampOf(stamp);
    // In sound that marks no frames, the marker says that a burst starts (RFC 3551, 4.1).
    const opensBurst = stamp.ticks !== undefined && stamp.isMarked === undefined && timestamp !== this.#expected;
    header.timestamp = timestamp;
    this.#expected = stamp.ticks === undefined ? undefined : (timestamp + stamp.ticks) >>> 0;
    for (let i = 0; i < payloads.length; i++) {
      const isLast = i === payloads.length - 1;
      let size = HEADER_SIZE;
      for (const piece of payloads[i]) size += piece.length;
      const packet = this.pool.acquire(size);
      const { data } = packet;
      header.sequence = (header.sequence + 1) & 0xffff;
      header.isMarked = isLast && (stamp.isMarked ?? opensBurst);
      header.write(data);
      let at = HEADER_SIZE;
      for (const piece of payloads[i]) {
        data.set(piece, at);
        at += piece.length;
      }
      packet.pts = stamp.pts;
      packet.dts = stamp.dts;
      if (isLast) packet.duration = stamp.duration;
      if (header.isMarked) packet.flags |= BufferFlag.marker;
      if (stamp.isDelta || i > 0) packet.flags |= BufferFlag.deltaUnit;
      if (this.#isDiscont) packet.flags |= BufferFlag.discont;
      this.#isDiscont = false;
      this.output(packet);
    }
  }
}

/** One payloader. */
export interface PayloaderRow<N extends string, P extends Props> extends Declaration<N, P> {
  /** What it carries, for people. */
  title: string;
  /** The fields of its packets' caps, as text. */
  format: string;
  /** What makes its input in the example. */
  after: string;
  start(format: Structure, writer: PacketWriter, props: PropValues<P>): Packer;
}

/** Makes the class for a row. */
export function payloader<const N extends string, P extends Props = Record<never, never>>(
  row: PayloaderRow<N, P>,
): ElementClass<Payloader & Declared<P>, N> {
  // Where a packet holds one frame, nothing can change how long it lasts.
  const fixedLength = row.props?.maxPtime ? [] : ['min-ptime', 'max-ptime', 'ptime-multiple'];
  const declaration: Declaration<N> = {
    rank: Rank.secondary,
    summary: `Puts ${row.title} in RTP packets`,
    example: `${row.after} ! ${row.name} ! fakesink`,
    srcCaps: `${RTP},${row.format},payload=[0,127]`,
    ...row,
    ignored: [...fixedLength, ...(row.ignored ?? [])],
  };
  return class extends Payloader.define(declaration) {
    protected override createPacker(format: Structure, writer: PacketWriter): Packer {
      return row.start(format, writer, this.props as object as PropValues<P>);
    }
  } as ElementClass<Payloader, N> as ElementClass<Payloader & Declared<P>, N>;
}
