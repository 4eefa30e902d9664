import {
  Caps,
  type DownstreamEvent,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  MILLISECOND,
  type Pad,
  prop,
  type Query,
  Segment,
  Structure,
  signal,
  type Wait,
} from '../../core/index.ts';
import { RTP } from '../../media/rtp/formats.ts';
import { RtpHeader } from '../../media/rtp/packet.ts';
import { JitterQueue, type PacketFormat, timingMode } from './jitter-queue.ts';
import { arrivalOf, formatFor, Receiver, unknownPayload } from './receiver.ts';

const RETRANSMISSION =
  'deadline delay delay-reorder max-retries min-delay min-retry-timeout next-seqnum retry-period retry-timeout stats-timeout';

/** When this many packets have come and none fits, they are the stream and no strays. */
const MOST_STRAYS = 16;

/** Puts packets in order, drops duplicates, gives up on lost ones, and times them by the sender's clock. */
export class RtpJitterBuffer extends Receiver.define({
  name: 'rtpjitterbuffer',
  summary: "Puts packets in order, drops duplicates, gives up on lost ones, and times them by the sender's clock",
  example: 'audiotestsrc num-buffers=10 ! rtpL16pay ! rtpjitterbuffer latency=50 ! rtpL16depay ! fakesink',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
  caps: RTP,
  props: {
    mode: timingMode,
    tsOffset: prop.int64({ default: 0, doc: 'What to add to times, in nanoseconds' }),
    faststartMinPackets: prop.uint({
      default: 0,
      doc: 'How many packets in a row end the first wait; 0 waits for the latency',
    }),
    postDropMessages: prop.boolean({ default: false, doc: 'Whether drop-msg is posted when packets are dropped' }),
    dropMessagesInterval: prop.uint({ default: 200, doc: 'The least milliseconds between two such messages' }),
    stats: prop.object<Structure>({
      doc: 'How many packets were pushed, lost, late, repeated and malformed, and the jitter',
    }),
  },
  signals: { 'request-pt-map': signal<(payload: number) => Caps | undefined>('Give the caps of a payload type') },
  ignored: ['sync-interval'],
  unbuilt: ['percent', ...RETRANSMISSION.split(' ').map((name) => `rtx-${name}`)],
}) {
  readonly #sinkPad = this.pad('sink');
  readonly #srcPad = this.pad('src');
  readonly #header = new RtpHeader();
  readonly #formats = new Map<number, PacketFormat>();
  /** How many packets have been dropped, by payload type. */
  readonly #strays = new Map<number, number>();
  #patience = MOST_STRAYS;
  #queue = this.#createQueue();
  #shown: PacketFormat | undefined = undefined;
  #drops = { 'too-late': 0, 'drop-on-latency': 0, nextMessage: 0 };

  constructor(name?: string) {
    super(name);
    this.compute('stats', () => this.#queue.stats.with({ 'num-malformed': this.malformed + this.#strayCount }));
  }

  /** It gives nothing until time runs. */
  override get isLive(): boolean {
    return true;
  }

  get #strayCount(): number {
    return [...this.#strays.values()].reduce((sum, count) => sum + count, 0);
  }

  protected override onStart(): void {
    this.#forgetFormats();
    this.#strays.clear();
    this.#queue = this.#createQueue();
    this.#shown = undefined;
    this.malformed = this.#drops.nextMessage = 0;
  }

  protected override onPlayingChanged(): void {
    this.#queue.resume();
  }

  protected override settle(): Promise<void> {
    this.#queue.close();
    return this.#queue.settled();
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    const header = this.#header;
    if (!header.read(buffer.data)) return this.dropMalformed(buffer);
    const format = this.#formats.get(header.payloadType) ?? this.#learn(header.payloadType);
    if (!format) return this.#dropStray(buffer, header.payloadType);
    this.#queue.offset = this.props.tsOffset;
    return this.#queue.add(buffer, header, format, arrivalOf(buffer, pad));
  }

  protected override onEvent(event: DownstreamEvent, _pad: Pad): FlowResult {
    switch (event.type) {
      case 'flush-start':
        this.#queue.close();
        return this.#srcPad.pushEvent(event);
      case 'flush-stop':
        return this.#queue.settled().then(() => {
          this.#queue = this.#createQueue();
          this.#shown = undefined;
          return this.#srcPad.pushEvent(event);
        });
      case 'caps':
        this.#forgetFormats();
        break;
      case 'tag':
        this.#srcPad.storeEvent(event);
        break;
      case 'stream-start':
        this.#queue.restart();
        this.#queue.addEvent(event);
        break;
      // Its output is in running time, whatever its input is in.
      case 'segment':
      case 'gap':
        break;
      default:
        this.#queue.addEvent(event);
    }
    return 'ok';
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return query.type === 'latency' ? this.answerLatency(query, this.#sinkPad) : super.onQuery(query, pad);
  }

  protected override waitAt(pad: Pad): Wait {
    return pad === this.#sinkPad && this.#queue.isFull ? { pads: [this.#srcPad], reason: 'is full' } : 'work';
  }

  #forgetFormats(): void {
    this.#formats.clear();
    this.#patience = MOST_STRAYS;
  }

  /** Where the caps say too little, the depayloader knows the rest. */
  #describe(payload: number): PacketFormat | undefined {
    const typed = this.#sinkPad.caps;
    const wanted = this.#srcPad.peerCaps().intersect(typed?.without('payload') ?? Caps.of(RTP));
    const fitting = wanted.intersect(Caps.of(RTP, { payload }));
    return (
      formatFor(payload, this.emit('request-pt-map', payload) ?? typed) ??
      (fitting.isEmpty ? undefined : formatFor(payload, fitting.fixate()))
    );
  }

  /** Gives nothing for a type that downstream cannot take, unless no other ever comes: then that is the error of the run. */
  #learn(payload: number): PacketFormat | undefined {
    const format = this.#describe(payload);
    const isStray = this.#formats.size > 0 || this.#patience-- > 0;
    if (isStray && !format?.caps.canIntersect(this.#srcPad.peerCaps())) return undefined;
    if (!format) throw unknownPayload(this, payload);
    this.#formats.set(payload, format);
    return format;
  }

  #dropStray(buffer: MediaBuffer, payload: number): 'ok' {
    const count = this.#strays.get(payload) ?? 0;
    buffer.release();
    this.#strays.set(payload, count + 1);
    if (count === 0)
      this.warn('not-negotiated', `${this} drops packets of the payload type ${payload}, which fits no stream here`, {
        hint: this.#describe(payload) ? undefined : unknownPayload(this, payload).hint,
      });
    return 'ok';
  }

  #createQueue(): JitterQueue {
    const pad = this.#srcPad;
    return new JitterQueue(this, {
      settings: this.props,
      follows: () => this.props.mode === 'slave',
      fastStart: () => this.props.faststartMinPackets,
      dropped: (sequence, reason) => this.#noteDrop(sequence, reason),
      pushEvent: (event) => pad.pushEvent(event),
      push: (buffer, format) => {
        if (!this.#shown) pad.storeEvent({ type: 'segment', segment: new Segment() });
        if (format !== this.#shown) pad.storeEvent({ type: 'caps', caps: format.caps });
        this.#shown = format;
        return pad.push(buffer);
      },
    });
  }

  #noteDrop(seqnum: number, reason: 'too-late' | 'drop-on-latency'): void {
    const drops = this.#drops;
    const timestamp = this.context.runningTime;
    if (!this.props.postDropMessages) return;
    drops[reason]++;
    if (timestamp < drops.nextMessage) return;
    const counts = { 'num-too-late': drops['too-late'], 'num-drop-on-latency': drops['drop-on-latency'] };
    this.#drops = {
      'too-late': 0,
      'drop-on-latency': 0,
      nextMessage: timestamp + this.props.dropMessagesInterval * MILLISECOND,
    };
    this.post({ type: 'element', structure: new Structure('drop-msg', { seqnum, timestamp, reason, ...counts }) });
  }
}
