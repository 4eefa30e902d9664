// Version 1.0 of GStreamer's data protocol, in which each buffer, caps or event follows a header of 62 bytes.
import { type BufferFields, BufferFlag, checkLimit, MillraceError } from '../../core/index.ts';
import { viewOf } from '../bytes.ts';

/** The length of a packet's header. */
export const GDP_HEADER_BYTES = 62;
/** What a packet holds. An event's own number is added to `event`. */
export const GdpType = { buffer: 1, caps: 2, event: 64 } as const;

const HAS_CRC = { header: 1, payload: 2 };
const CRC_AT = { header: 58, payload: 60 };
const FIELD_AT = { pts: 10, duration: 18, offset: 26, offsetEnd: 34, dts: 44 } as const;
const UNKNOWN = 2n ** 64n - 1n;
const CARRIED_FLAGS = BufferFlag.live | BufferFlag.discont | BufferFlag.header | BufferFlag.gap | BufferFlag.deltaUnit;

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  return crc;
});

/** CRC-16/GENIBUS, which gives zero for no bytes. */
function crcOf(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (let i = 0; i < bytes.length; i++) crc = ((crc << 8) & 0xffff) ^ CRC_TABLE[(crc >> 8) ^ bytes[i]];
  return crc ^ 0xffff;
}

/** What a header says. */
export interface GdpHeader {
  type: number;
  size: number;
  fields: BufferFields;
  payloadCrc: number | undefined;
}

/** Which parts of a packet get a checksum. */
export interface GdpChecks {
  crcHeader: boolean;
  crcPayload: boolean;
}

/** The header that goes before `payload`. A negative time cannot be written, and is left unknown. */
export function writeGdpHeader(type: number, payload: Uint8Array, fields: BufferFields, checks: GdpChecks): Uint8Array {
  const header = new Uint8Array(GDP_HEADER_BYTES);
  const view = viewOf(header);
  header.set([1, 0, (checks.crcHeader ? HAS_CRC.header : 0) | (checks.crcPayload ? HAS_CRC.payload : 0)]);
  view.setUint16(4, type);
  view.setUint32(6, payload.length);
  for (const [name, at] of Object.entries(FIELD_AT)) {
    const value = fields[name as keyof typeof FIELD_AT] ?? -1;
    view.setBigUint64(at, value < 0 ? UNKNOWN : BigInt(Math.round(value)));
  }
  view.setUint16(42, (fields.flags ?? 0) & CARRIED_FLAGS);
  if (checks.crcHeader) view.setUint16(CRC_AT.header, crcOf(header.subarray(0, CRC_AT.header)));
  if (checks.crcPayload) view.setUint16(CRC_AT.payload, crcOf(payload));
  return header;
}

/** Reads a header. Throws if it is none. */
export function readGdpHeader(bytes: Uint8Array): GdpHeader {
  const view = viewOf(bytes);
  if (bytes.length < GDP_HEADER_BYTES || bytes[0] !== 1 || bytes[1] !== 0)
    throw new MillraceError('wrong-type', 'the stream is not GDP 1.0', { hint: 'the sender needs gdppay' });
  if (bytes[2] & HAS_CRC.header && view.getUint16(CRC_AT.header) !== crcOf(bytes.subarray(0, CRC_AT.header)))
    throw new MillraceError('demux-failed', 'the header of a GDP packet is damaged');
  const size = view.getUint32(6);
  checkLimit('packetBytes', size, 'the size of a GDP packet');
  const fields: BufferFields = { flags: view.getUint16(42) & CARRIED_FLAGS };
  for (const [name, at] of Object.entries(FIELD_AT)) {
    const value = view.getBigUint64(at);
    fields[name as keyof typeof FIELD_AT] = value === UNKNOWN ? undefined : Number(value);
  }
  const payloadCrc = bytes[2] & HAS_CRC.payload ? view.getUint16(CRC_AT.payload) : undefined;
  return { type: view.getUint16(4), size, fields, payloadCrc };
}

/** Whether a payload has the checksum that its header gives, if that gives one. */
export const isGdpPayloadWhole = ({ payloadCrc }: GdpHeader, payload: Uint8Array): boolean =>
  payloadCrc === undefined || payloadCrc === crcOf(payload);
