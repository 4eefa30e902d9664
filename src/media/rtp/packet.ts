// The RTP packet (RFC 3550, 5.1).

/** The size of a header with no contributors and no extension. */
export const HEADER_SIZE = 12;

/** The distance from `a` to `b`, negative when `b` is older. Sequence numbers wrap at 16 bits (RFC 3550, A.1). */
export const sequenceDistance = (a: number, b: number): number => ((b - a) << 16) >> 16;

/** The same for timestamps, which wrap at 32 bits. */
export const timestampDistance = (a: number, b: number): number => (b - a) | 0;

/** A random whole number of some bits, as streams start their counters with. */
export const randomBits = (bits: number): number => Math.floor(Math.random() * 2 ** bits);

const wordAt = (bytes: Uint8Array, at: number): number =>
  ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;

/** The header of one packet at a time, so that reading and writing allocate nothing. */
export class RtpHeader {
  isMarked = false;
  payloadType = 0;
  sequence = 0;
  timestamp = 0;
  ssrc = 0;
  /** Where the payload lies in the packet that was last read. */
  payloadStart = HEADER_SIZE;
  payloadEnd = HEADER_SIZE;

  /** Gives false, and changes nothing, if the bytes are no RTP packet. */
  read(packet: Uint8Array): boolean {
    const first = packet[0];
    const second = packet[1];
    // These second bytes are RTCP's, which may share the port (RFC 5761, 4).
    if (packet.length < HEADER_SIZE || first >> 6 !== 2 || (second >= 200 && second <= 207)) return false;
    let start = HEADER_SIZE + 4 * (first & 15);
    if (first & 0x10) start += 4 + 4 * ((packet[start + 2] << 8) | packet[start + 3]);
    const end = packet.length - (first & 0x20 ? packet[packet.length - 1] : 0);
    if (start > end) return false;
    this.isMarked = second >= 0x80;
    this.payloadType = second & 0x7f;
    this.sequence = (packet[2] << 8) | packet[3];
    this.timestamp = wordAt(packet, 4);
    this.ssrc = wordAt(packet, 8);
    this.payloadStart = start;
    this.payloadEnd = end;
    return true;
  }

  /** Fills the first {@link HEADER_SIZE} bytes. */
  write(packet: Uint8Array): void {
    packet[0] = 0x80;
    packet[1] = (this.isMarked ? 0x80 : 0) | this.payloadType;
    packet[2] = this.sequence >> 8;
    packet[3] = this.sequence;
    for (let i = 0, shift = 24; i < 4; i++, shift -= 8) {
      packet[4 + i] = this.timestamp >>> shift;
      packet[8 + i] = this.ssrc >>> shift;
    }
  }
}
