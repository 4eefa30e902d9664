// H.263+ (RFC 4629).
import { BitReader } from '../bitstream/bit-reader.ts';
import { checkRoom, FrameUnpacker, type Payload } from './payload.ts';

/** The header of a payload whose start code has lost its two zero bytes, and of any other. */
const AT_START_CODE = [4, 0];
const FOLLOWING = [0, 0];
const SIZES = [undefined, [128, 96], [176, 144], [352, 288], [704, 576], [1408, 1152]];
const FORMAT = { custom: 6, extended: 7 };

const hasStartCode = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] === 0 && bytes[at + 1] === 0 && bytes[at + 2] >= 0x80;

/** Whether a picture can be decoded alone, and its size if its header states one (H.263, 5.1). */
export function readH263Picture(frame: Uint8Array): { isKey: boolean; size: readonly number[] | undefined } {
  const reader = new BitReader(frame).skip(35);
  const format = reader.bits(3);
  if (format !== FORMAT.extended) return { isKey: !reader.flag(), size: SIZES[format] };
  const hasOptions = reader.bits(3) === 1;
  const extended = hasOptions ? reader.bits(18) >> 15 : 0;
  const isKey = reader.bits(9) >> 6 === 0;
  if (extended !== FORMAT.custom) return { isKey, size: SIZES[extended] };
  reader.skip(reader.flag() ? 6 : 4);
  return { isKey, size: [4 * (reader.bits(9) + 1), 4 * reader.skip(1).bits(9)] };
}

/** The payloads of a picture. With `cutsAtStartCodes`, each ends before a group of blocks if one starts within reach. */
export function packH263(frame: Uint8Array, room: number, cutsAtStartCodes: boolean): Payload[] {
  checkRoom(room, 3);
  const payloads: Payload[] = [];
  for (let at = 0; at < frame.length; ) {
    const isStart = hasStartCode(frame, at);
    const start = isStart ? at + 2 : at;
    at = start + room - 2;
    if (cutsAtStartCodes && at < frame.length) {
      let code = at;
      while (code > start && !hasStartCode(frame, code)) code--;
      if (code > start) at = code;
    }
    payloads.push([isStart ? AT_START_CODE : FOLLOWING, frame.subarray(start, at)]);
  }
  return payloads;
}

/** Gives whole H.263 pictures. */
export class H263Unpacker extends FrameUnpacker {
  protected override open(payload: Uint8Array): Uint8Array | undefined {
    const copiedHeader = ((payload[0] & 1) << 5) | (payload[1] >> 3);
    const at = 2 + (payload[0] & 2 ? 1 : 0) + copiedHeader;
    if (at >= payload.length) return undefined;
    if (payload[0] & 4) {
      if (payload[at] >> 2 === 0x20) this.begin();
      if (this.isWhole) this.frame.add(FOLLOWING);
    }
    return payload.subarray(at);
  }
}
