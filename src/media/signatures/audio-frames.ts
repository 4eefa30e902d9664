import { Probability, type TypeGuess } from '../../core/index.ts';

/** The frame that starts at an offset: its size, and caps that every frame of the stream shares. */
type FrameAt = (bytes: Uint8Array, at: number) => [size: number, caps: string] | undefined;

/** In units of 8 kbit/s, for MPEG-1 layers 1 to 3, then for the low sampling rates' layer 1, and layers 2 and 3. */
const MPEG_BITRATES = [
  [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56],
  [4, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48],
  [4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40],
  [4, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32],
  [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20],
];
const AC3_BITRATES = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];

const mpegAudio: FrameAt = (bytes, at) => {
  if (bytes[at] !== 0xff || bytes[at + 1] < 0xe0) return undefined;
  const [version, layer, third] = [(bytes[at + 1] >> 3) & 3, 4 - ((bytes[at + 1] >> 1) & 3), bytes[at + 2]];
  const bitrate = 8000 * MPEG_BITRATES[version === 3 ? layer - 1 : layer === 1 ? 3 : 4][(third >> 4) - 1];
  const rate = [44100, 48000, 32000][(third >> 2) & 3] / [4, Number.NaN, 2, 1][version];
  const padding = (third >> 1) & 1;
  const size =
    layer === 1
      ? 4 * (Math.floor((12 * bitrate) / rate) + padding)
      : Math.floor(((layer === 3 && version < 3 ? 72 : 144) * bitrate) / rate) + padding;
  return layer < 4 && size > 0
    ? [size, `audio/mpeg,mpegversion=1,layer=${layer},rate=${rate},parsed=false`]
    : undefined;
};

const adts: FrameAt = (bytes, at) => {
  if (bytes[at] !== 0xff || (bytes[at + 1] & 0xf6) !== 0xf0 || ((bytes[at + 2] >> 2) & 15) > 12) return undefined;
  const size = ((bytes[at + 3] & 3) << 11) | (bytes[at + 4] << 3) | (bytes[at + 5] >> 5);
  return size > 7
    ? [size, `audio/mpeg,mpegversion=${bytes[at + 1] & 8 ? 2 : 4},stream-format=adts,framed=false`]
    : undefined;
};

const ac3: FrameAt = (bytes, at) => {
  if (bytes[at] !== 0x0b || bytes[at + 1] !== 0x77) return undefined;
  const [version, rate, code] = [bytes[at + 5] >> 3, bytes[at + 4] >> 6, bytes[at + 4] & 63];
  if (version > 10)
    return version <= 16 ? [2 * (((bytes[at + 2] & 7) << 8) + bytes[at + 3] + 1), 'audio/x-eac3'] : undefined;
  const words = Math.floor((96 * AC3_BITRATES[code >> 1]) / [48, 44.1, 32][rate]) + (rate === 1 ? code & 1 : 0);
  return words > 0 ? [2 * words, 'audio/x-ac3'] : undefined;
};

/** How many frames in a row make a stream certain, and how much junk may come before them. */
const RUN = 6;
const JUNK_BYTES = 64 << 10;

/** Tells MPEG audio, AAC and AC-3, by a run of frames that each end where the next begins. */
export function findAudioFrames(head: Uint8Array, isWhole: boolean): TypeGuess | undefined {
  for (let start = 0; start < Math.min(head.length - 6, JUNK_BYTES); start++) {
    if (head[start] !== 0xff && head[start] !== 0x0b) continue;
    for (const frameAt of [mpegAudio, adts, ac3]) {
      const caps = frameAt(head, start)?.[1];
      let [at, count] = [start, 0];
      for (let frame = frameAt(head, at); caps && frame?.[1] === caps && count < RUN; frame = frameAt(head, at))
        [at, count] = [at + frame[0], count + 1];
      if (caps && count === RUN)
        return { caps, probability: start === 0 ? Probability.nearlyCertain : Probability.likely };
      // A short file may end with a tag of 128 bytes.
      if (
        caps &&
        isWhole &&
        start === 0 &&
        (at === head.length || at === head.length - 128 || (count > 1 && at > head.length))
      )
        return { caps, probability: Probability.likely };
    }
  }
  return undefined;
}
