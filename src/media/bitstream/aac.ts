import { BitReader } from './bit-reader.ts';
import type { AudioFrameHeader } from './mpeg-audio.ts';

const RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
const CHANNELS = [0, 1, 2, 3, 4, 5, 6, 8];

/** What a decoder must know of an AAC stream. For HE-AAC it describes the core. */
export interface AacConfiguration {
  objectType: number;
  /** 15 where the rate is not one of the usual ones. */
  rateIndex: number;
  /** Zero where the stream lists its channels itself. */
  channelSetup: number;
  rate: number;
  channels: number;
  samples: number;
}

/** The header of an ADTS frame. */
export interface AdtsHeader extends AudioFrameHeader, AacConfiguration {
  headerSize: number;
}

/** Reads seven bytes, if they are an ADTS header. */
export function readAdtsHeader(bytes: Uint8Array, at: number): AdtsHeader | undefined {
  if (bytes[at] !== 0xff || (bytes[at + 1] & 0xf6) !== 0xf0) return undefined;
  const objectType = (bytes[at + 2] >> 6) + 1;
  const rateIndex = (bytes[at + 2] >> 2) & 15;
  const channelSetup = ((bytes[at + 2] & 1) << 2) | (bytes[at + 3] >> 6);
  const size = ((bytes[at + 3] & 3) << 11) | (bytes[at + 4] << 3) | (bytes[at + 5] >> 5);
  const headerSize = bytes[at + 1] & 1 ? 7 : 9;
  if (rateIndex >= RATES.length || size <= headerSize) return undefined;
  return {
    size,
    headerSize,
    objectType,
    rateIndex,
    channelSetup,
    rate: RATES[rateIndex],
    channels: CHANNELS[channelSetup],
    samples: 1024 * ((bytes[at + 6] & 3) + 1),
    signature: (objectType << 8) | (rateIndex << 4) | channelSetup,
  };
}

/** Whether an ADTS header can describe a stream. */
export const fitsAdts = ({ objectType, rateIndex, channelSetup }: AacConfiguration): boolean =>
  objectType >= 1 && objectType <= 4 && rateIndex < RATES.length && channelSetup < 8;

/** The seven bytes that go before a frame of `payloadSize` bytes. */
export function writeAdtsHeader(
  { objectType, rateIndex, channelSetup }: AacConfiguration,
  payloadSize: number,
): number[] {
  const size = payloadSize + 7;
  const format = ((objectType - 1) << 6) | (rateIndex << 2) | (channelSetup >> 2);
  return [
    0xff,
    0xf1,
    format,
    ((channelSetup & 3) << 6) | (size >> 11),
    (size >> 3) & 255,
    ((size & 7) << 5) | 31,
    0xfc,
  ];
}

/** Reads an AudioSpecificConfig, which is the `codec_data` of raw AAC. */
export function readAacConfiguration(bytes: Uint8Array): AacConfiguration | undefined {
  const reader = new BitReader(bytes);
  const readType = (): number => {
    const type = reader.bits(5);
    return type === 31 ? 32 + reader.bits(6) : type;
  };
  const outerType = readType();
  const rateIndex = reader.bits(4);
  const rate = rateIndex === 15 ? reader.bits(24) : RATES[rateIndex];
  const channelSetup = reader.bits(4);
  const isWrapped = outerType === 5 || outerType === 29;
  if (isWrapped && reader.bits(4) === 15) reader.skip(24);
  const objectType = isWrapped ? readType() : outerType;
  const samples = (reader.flag() ? 960 : 1024) / (objectType === 23 || objectType === 39 ? 2 : 1);
  if (!rate || reader.isOverrun) return undefined;
  return { objectType, rateIndex, channelSetup, rate, channels: CHANNELS[channelSetup] ?? 0, samples };
}

/** The AudioSpecificConfig for a stream that ADTS can describe. */
export const writeAacConfiguration = ({ objectType, rateIndex, channelSetup }: AacConfiguration): Uint8Array =>
  Uint8Array.of((objectType << 3) | (rateIndex >> 1), (rateIndex << 7) | (channelSetup << 3));
