// The names by which browsers know coded streams (RFC 6381, and the WebCodecs registry).
import { OBU, readAv1Sequence, readObu } from '../bitstream/av1.ts';
import { splitByteStream } from '../bitstream/nal.ts';
import { joinBytes } from '../bytes.ts';
import type { CodedFormat } from './coded-format.ts';

/** Each codec that browsers have a name for, with the name of its plainest form. */
export const USUAL_CODEC_STRINGS: Readonly<Record<string, string>> = {
  h264: 'avc1.42001f',
  hevc: 'hvc1.1.6.L93.B0',
  vp8: 'vp8',
  vp9: 'vp09.00.10.08',
  av1: 'av01.0.04M.08',
  aac: 'mp4a.40.2',
  mp3: 'mp3',
  opus: 'opus',
  vorbis: 'vorbis',
  flac: 'flac',
  ac3: 'ac-3',
  eac3: 'ec-3',
  pcm_alaw: 'alaw',
  pcm_mulaw: 'ulaw',
};

/** The levels of H.264 from 3.1, each with the most macroblocks in a picture and in a second (table A-1). */
const H264_LEVELS = [
  [31, 3600, 108_000],
  [32, 5120, 216_000],
  [40, 8192, 245_760],
  [42, 8704, 522_240],
  [50, 22_080, 589_824],
  [51, 36_864, 983_040],
  [52, 36_864, 2_073_600],
  [60, 139_264, 4_177_920],
] as const;

const hex = (bytes: Iterable<number>): string => Array.from(bytes, (b) => b.toString(16).padStart(2, '0')).join('');
const two = (value: number): string => String(value).padStart(2, '0');

/** The name of H.264 in a profile, at the lowest level that holds its pictures unless one is given. */
export function h264String(profile: number, width: number, height: number, rate: number, level?: number): string {
  const blocks = Math.ceil(width / 16) * Math.ceil(height / 16);
  const [lowest = 62] = H264_LEVELS.find(([, size, speed]) => blocks <= size && blocks * rate <= speed) ?? [];
  return `avc1.${hex([profile, 0, level ?? lowest])}`;
}

function av1RecordIn(packet: Uint8Array): Uint8Array | undefined {
  for (let obu = readObu(packet, 0); obu && obu.end <= packet.length; obu = readObu(packet, obu.end))
    if (obu.type === OBU.sequenceHeader) return readAv1Sequence(packet, obu)?.fields.codec_data as Uint8Array;
  return undefined;
}

/** The name of a stream, as exact as its headers and its first packet allow. */
export function codecStringOf({ codec, extradata }: CodedFormat, packet: Uint8Array): string | undefined {
  if (codec === 'h264') {
    const head = extradata?.[0] === 1 ? extradata : splitByteStream(packet).find((unit) => (unit[0] & 31) === 7);
    if (head) return `avc1.${hex(head.subarray(1, 4))}`;
  } else if (codec === 'hevc' && extradata?.[0] === 1) {
    const profile = extradata[1] & 31;
    return `hvc1.${profile}.${(1 << profile).toString(16)}.${extradata[1] & 32 ? 'H' : 'L'}${extradata[12]}.B0`;
  } else if (codec === 'vp9') {
    const profile = ((packet[0] >> 5) & 1) | ((packet[0] >> 3) & 2);
    return `vp09.${two(profile)}.41.${profile > 1 ? 10 : '08'}`;
  } else if (codec === 'av1') {
    const [, level, form] = (extradata?.[0] === 0x81 ? extradata : av1RecordIn(packet)) ?? [0, 4, 0];
    return `av01.${level >> 5}.${two(level & 31)}${form & 0x80 ? 'H' : 'M'}.${form & 0x20 ? 12 : form & 0x40 ? 10 : '08'}`;
  } else if (codec === 'aac' && extradata && [5, 29].includes(extradata[0] >> 3)) return `mp4a.40.${extradata[0] >> 3}`;
  return USUAL_CODEC_STRINGS[codec];
}

/** A stream's headers in the form that browsers take them. A byte stream has none, since they are among its packets. */
export function descriptionOf({ codec, extradata }: CodedFormat): Uint8Array | undefined {
  if (!extradata || /^(vp[89]|av1)$/.test(codec)) return undefined;
  if (codec === 'h264' || codec === 'hevc') return extradata[0] === 1 ? extradata : undefined;
  return codec === 'flac' && extradata.length === 34 ? joinBytes(['fLaC', [0x80, 0, 0, 34], extradata]) : extradata;
}

/** A copy of the headers that a browser or Mediabunny gives. */
export function bytesOfDescription(description: ArrayBufferLike | ArrayBufferView | undefined): Uint8Array | undefined {
  if (!ArrayBuffer.isView(description)) return description && new Uint8Array(description).slice();
  return new Uint8Array(description.buffer, description.byteOffset, description.byteLength).slice();
}
