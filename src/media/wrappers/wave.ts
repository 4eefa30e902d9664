import { type Caps, MillraceError, type TagList } from '../../core/index.ts';
import { fromWaveMask, positionsOf, toWaveMask, usualChannelMask } from '../audio/channels.ts';
import { audioFormatInfo } from '../audio/formats.ts';
import { type BytePart, joinBytes, latin1, littleEndian, looseText, viewOf } from '../bytes.ts';
import { codingOf, type SoundFormat, soundFormat } from './sound-format.ts';
import { type TagCollector, type TagTable, tagNamed, tagText } from './tag-table.ts';

/** What a size field holds when the size is not known, or is in the `ds64` chunk. */
export const UNKNOWN_SIZE = 0xffffffff;

const CODE = { pcm: 1, microsoft: 2, float: 3, alaw: 6, mulaw: 7, dvi: 0x11, extensible: 0xfffe };
const GUID_TAIL = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
/** The predictors that every Microsoft ADPCM file lists. */
const PREDICTORS = [256, 0, 512, -256, 0, 0, 192, 64, 240, 0, 460, -208, 392, -232];
/** Codings that have frames of their own, for a parser to find. */
const STREAMS: Readonly<Record<number, readonly [string, Record<string, number>]>> = {
  80: ['audio/mpeg', { mpegversion: 1 }],
  85: ['audio/mpeg', { mpegversion: 1, layer: 3 }],
  8192: ['audio/x-ac3', {}],
};

const INFO: TagTable = {
  INAM: 'title',
  IART: 'artist',
  IPRD: 'album',
  ICMT: 'comment',
  ICOP: 'copyright',
  ICRD: 'datetime',
  IGNR: 'genre',
  IKEY: 'keywords',
  IPRT: 'track-number',
  ISFT: 'encoder',
};

/** Each channel of a block starts with whole samples, and goes on at four bits to a sample. */
const adpcmFrames = (layout: string, blockBytes: number, channels: number): number =>
  Math.floor((2 * blockBytes) / channels) - (layout === 'dvi' ? 7 : 12);

/** Reads a `fmt ` chunk. */
export function readWaveFormat(chunk: Uint8Array): SoundFormat & { lacksByteRate?: boolean } {
  if (chunk.length < 16)
    throw new MillraceError('demux-failed', 'the header is damaged: its format chunk is too short');
  const view = viewOf(chunk);
  const [outerCode, channels, blockBytes, bits] = [0, 2, 12, 14].map((at) => view.getUint16(at, true));
  const rate = view.getUint32(4, true);
  const isExtensible = outerCode === CODE.extensible && chunk.length >= 26;
  const code = isExtensible ? view.getUint16(24, true) : outerCode;
  if (code === CODE.pcm || code === CODE.float) {
    const isBlockSane = blockBytes % channels === 0 && blockBytes / channels <= 8 && 8 * blockBytes >= bits * channels;
    const width = 8 * (isBlockSane ? blockBytes / channels : Math.ceil(bits / 8));
    const mask = isExtensible ? fromWaveMask(BigInt(view.getUint32(20, true))) : 0n;
    const fields = channels > 1 && positionsOf(mask).length === channels ? { 'channel-mask': mask } : {};
    return soundFormat(
      code === CODE.float ? `F${width}LE` : width === 8 ? 'U8' : `S${width}LE`,
      rate,
      channels,
      fields,
    );
  }
  if (code === CODE.alaw || code === CODE.mulaw)
    return soundFormat(code === CODE.alaw ? 'audio/x-alaw' : 'audio/x-mulaw', rate, channels);
  if (code === CODE.dvi || code === CODE.microsoft) {
    const layout = code === CODE.dvi ? 'dvi' : 'microsoft';
    const format = soundFormat('audio/x-adpcm', rate, channels, { layout, block_align: blockBytes });
    const blockFrames = adpcmFrames(layout, blockBytes, channels);
    if (blockFrames > 0) return { ...format, blockBytes, blockFrames };
    throw new MillraceError('demux-failed', `the header is damaged: it gives ADPCM blocks of ${blockBytes} bytes`);
  }
  if (!STREAMS[code]) {
    throw new MillraceError(
      'demux-failed',
      `the sound has WAV format code 0x${code.toString(16)}, which is not known`,
      {
        hint: 'PCM, float, A-law, mu-law, ADPCM, MPEG audio and AC-3 can be read',
      },
    );
  }
  const format = soundFormat(STREAMS[code][0], rate, channels, STREAMS[code][1]);
  const byteRate = view.getUint32(8, true);
  return {
    ...format,
    blockBytes: 1,
    blockFrames: rate / (byteRate || rate),
    hasOwnFrames: true,
    lacksByteRate: byteRate === 0,
  };
}

/** The count of frames in a `fact` chunk, if its writer knew it. */
export function readWaveFrames(chunk: Uint8Array): number | undefined {
  const frames = chunk.length >= 4 ? viewOf(chunk).getUint32(0, true) : 0;
  return frames > 0 && frames < UNKNOWN_SIZE ? frames : undefined;
}

/** Reads the body of a `LIST` chunk, if it is a list of tags. */
export function readWaveInfo(list: Uint8Array, tags: TagCollector): void {
  if (latin1(list, 0, 4) !== 'INFO') return;
  for (let at = 4; at + 8 <= list.length; ) {
    const size = viewOf(list).getUint32(at + 4, true);
    const id = latin1(list, at, at + 4).replace('ITRK', 'IPRT');
    tags.add(tagNamed(INFO, id), looseText(list.subarray(at + 8, at + 8 + size)));
    at += 8 + size + (size % 2);
  }
}

function chunkOf(id: string, parts: readonly BytePart[]): Uint8Array {
  const body = joinBytes(parts);
  return joinBytes([id, littleEndian(body.length, 4), body, new Uint8Array(body.length % 2)]);
}

/** A `LIST` chunk with the tags that WAV can hold. It is empty if there are none. */
export function writeWaveInfo(tags: TagList): Uint8Array {
  const entries = Object.entries(INFO).flatMap(([id, name]) => {
    const text = tagText(tags, name);
    return text === undefined ? [] : [chunkOf(id, [text, [0]])];
  });
  return entries.length > 0 ? chunkOf('LIST', ['INFO', ...entries]) : new Uint8Array(0);
}

function writeWaveFormat(caps: Caps): { chunk: Uint8Array; blockBytes: number; blockFrames: number; isPlain: boolean } {
  const { structure } = caps;
  const [rate, channels] = [structure.number('rate') ?? 0, structure.number('channels') ?? 1];
  const raw = audioFormatInfo(codingOf(caps));
  const adpcm =
    caps.name === 'audio/x-adpcm' ? (structure.string('layout') === 'dvi' ? 'dvi' : 'microsoft') : undefined;
  const code =
    CODE[adpcm ?? (raw ? (raw.kind === 'float' ? 'float' : 'pcm') : caps.name === 'audio/x-alaw' ? 'alaw' : 'mulaw')];
  const bits = adpcm ? 4 : 8 * (raw?.bytes ?? 1);
  const blockBytes = adpcm ? (structure.number('block_align') ?? 1024) : (channels * bits) / 8;
  const blockFrames = adpcm ? adpcmFrames(adpcm, blockBytes, channels) : 1;
  const words = (...values: number[]): number[] => values.flatMap((value) => littleEndian(value & 0xffff, 2));
  const given = structure.get('channel-mask');
  const mask = Number(toWaveMask(typeof given === 'bigint' ? given : usualChannelMask(channels)));
  const isExtensible = raw !== undefined && channels > 2;
  const extra = isExtensible
    ? [...words(bits), ...littleEndian(mask, 4), ...words(code), ...GUID_TAIL]
    : adpcm
      ? words(blockFrames, ...(adpcm === 'microsoft' ? [PREDICTORS.length / 2, ...PREDICTORS] : []))
      : [];
  const chunk = chunkOf('fmt ', [
    words(isExtensible ? CODE.extensible : code, channels),
    littleEndian(rate, 4),
    littleEndian(Math.round((rate * blockBytes) / blockFrames), 4),
    words(blockBytes, bits),
    raw && !isExtensible ? [] : [...words(extra.length), ...extra],
  ]);
  return { chunk, blockBytes, blockFrames, isPlain: raw !== undefined };
}

/** What the header of a WAV file is made from. */
export interface WaveHeader {
  caps: Caps;
  isRf64: boolean;
  /** Chunks to go before the sound. */
  chunks: Uint8Array;
  /** The bytes of sound, and the bytes that follow them, once they are known. */
  sizes: { data: number; trailer: number } | undefined;
}

/** All that comes before the sound. Its length does not depend on the sizes. */
export function writeWaveHeader({ caps, isRf64, chunks, sizes }: WaveHeader): Uint8Array {
  const { chunk, blockBytes, blockFrames, isPlain } = writeWaveFormat(caps);
  const { data, trailer } = sizes ?? { data: 0, trailer: 0 };
  const frames = Math.floor(data / blockBytes) * blockFrames;
  const total = 12 + (isRf64 ? 36 : 0) + chunk.length + (isPlain ? 0 : 12) + chunks.length + data + trailer;
  const short = (size: number): number[] =>
    littleEndian(!sizes || isRf64 || total > UNKNOWN_SIZE ? UNKNOWN_SIZE : size, 4);
  const long = [total, data, frames].map((size) => littleEndian(sizes ? size : 0, 8));
  return joinBytes([
    isRf64 ? 'RF64' : 'RIFF',
    short(total),
    'WAVE',
    isRf64 ? chunkOf('ds64', [...long, [0, 0, 0, 0]]) : [],
    chunk,
    isPlain ? [] : chunkOf('fact', [littleEndian(Math.min(frames, UNKNOWN_SIZE), 4)]),
    chunks,
    'data',
    short(data),
  ]);
}
