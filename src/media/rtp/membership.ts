// Who takes part in an RTP session, and what to report of them (RFC 3550, 6).
import { SECOND, Structure } from '../../core/index.ts';
import { type RtpHeader, randomBits } from './packet.ts';
import { Reception } from './reception.ts';
import { MOST_BLOCKS, type ReportBlock, type RtcpPacket, type SdesItems, type SenderInfo, shortNtp } from './rtcp.ts';

/** More than this are forgotten, the earliest first, so that junk cannot fill the memory. */
const MOST_MEMBERS = 1024;
/** Five intervals of reports (RFC 3550, 6.3.5). */
const TIMEOUT = 25 * SECOND;

/** Another participant. Times are running times. */
export class Member {
  readonly ssrc: number;
  readonly reception: Reception = new Reception();
  lastHeard = 0;
  cname: string | undefined = undefined;
  /** Its latest report as a sender, and when that came. */
  report: (SenderInfo & { arrival: number }) | undefined = undefined;
  /** What it last said of the stream that is sent from here, and the round trip that this shows. */
  feedback: (ReportBlock & { roundTrip: number }) | undefined = undefined;
  hasLeft = false;

  constructor(ssrc: number) {
    this.ssrc = ssrc;
  }

  get stats(): Structure {
    const { reception, feedback } = this;
    return new Structure('application/x-rtp-source-stats', {
      ssrc: this.ssrc,
      cname: this.cname,
      'packets-received': reception.received,
      'packets-lost': reception.lost,
      'have-sr': this.report !== undefined,
      'received-bye': this.hasLeft,
      'rb-fractionlost': feedback?.fractionLost,
      'rb-packetslost': feedback?.packetsLost,
      'rb-jitter': feedback?.jitter,
      'rb-round-trip': feedback?.roundTrip,
    });
  }
}

/** The participants of one session. It has no clock and no socket. */
export class Membership {
  /** Ours. Once packets are sent, it is theirs. */
  ssrc: number = randomBits(32);
  readonly members: Map<number, Member> = new Map();
  readonly #onJoin: (member: Member) => void;
  #sent = { packets: 0, octets: 0, timestamp: 0, time: 0, clockRate: 0 };

  constructor(onJoin: (member: Member) => void) {
    this.#onJoin = onJoin;
  }

  /** Notes that a participant has been heard from. */
  hear(ssrc: number, now: number): Member {
    let member = this.members.get(ssrc);
    if (!member) {
      member = new Member(ssrc);
      if (this.members.size >= MOST_MEMBERS) this.members.delete(this.members.keys().next().value as number);
      this.members.set(ssrc, member);
      this.#onJoin(member);
    }
    member.lastHeard = now;
    return member;
  }

  /** Counts a packet of ours, whose timestamp stands for `time`. */
  noteSent(header: RtpHeader, time: number, clockRate: number): void {
    if (header.ssrc !== this.ssrc) this.#sent.packets = this.#sent.octets = 0;
    const sent = this.#sent;
    this.ssrc = header.ssrc;
    sent.packets++;
    sent.octets += header.payloadEnd - header.payloadStart;
    sent.timestamp = header.timestamp;
    sent.time = time;
    sent.clockRate = clockRate;
  }

  /** Learns from one part of a compound packet. `ntpTime` is our wall clock, in seconds. */
  read(packet: RtcpPacket, now: number, ntpTime: number): Member {
    const member = this.hear(packet.ssrc, now);
    if (packet.type === 'description') member.cname = packet.items.cname ?? member.cname;
    if (packet.type === 'bye') member.hasLeft = true;
    if (packet.type !== 'report') return member;
    if (packet.sender) member.report = { ...packet.sender, arrival: now };
    const block = packet.blocks.find(({ ssrc }) => ssrc === this.ssrc);
    const trip = block?.lastReport ? (shortNtp(ntpTime) - block.lastReport - block.delay) | 0 : 0;
    if (block) member.feedback = { ...block, roundTrip: Math.max(0, trip) };
    return member;
  }

  /** Forgets those who have long been silent, and gives them. */
  expire(now: number): Member[] {
    const silent = [...this.members.values()].filter(({ lastHeard }) => now - lastHeard > TIMEOUT);
    for (const { ssrc } of silent) this.members.delete(ssrc);
    return silent;
  }

  /** The report and the description that every compound packet starts with. */
  report(now: number, ntpTime: number, items: SdesItems): RtcpPacket[] {
    const { ssrc } = this;
    const { packets, octets, time, clockRate } = this.#sent;
    const timestamp = (this.#sent.timestamp + Math.round(((now - time) * clockRate) / SECOND)) >>> 0;
    const sender = packets > 0 && clockRate > 0 ? { ntpTime, timestamp, packets, octets } : undefined;
    const blocks = [...this.members.values()]
      .filter(({ reception }) => reception.hasNews)
      .slice(0, MOST_BLOCKS)
      .map(({ ssrc: other, reception, report }) => ({
        ssrc: other,
        ...reception.report(),
        lastReport: report ? shortNtp(report.ntpTime) : 0,
        delay: report ? Math.round(((now - report.arrival) * 0x10000) / SECOND) : 0,
      }));
    return [
      { type: 'report', ssrc, sender, blocks },
      { type: 'description', ssrc, items },
    ];
  }
}
