// RTCP (RFC 3550, 6), with the requests for a key frame of RFC 4585 and RFC 5104.
import { type BytePart, bigEndian, joinBytes, readText, viewOf } from '../bytes.ts';

/** What a receiver says of one sender. */
export interface ReportBlock {
  ssrc: number;
  /** Since the last report, in 256ths. */
  fractionLost: number;
  /** Since the start. Duplicates can make it negative. */
  packetsLost: number;
  highestSequence: number;
  /** In ticks of the sender's clock. */
  jitter: number;
  /** The middle 32 bits of the time in the sender's last report, or zero. */
  lastReport: number;
  /** How long ago that came, in 65536ths of a second. */
  delay: number;
}

/** What a sender says of itself. */
export interface SenderInfo {
  /** Its wall clock, in seconds. As a double, that is exact to a microsecond. */
  ntpTime: number;
  /** Its RTP timestamp at that moment. */
  timestamp: number;
  packets: number;
  octets: number;
}

/** The items that describe a participant, in the order of their numbers from 1. */
export const SDES_ITEMS = ['cname', 'name', 'email', 'phone', 'location', 'tool', 'note'] as const;

/** Those items, by name. */
export type SdesItems = { [K in (typeof SDES_ITEMS)[number]]?: string | undefined };

/** One part of a compound packet. */
export type RtcpPacket =
  | { type: 'report'; ssrc: number; sender: SenderInfo | undefined; blocks: readonly ReportBlock[] }
  | { type: 'description'; ssrc: number; items: SdesItems }
  | { type: 'bye'; ssrc: number }
  | { type: 'key-request'; ssrc: number; of: number };

const TYPE = { sender: 200, receiver: 201, description: 202, bye: 203, feedback: 206 };
const FEEDBACK = { pictureLoss: 1, fullIntra: 4 };
const BLOCK_SIZE = 24;

/** The most blocks that one report holds. */
export const MOST_BLOCKS = 31;

/** The seconds from 1900, where NTP starts, to 1970. */
export const NTP_TO_UNIX = 2_208_988_800;

/** The middle 32 bits of an NTP time, by which a receiver names a report. */
export const shortNtp = (seconds: number): number => Math.floor(seconds * 0x10000) % 2 ** 32;

const word = (value: number): number[] => bigEndian(value >>> 0, 4);

function framed(type: number, count: number, parts: readonly BytePart[]): Uint8Array {
  const body = joinBytes(parts);
  const words = Math.ceil(body.length / 4);
  return joinBytes([[0x80 | count, type], bigEndian(words, 2), body, new Uint8Array(4 * words - body.length)]);
}

function writePart(packet: RtcpPacket): Uint8Array {
  const ssrc = word(packet.ssrc);
  switch (packet.type) {
    case 'report': {
      const { sender, blocks } = packet;
      const own = sender
        ? [sender.ntpTime, (sender.ntpTime % 1) * 2 ** 32, sender.timestamp, sender.packets, sender.octets]
        : [];
      const others = blocks.flatMap((block) => {
        const lost = Math.min(Math.max(block.packetsLost, -0x800000), 0x7fffff) & 0xffffff;
        const { fractionLost, highestSequence, jitter, lastReport, delay } = block;
        return [block.ssrc, (fractionLost << 24) | lost, highestSequence, jitter, lastReport, delay];
      });
      return framed(sender ? TYPE.sender : TYPE.receiver, blocks.length, [ssrc, ...[...own, ...others].map(word)]);
    }
    case 'description': {
      const items = SDES_ITEMS.flatMap((name, i) => {
        const text = joinBytes([packet.items[name] ?? '']).subarray(0, 255);
        return text.length > 0 ? [[i + 1, text.length], text] : [];
      });
      return framed(TYPE.description, 1, [ssrc, ...items, [0]]);
    }
    case 'bye':
      return framed(TYPE.bye, 1, [ssrc]);
    case 'key-request':
      return framed(TYPE.feedback, FEEDBACK.pictureLoss, [ssrc, word(packet.of)]);
  }
}

/** A compound packet. It should start with a report and a description. */
export const writeRtcp = (packets: readonly RtcpPacket[]): Uint8Array => joinBytes(packets.map(writePart));

function readReport(view: DataView, count: number, isSender: boolean): RtcpPacket {
  const sender = isSender
    ? {
        ntpTime: view.getUint32(4) + view.getUint32(8) / 2 ** 32,
        timestamp: view.getUint32(12),
        packets: view.getUint32(16),
        octets: view.getUint32(20),
      }
    : undefined;
  const blocks = Array.from({ length: count }, (_, i) => {
    const at = (isSender ? 24 : 4) + BLOCK_SIZE * i;
    return {
      ssrc: view.getUint32(at),
      fractionLost: view.getUint8(at + 4),
      packetsLost: (view.getInt32(at + 4) << 8) >> 8,
      highestSequence: view.getUint32(at + 8),
      jitter: view.getUint32(at + 12),
      lastReport: view.getUint32(at + 16),
      delay: view.getUint32(at + 20),
    };
  });
  return { type: 'report', ssrc: view.getUint32(0), sender, blocks };
}

function readDescriptions(body: Uint8Array, count: number): RtcpPacket[] {
  let at = 0;
  return Array.from({ length: count }, () => {
    const ssrc = viewOf(body).getUint32(at);
    const items: SdesItems = {};
    for (at += 4; body[at] > 0 && at + 2 + body[at + 1] <= body.length; at += 2 + body[at + 1]) {
      const name = SDES_ITEMS[body[at] - 1];
      if (name) items[name] = readText(body.subarray(at + 2, at + 2 + body[at + 1]));
    }
    at = (at + 4) & ~3;
    return { type: 'description', ssrc, items };
  });
}

/** Throws a RangeError if the body is shorter than its header says. */
function readPart(type: number, count: number, body: Uint8Array): RtcpPacket[] {
  const view = viewOf(body);
  if (type === TYPE.sender || type === TYPE.receiver) return [readReport(view, count, type === TYPE.sender)];
  if (type === TYPE.description) return readDescriptions(body, count);
  if (type === TYPE.bye) return Array.from({ length: count }, (_, i) => ({ type: 'bye', ssrc: view.getUint32(4 * i) }));
  if (type !== TYPE.feedback || (count !== FEEDBACK.pictureLoss && count !== FEEDBACK.fullIntra)) return [];
  return [{ type: 'key-request', ssrc: view.getUint32(0), of: view.getUint32(count === FEEDBACK.fullIntra ? 8 : 4) }];
}

/** The parts of a compound packet that are known here, or nothing if it is malformed. */
export function readRtcp(bytes: Uint8Array): RtcpPacket[] | undefined {
  const packets: RtcpPacket[] = [];
  for (let at = 0; at < bytes.length; ) {
    const [first, type] = [bytes[at], bytes[at + 1]];
    const end = at + 4 + 4 * ((bytes[at + 2] << 8) | bytes[at + 3]);
    if (first >> 6 !== 2 || type < 192 || type > 223 || end > bytes.length) return undefined;
    try {
      packets.push(...readPart(type, first & 31, bytes.subarray(at + 4, end)));
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
    at = end;
  }
  return packets;
}
