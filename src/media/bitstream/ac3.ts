import { BitReader } from './bit-reader.ts';
import type { AudioFrameHeader } from './mpeg-audio.ts';

const RATES = [48000, 44100, 32000];
const KILOBITS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];

/** The header of an AC-3 or E-AC-3 frame. */
export interface Ac3Header extends AudioFrameHeader {
  isEnhanced: boolean;
  /** Whether it adds channels or a programme to the frame before it, and takes no time of its own. */
  isExtension: boolean;
}

/** Reads eight bytes, if they are a header (ATSC A/52, 5.3 and E.1.2). */
export function readAc3Header(bytes: Uint8Array, at: number): Ac3Header | undefined {
  const version = bytes[at + 5] >> 3;
  if (bytes[at] !== 0x0b || bytes[at + 1] !== 0x77 || version > 16) return undefined;
  const reader = new BitReader(bytes.subarray(at + 2, at + 8));
  const isEnhanced = version > 10;
  let [size, rate, samples, isExtension] = [0, 0, 1536, false];
  let channels: number;
  if (isEnhanced) {
    const [type, substream] = [reader.bits(2), reader.bits(3)];
    isExtension = type === 1 || substream > 0;
    size = 2 * (reader.bits(11) + 1);
    const [rateCode, blocks] = [reader.bits(2), reader.bits(2)];
    rate = rateCode === 3 ? RATES[blocks] / 2 : RATES[rateCode];
    if (rateCode < 3) samples = 256 * [1, 2, 3, 6][blocks];
    channels = CHANNELS[reader.bits(3)];
  } else {
    const [fullRate, sizeCode] = [RATES[reader.skip(16).bits(2)], reader.bits(6)];
    size = 2 * (Math.floor((KILOBITS[sizeCode >> 1] * 96000) / fullRate) + (fullRate === 44100 ? sizeCode & 1 : 0));
    rate = fullRate >> Math.max(0, version - 8);
    const mode = reader.skip(8).bits(3);
    reader.skip(2 * (Number(mode & 1 && mode > 1) + Number(mode >= 4) + Number(mode === 2)));
    channels = CHANNELS[mode];
  }
  channels += reader.bits(1);
  if (!rate || !(size >= 8)) return undefined;
  return {
    size,
    samples,
    rate,
    channels,
    isEnhanced,
    isExtension,
    signature: rate * 32 + channels * 2 + Number(isEnhanced),
  };
}
