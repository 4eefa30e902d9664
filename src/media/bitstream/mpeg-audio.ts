import { spells, viewOf } from '../bytes.ts';

/** What the header of one frame of coded audio says. */
export interface AudioFrameHeader {
  /** In bytes, with the header. */
  size: number;
  samples: number;
  rate: number;
  channels: number;
  /** Equal for frames that have the same caps. */
  signature: number;
}

/** The header of a frame of MPEG-1 or MPEG-2 audio. */
export interface MpegAudioHeader extends AudioFrameHeader {
  /** 3 stands for MPEG-2.5. */
  version: number;
  layer: number;
}

/** In units of 8 kbit/s: layers 1, 2 and 3 of MPEG-1, then layer 1 and the other layers of MPEG-2. */
const BIT_RATES = [
  [0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56],
  [0, 4, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48],
  [0, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40],
  [0, 4, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32],
  [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20],
];
const RATES = [44100, 48000, 32000];
const VERSIONS = [3, 0, 2, 1];
/** The samples by which a layer 3 decoder's output lags. */
const DECODER_DELAY = 529;

/** Reads four bytes, if they are a header with a stated bit rate. */
export function readMpegAudioHeader(bytes: Uint8Array, at: number): MpegAudioHeader | undefined {
  const [second, third] = [bytes[at + 1], bytes[at + 2]];
  const version = VERSIONS[(second >> 3) & 3];
  const layer = 4 - ((second >> 1) & 3);
  if (bytes[at] !== 0xff || second < 0xe0 || version === 0 || layer === 4) return undefined;
  const byteRate = 1000 * BIT_RATES[version === 1 ? layer - 1 : layer === 1 ? 3 : 4][third >> 4];
  const rate = RATES[(third >> 2) & 3] >> (version - 1);
  if (!byteRate || !rate) return undefined;
  const samples = layer === 1 ? 384 : layer === 3 && version > 1 ? 576 : 1152;
  const slot = layer === 1 ? 4 : 1;
  const size = (Math.floor((samples * byteRate) / rate / slot) + ((third >> 1) & 1)) * slot;
  const channels = bytes[at + 3] >> 6 === 3 ? 1 : 2;
  return { size, samples, rate, channels, version, layer, signature: rate * 16 + layer * 4 + channels };
}

/** What the silent frame that opens an MP3 file says of the rest. */
export interface Mp3Summary {
  /** The samples in all the frames that follow. */
  samples: number | undefined;
  /** The decoded samples to drop from the start. */
  delay: number;
  /** How many samples were encoded. */
  length: number | undefined;
}

/** Reads a Xing, Info or VBRI frame, with LAME's figures for gapless playback if it has them. */
export function readMp3Summary(frame: Uint8Array, header: MpegAudioHeader): Mp3Summary | undefined {
  const view = viewOf(frame);
  if (spells(frame, 'VBRI', 36) && frame.length >= 54) {
    const samples = view.getUint32(50) * header.samples || undefined;
    return { samples, delay: 0, length: samples };
  }
  const isMono = header.channels === 1;
  const at = 4 + (header.version === 1 ? (isMono ? 17 : 32) : isMono ? 9 : 17);
  if (frame.length < at + 12 || !(spells(frame, 'Xing', at) || spells(frame, 'Info', at))) return undefined;
  const flags = frame[at + 7];
  const samples = (flags & 1 && view.getUint32(at + 8) * header.samples) || undefined;
  const lame = [4, 4, 100, 4].reduce((end, size, bit) => end + ((flags >> bit) & 1) * size, at + 8);
  if (frame.length < lame + 24 || !['LAME', 'Lavf', 'Lavc', 'L3.9'].some((name) => spells(frame, name, lame)))
    return { samples, delay: 0, length: samples };
  const [lead, padding] = [view.getUint16(lame + 21) >> 4, view.getUint16(lame + 22) & 0xfff];
  const length = samples && Math.max(0, samples - lead - Math.max(padding, DECODER_DELAY));
  return { samples, delay: lead + DECODER_DELAY, length };
}
