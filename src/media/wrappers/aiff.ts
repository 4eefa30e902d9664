import { type Caps, MillraceError } from '../../core/index.ts';
import { AudioInfo } from '../audio/audio-info.ts';
import { bigEndian, joinBytes, latin1, viewOf } from '../bytes.ts';
import { type SoundFormat, soundFormat } from './sound-format.ts';
import type { TagTable } from './tag-table.ts';

/** The chunks of an AIFF file that hold text. */
export const AIFF_TEXTS: TagTable = { NAME: 'title', AUTH: 'artist', '(c) ': 'copyright', ANNO: 'comment' };

/** The bias of the exponent of an 80-bit float, in which AIFF gives its rate. */
const BIAS = 16383;
const AIFC_VERSION = 0xa2805140;

/** Reads a `COMM` chunk, which in AIFF-C also names the coding. */
export function readAiffFormat(chunk: Uint8Array, isCompressed: boolean): SoundFormat {
  if (chunk.length < 18)
    throw new MillraceError('demux-failed', 'the header is damaged: its format chunk is too short');
  const view = viewOf(chunk);
  const width = 8 * Math.ceil(view.getUint16(6) / 8);
  const rate = Math.round(view.getUint32(10) * 2 ** (view.getUint16(8) - BIAS - 31));
  const integers = (order: string): string => (width === 8 ? 'S8' : `S${width}${order}`);
  const codings: Readonly<Record<string, string>> = {
    none: integers('BE'),
    twos: integers('BE'),
    sowt: integers('LE'),
    in24: 'S24BE',
    in32: 'S32BE',
    'raw ': 'U8',
    fl32: 'F32BE',
    fl64: 'F64BE',
    alaw: 'audio/x-alaw',
    ulaw: 'audio/x-mulaw',
  };
  const name = (isCompressed && latin1(chunk, 18, 22).toLowerCase()) || 'none';
  return soundFormat(codings[name] ?? JSON.stringify(name), rate, view.getUint16(0));
}

/** All that comes before the sound. Floats make it AIFF-C. With no sizes, it claims the most that it can. */
export function writeAiffHeader(caps: Caps, sizes: { data: number; trailer: number } | undefined): Uint8Array {
  const { format, rate, channels, bytesPerFrame } = new AudioInfo(caps);
  const { data, trailer } = sizes && sizes.data + sizes.trailer < 0xffff0000 ? sizes : { data: 0xffff0000, trailer: 0 };
  const isFloat = format.kind === 'float';
  const power = 31 - Math.clz32(rate);
  const common = joinBytes([
    bigEndian(channels, 2),
    bigEndian(Math.floor(data / bytesPerFrame), 4),
    bigEndian(format.depth, 2),
    [...bigEndian(BIAS + power, 2), ...bigEndian(rate * 2 ** (31 - power), 4), 0, 0, 0, 0],
    isFloat ? `fl${format.depth}\0\0` : '',
  ]);
  const body = joinBytes([
    ...(isFloat ? ['AIFCFVER', bigEndian(4, 4), bigEndian(AIFC_VERSION, 4)] : ['AIFF']),
    ...['COMM', bigEndian(common.length, 4), common],
    ...['SSND', bigEndian(data + 8, 4), new Uint8Array(8)],
  ]);
  return joinBytes(['FORM', bigEndian(body.length + data + trailer, 4), body]);
}
