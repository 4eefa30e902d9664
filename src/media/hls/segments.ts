// What lies inside the segments of HTTP Live Streaming.
import { SECOND, scale } from '../../core/index.ts';
import { latin1, numberAt, spells } from '../bytes.ts';

const TS_PACKET = 188;
const TS_SYNC = 0x47;
const CLOCK_OWNER = 'com.apple.streaming.transportStreamTimestamp\0';

/** The formats that a segment can have. The last three are bare sound. */
export type SegmentFormat = 'mpegts' | 'mp4' | 'aac' | 'mp3' | 'ac3';

/** Tells a segment's format, from its first bytes after any ID3 tags. */
export function segmentFormat(head: Uint8Array): SegmentFormat | undefined {
  if (head[0] === TS_SYNC) return 'mpegts';
  if (/^(ftyp|styp|moov|moof|sidx)$/.test(latin1(head, 4, 8))) return 'mp4';
  if (head[0] === 0x0b && head[1] === 0x77) return 'ac3';
  if (head[0] !== 0xff || !(head[1] >= 0xe0)) return undefined;
  return (head[1] & 0xf6) === 0xf0 ? 'aac' : 'mp3';
}

/** Takes off the ID3 tags before bare sound, and gives the time in them (RFC 8216, 3.4), in nanoseconds. */
export function unpackSound(segment: Uint8Array): { bytes: Uint8Array; clock: number | undefined } {
  let bytes = segment;
  let clock: number | undefined;
  while (spells(bytes, 'ID3')) {
    const size = 10 + [6, 7, 8, 9].reduce((sum, at) => sum * 128 + (bytes[at] & 0x7f), 0);
    const owner = latin1(bytes, 0, Math.min(size, 4096)).indexOf(CLOCK_OWNER);
    if (owner >= 0) clock = scale(numberAt(bytes, owner + CLOCK_OWNER.length + 3, 5) % 2 ** 33, SECOND, 90000);
    bytes = bytes.subarray(size);
  }
  return { bytes, clock };
}

/** Follows the tables of a transport stream, which each segment must start with. */
export class ProgramTables {
  #association: Uint8Array | undefined = undefined;
  #map: Uint8Array | undefined = undefined;
  #mapId = -1;

  /** Takes note of whole packets. Gives the tables that must go before them if a segment is to start there. */
  follow(packets: Uint8Array): Uint8Array[] {
    let missing = this.#association && this.#map ? [this.#association, this.#map] : [];
    let isAtStart = true;
    for (let at = 0; packets[at] === TS_SYNC && at + TS_PACKET <= packets.length; at += TS_PACKET) {
      const id = numberAt(packets, at + 1, 2) & 0x1fff;
      if (id === this.#mapId) this.#map = new Uint8Array(packets.subarray(at, at + TS_PACKET));
      if (id === 0) this.#noteAssociation(new Uint8Array(packets.subarray(at, at + TS_PACKET)));
      if (id === 0 && isAtStart) missing = [];
      // The numbers below 32 are for tables.
      isAtStart &&= id < 32;
    }
    return missing;
  }

  #noteAssociation(packet: Uint8Array): void {
    const payload = packet[3] & 0x20 ? 5 + packet[4] : 4;
    const first = payload + 1 + packet[payload] + 8;
    // Program zero names the network's table, and no map.
    const program = numberAt(packet, first, 2) === 0 ? first + 4 : first;
    this.#association = packet;
    this.#mapId = numberAt(packet, program + 2, 2) & 0x1fff;
  }
}
