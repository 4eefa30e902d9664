// Headers that travel among the packets of a stream, where a container wants them apart, or the other way round.
import { joinBytes } from '../bytes.ts';
import type { CodedFormat } from './coded-format.ts';

const START_CODE = [0, 0, 0, 1];

/** The parameter sets in an access unit of an H.264 or H.265 byte stream, each after a start code. */
function parameterSetsOf(unit: Uint8Array, codec: string): Uint8Array | undefined {
  const starts: number[] = [];
  for (let at = unit.indexOf(1, 2); at >= 0; at = unit.indexOf(1, at + 1)) {
    if (unit[at - 1] === 0 && unit[at - 2] === 0) starts.push(at + 1);
  }
  const sets = starts.flatMap((start, i) => {
    const isSet = codec === 'h264' ? [7, 8].includes(unit[start] & 31) : [32, 33, 34].includes((unit[start] >> 1) & 63);
    let end = i + 1 < starts.length ? starts[i + 1] - 3 : unit.length;
    while (end > start && unit[end - 1] === 0) end--;
    return isSet ? [START_CODE, unit.subarray(start, end)] : [];
  });
  return sets.length > 0 ? joinBytes(sets) : undefined;
}

/** The headers of a stream, taken from its first packet if its caps have none. */
export function headersIn({ codec, extradata }: CodedFormat, packet: Uint8Array): Uint8Array | undefined {
  if (extradata) return extradata;
  if (codec === 'h264' || codec === 'hevc') return parameterSetsOf(packet, codec);
  if (codec === 'av1') return packet.slice();
  const isPicture = (_: number, i: number): boolean =>
    packet[i] === 0 && packet[i + 1] === 0 && packet[i + 2] === 1 && (packet[i + 3] === 0xb3 || packet[i + 3] === 0xb6);
  const end = codec === 'mpeg4' ? packet.findIndex(isPicture) : 0;
  return end > 0 ? packet.slice(0, end) : undefined;
}

/** An AAC packet with the ADTS header that its two-byte configuration implies (ISO/IEC 14496-3, 1.A.2). */
export function withAdtsHeader(packet: Uint8Array, [high, low]: Uint8Array): Uint8Array {
  const [profile, rateIndex, channels] = [(high >> 3) - 1, ((high & 7) << 1) | (low >> 7), (low >> 3) & 15];
  const size = packet.length + 7;
  const format = [(profile << 6) | (rateIndex << 2) | (channels >> 2), ((channels & 3) << 6) | (size >> 11)];
  return joinBytes([[0xff, 0xf1, ...format, (size >> 3) & 0xff, ((size & 7) << 5) | 0x1f, 0xfc], packet]);
}
