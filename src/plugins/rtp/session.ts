import {
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  joinFlows,
  type MediaBuffer,
  type Pad,
  SECOND,
  Segment,
  type Structure,
} from '../../core/index.ts';
import { clockRateOf } from '../../media/rtp/formats.ts';
import { type Member, Membership } from '../../media/rtp/membership.ts';
import { RtpHeader, sequenceDistance } from '../../media/rtp/packet.ts';
import { type RtcpPacket, readRtcp } from '../../media/rtp/rtcp.ts';
import { IncomingStream } from './incoming-stream.ts';
import type { PacketFormat } from './jitter-queue.ts';
import type { ReportedStream } from './lip-sync.ts';
import { arrivalOf, formatFor, unknownPayload } from './receiver.ts';
import { Reporter } from './reporter.ts';
import type { RtpBin } from './rtp-bin.ts';

/** The most senders whose packets are kept, whatever `max-streams` says. */
const MOST_STREAMS = 256;
/** A sender is believed when its second packet is of the same type, and this near to its first (RFC 3550, A.1). */
const PROBATION_REACH = 100;
const LEAST_BETWEEN_KEY_REQUESTS = SECOND / 2;
/** The key of the stream of a session that has one sender, whichever number it goes by. */
const ONLY = -1;

/** The pads that a session may have been asked for. */
export type SessionPads = Partial<
  Record<'recv_rtp_sink' | 'recv_rtcp_sink' | 'send_rtp_sink' | 'send_rtp_src' | 'send_rtcp_src', Pad>
>;

/** What only the element can do for a session. */
export interface SessionHost {
  openPad(name: string, caps: Caps, register: (pad: Pad) => void): void;
  closePad(pad: Pad): void;
  dropMalformed(buffer: MediaBuffer): 'ok';
  /** Lines up the streams of all sessions, now that more is known. */
  lineUp(): void;
  /** The wall clock, in seconds. */
  ntpTime(): number;
  /** What a report says of this participant. */
  describe(): Parameters<Membership['report']>[2];
}

/** One run of one session of an rtpbin: its senders, what is sent, and the reports on both. */
export class Session {
  readonly streams: Map<number, IncomingStream> = new Map();
  /** How long after its running time a packet is sent. */
  sendLatency = 0;
  readonly #bin: RtpBin;
  readonly #host: SessionHost;
  readonly #id: number;
  readonly #pads: SessionPads;
  readonly #header = new RtpHeader();
  readonly #membership: Membership;
  /** `null` for a payload type that nothing describes. */
  readonly #formats = new Map<number, PacketFormat | null>();
  /** The first packet of a sender that has yet to send its second. */
  readonly #candidates = new Map<number, { buffer: MediaBuffer; sequence: number; payloadType: number }>();
  #reporter: Reporter | undefined = undefined;
  #sendRate = 0;
  #hasReported = false;
  #nextKeyRequest = 0;
  #cancelReport: (() => void) | undefined = undefined;

  constructor(bin: RtpBin, host: SessionHost, id: number, pads: SessionPads) {
    this.#bin = bin;
    this.#host = host;
    this.#id = id;
    this.#pads = pads;
    this.#membership = new Membership(({ ssrc }) => bin.emit('on-new-ssrc', id, ssrc));
  }

  get outputs(): Pad[] {
    return [...this.streams.values()].flatMap(({ pads }) => pads);
  }

  get stats(): Structure[] {
    return [...this.#membership.members.values()].map((member) => {
      const queued = this.#streamOf(member.ssrc)?.queue.stats.fields ?? [];
      return member.stats.with({ session: this.#id, ...Object.fromEntries(queued) });
    });
  }

  /** The streams whose senders have reported, each with the name of its sender. */
  get reported(): (ReportedStream & { cname: string | undefined })[] {
    return [...this.streams.values()].flatMap((stream) => {
      const { report, cname } = this.#membership.members.get(stream.queue.ssrc ?? ONLY) ?? {};
      return report ? [{ stream, report, cname }] : [];
    });
  }

  /** Starts the stream of reports, and sets or clears the alarms, as the state of the element asks. */
  resume(): void {
    const pad = this.#pads.send_rtcp_src;
    const { context, isPlaying } = this.#bin;
    if (pad?.isActive) this.#reporter ??= new Reporter(pad, () => this.#compose());
    this.#reporter?.open();
    for (const { queue } of this.streams.values()) queue.resume();
    this.#cancelReport?.();
    const due = context.clock.now() + Reporter.interval(!this.#hasReported);
    this.#cancelReport = isPlaying ? context.clock.at(due, () => this.#tick()) : undefined;
  }

  async close(): Promise<void> {
    this.#cancelReport?.();
    this.#dropCandidates();
    for (const { queue } of this.streams.values()) queue.close();
    await Promise.all([this.#reporter?.settle(), ...[...this.streams.values()].map(({ queue }) => queue.settled())]);
  }

  receive(buffer: MediaBuffer, pad: Pad): FlowResult {
    const header = this.#header;
    if (!header.read(buffer.data)) return this.receiveReport(buffer);
    const stream = this.streams.get(this.#bin.props.singleSender ? ONLY : header.ssrc);
    if (!stream) return this.#welcome(buffer, pad);
    const { queue } = stream;
    const format = this.#formatOf(header.payloadType);
    const arrival = arrivalOf(buffer, pad);
    const now = arrival ?? this.#bin.context.runningTime;
    const member = this.#membership.hear(header.ssrc, now);
    member.reception.count(header.sequence, header.timestamp, now, format?.clockRate ?? 0);
    if (!format) {
      buffer.release();
      return 'ok';
    }
    const followed = queue.ssrc;
    const result = queue.add(buffer, header, format, arrival);
    if (queue.ssrc !== followed) {
      stream.isSynced = false;
      this.#host.lineUp();
    }
    // A sender that nobody listens to is no reason to stop the others.
    const isHeard =
      (result === 'not-linked' || result === 'eos') &&
      this.outputs.some(
        (other) => other.peer && !other.peer.isEos && !(result === 'eos' && stream.pads.includes(other)),
      );
    return isHeard ? 'ok' : result;
  }

  /** Reports may share the port of the packets (RFC 5761), so anything that is no RTP comes here too. */
  receiveReport(buffer: MediaBuffer): 'ok' {
    const packets = readRtcp(buffer.data);
    if (!packets) return this.#host.dropMalformed(buffer);
    buffer.release();
    const [now, ntpTime] = [this.#bin.context.runningTime, this.#host.ntpTime()];
    for (const packet of packets) {
      if (packet.ssrc === this.#membership.ssrc) continue;
      const hadLeft = this.#membership.members.get(packet.ssrc)?.hasLeft;
      const member = this.#membership.read(packet, now, ntpTime);
      if (packet.type === 'report') this.#bin.emit('on-ssrc-active', this.#id, packet.ssrc);
      else if (packet.type === 'bye' && !hadLeft) this.#seeOff(member, 'on-bye-ssrc');
      else if (packet.type === 'key-request' && packet.of === this.#membership.ssrc)
        this.#bin.inBackground(this.#pads.send_rtp_sink?.sendUpstream({ type: 'force-key-unit' }));
    }
    this.#host.lineUp();
    return 'ok';
  }

  receiveEvent(event: DownstreamEvent): FlowResult {
    const streams = [...this.streams.values()];
    const tell = (): FlowResult => joinFlows(this.outputs.map((pad) => pad.pushEvent(event)));
    if (event.type === 'caps') this.#learn(event.caps);
    else if (event.type === 'stream-start') for (const { queue } of streams) queue.restart();
    else if (event.type === 'flush-start') {
      for (const { queue } of streams) queue.close();
      return tell();
    } else if (event.type === 'flush-stop') {
      return Promise.all(streams.map((stream) => stream.reset())).then(async () => {
        const flow = await tell();
        for (const pad of this.outputs) pad.storeEvent({ type: 'segment', segment: new Segment() });
        return flow;
      });
    } else if (event.type === 'eos') {
      for (const { queue } of streams) queue.addEvent(event);
      if (!this.#pads.send_rtp_sink) this.#reporter?.end(this.#membership.ssrc);
    }
    return 'ok';
  }

  /** Counts a packet that is on its way out. */
  noteSent({ data, pts }: MediaBuffer, { segment }: Pad): void {
    const { context, props } = this.#bin;
    if (!this.#header.read(data)) return;
    const time =
      pts === undefined
        ? context.runningTime
        : segment.extendRunningTime(pts) + (props.rtcpSyncSendTime ? this.sendLatency : 0);
    this.#membership.noteSent(this.#header, time, this.#sendRate);
  }

  /** Looks at an event that is on its way out, and passes it on. */
  sendEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'caps') this.#sendRate = clockRateOf(event.caps.structure) ?? 0;
    const result = this.#pads.send_rtp_src?.pushEvent(event) ?? 'ok';
    if (event.type !== 'eos') return result;
    // The goodbye must not overtake packets that a queue or the sink still holds back.
    return Promise.resolve(result).then((flow) => {
      this.#reporter?.end(this.#membership.ssrc);
      return flow;
    });
  }

  /** Asks the sender behind a pad for a key frame, if it is known to listen (RFC 4585, 6.3.1). */
  requestKeyFrame(pad: Pad): boolean {
    const { context, props } = this.#bin;
    const of = [...this.streams.values()].find(({ pads }) => pads.includes(pad))?.queue.ssrc;
    if (!this.#reporter || of === undefined || !(props.rtpProfile === 'avpf' || pad.caps?.get('rtcp-fb-nack-pli')))
      return false;
    if (context.runningTime < this.#nextKeyRequest) return true;
    this.#nextKeyRequest = context.runningTime + LEAST_BETWEEN_KEY_REQUESTS;
    this.#reporter.send({ type: 'key-request', ssrc: this.#membership.ssrc, of });
    return true;
  }

  #streamOf(ssrc: number): IncomingStream | undefined {
    return [...this.streams.values()].find(({ queue }) => queue.ssrc === ssrc);
  }

  /** The pad of a session that has one sender is there as soon as its format is known. */
  #learn(caps: Caps): void {
    this.#formats.clear();
    const payload = caps.structure.number('payload');
    const format = this.#bin.props.singleSender && payload !== undefined && this.#formatOf(payload);
    if (format) (this.streams.get(ONLY) ?? this.#addStream(ONLY)).padFor(format);
  }

  #formatOf(payload: number): PacketFormat | null {
    const known = this.#formats.get(payload);
    if (known !== undefined) return known;
    const bin = this.#bin;
    const typed = this.#pads.recv_rtp_sink?.caps;
    // Its one pad cannot turn to comfort noise and back.
    const isOther = bin.props.singleSender && (typed?.get('payload') ?? payload) !== payload;
    const format = isOther ? undefined : formatFor(payload, bin.emit('request-pt-map', this.#id, payload) ?? typed);
    const { message, hint } = unknownPayload(bin, payload);
    if (!format)
      bin.warn('not-negotiated', `${message}, and drops those packets`, { hint: isOther ? undefined : hint });
    this.#formats.set(payload, format ?? null);
    return format ?? null;
  }

  /** Takes a packet from a sender that has no stream. One stray packet must not make a pad, which a waiting link would take. */
  #welcome(buffer: MediaBuffer, pad: Pad): FlowResult {
    const { ssrc, sequence, payloadType } = this.#header;
    const { singleSender, maxStreams } = this.#bin.props;
    const first = this.#candidates.get(ssrc);
    this.#candidates.delete(ssrc);
    const isBelieved =
      singleSender ||
      (first?.payloadType === payloadType && Math.abs(sequenceDistance(first.sequence, sequence)) <= PROBATION_REACH);
    if (isBelieved && this.streams.size < Math.min(maxStreams, MOST_STREAMS)) {
      this.#addStream(singleSender ? ONLY : ssrc);
      if (first) void this.receive(first.buffer, pad);
      return this.receive(buffer, pad);
    }
    first?.buffer.release();
    if (this.#candidates.size >= MOST_STREAMS) this.#dropCandidates();
    this.#candidates.set(ssrc, { buffer, sequence, payloadType });
    return 'ok';
  }

  #dropCandidates(): void {
    for (const { buffer } of this.#candidates.values()) buffer.release();
    this.#candidates.clear();
  }

  #addStream(ssrc: number): IncomingStream {
    const { props } = this.#bin;
    const stream = new IncomingStream(this.#bin, {
      settings: props,
      follows: () => props.bufferMode === 'slave' && !props.ntpSync,
      sharesPad: () => props.ignorePt || props.singleSender,
      openPad: (caps, register) => {
        const name = `recv_rtp_src_${this.#id}_${Math.max(0, ssrc)}_${props.ignorePt ? 255 : caps.get('payload')}`;
        this.#host.openPad(name, caps, register);
      },
    });
    this.streams.set(ssrc, stream);
    return stream;
  }

  #seeOff({ ssrc }: Member, signal: 'on-bye-ssrc' | 'on-timeout'): void {
    this.#bin.emit(signal, this.#id, ssrc);
    const stream = this.streams.get(ssrc);
    if (!stream || !this.#bin.props.autoremove) return;
    this.streams.delete(ssrc);
    stream.queue.addEvent({ type: 'eos' });
    this.#bin.inBackground(stream.queue.settled().then(() => stream.pads.map((pad) => this.#host.closePad(pad))));
  }

  #compose(): RtcpPacket[] {
    return this.#membership.report(this.#bin.context.runningTime, this.#host.ntpTime(), this.#host.describe());
  }

  #tick(): void {
    try {
      for (const member of this.#membership.expire(this.#bin.context.runningTime))
        if (!member.hasLeft) this.#seeOff(member, 'on-timeout');
      this.#hasReported = true;
      this.#reporter?.send();
      this.resume();
    } catch (error) {
      this.#bin.fail(error);
    }
  }
}
