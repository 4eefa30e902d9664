import { type Fields, Fraction } from '../../core/index.ts';
import { findStartCode } from '../bytes.ts';
import { BitReader } from './bit-reader.ts';
import { ratioOf } from './nal.ts';

/** What the headers at the front of one coded picture say. */
export interface MpegPicture {
  kind: 'intra' | 'predicted' | 'bidirectional';
  /** How many fields it is shown for. */
  fields: number;
  /** Set if a sequence starts here: the caps fields, and the bytes that a decoder needs first. */
  sequence?: { fields: Fields; header: Uint8Array; hasReordering: boolean } | undefined;
}

/** What MPEG-1 and 2 do differently from MPEG-4 part 2. */
export interface MpegVideoSyntax {
  /** The last byte of the start code of a picture. */
  pictureCode: number;
  /** Whether a start code after a picture's belongs to the next one. */
  opensPicture(code: number): boolean;
  /** Whether the picture whose start code is at `at` is one of two fields. Nothing means that it must see more. */
  isField(bytes: Uint8Array, at: number): boolean | undefined;
  /** Reads the headers of a picture, or a `codec_data`. */
  read(bytes: Uint8Array): Partial<MpegPicture>;
}

function* headersOf(bytes: Uint8Array, from = 0): Generator<[code: number, reader: BitReader, at: number]> {
  for (let at = findStartCode(bytes, from); at >= 0; at = findStartCode(bytes, at + 3))
    yield [bytes[at + 3], new BitReader(bytes.subarray(at + 4)), at];
}

const FRAMERATES = [[], [24000, 1001], [24, 1], [25, 1], [30000, 1001], [30, 1], [50, 1], [60000, 1001], [60, 1]];
const SCREEN_SHAPES = [[], [], [4, 3], [16, 9], [221, 100]];
const PIXEL_SHAPES = [[], [1, 1], [12, 11], [10, 11], [16, 11], [40, 33]];
const KINDS = ['intra', 'predicted', 'bidirectional', 'predicted'] as const;

/** MPEG-1 and MPEG-2 video (H.262, 6.2). */
export const mpeg2Syntax: MpegVideoSyntax = {
  pictureCode: 0,
  opensPicture: (code) => code === 0 || code === 0xb3 || code === 0xb8,
  isField(bytes, at) {
    const next = findStartCode(bytes, at + 4);
    if (next < 0 || next + 7 > bytes.length) return undefined;
    return bytes[next + 3] === 0xb5 && (bytes[next + 6] & 3) !== 3;
  },
  read(bytes) {
    const picture: Partial<MpegPicture> = { fields: 2 };
    let sequence: { width: number; height: number; shape: number; rate: number[]; start: number } | undefined;
    let extension: Fields | undefined;
    let end: number | undefined;
    for (const [code, reader, at] of headersOf(bytes)) {
      if (code >= 1 && code <= 0xaf) break;
      const id = code === 0xb5 ? reader.bits(4) : 0;
      if (code === 0 || code === 0xb8) end ??= at;
      if (code === 0) picture.kind = KINDS[reader.skip(10).bits(3) - 1] ?? 'predicted';
      if (code === 0xb3) {
        const [width, height, shape] = [reader.bits(12), reader.bits(12), reader.bits(4)];
        sequence = { width, height, shape, rate: FRAMERATES[reader.bits(4)] ?? [], start: at };
      } else if (id === 1 && sequence) {
        const isProgressive = reader.skip(8).flag();
        sequence.width += reader.skip(2).bits(2) << 12;
        sequence.height += reader.bits(2) << 12;
        sequence.rate = [sequence.rate[0] * (reader.skip(22).bits(2) + 1), sequence.rate[1] * (reader.bits(5) + 1)];
        const screen = ratioOf(...(SCREEN_SHAPES[sequence.shape] ?? []));
        extension = {
          mpegversion: 2,
          'interlace-mode': isProgressive ? 'progressive' : 'mixed',
          'pixel-aspect-ratio': screen?.times(new Fraction(sequence.height, sequence.width || 1)) ?? new Fraction(1),
        };
      } else if (id === 8 && reader.skip(26).flag()) picture.fields = 3;
    }
    if (!sequence?.width || !sequence.height) return picture;
    const { width, height, rate, start } = sequence;
    const fields = { mpegversion: 1, systemstream: false, width, height, framerate: ratioOf(...rate), ...extension };
    return { ...picture, sequence: { fields, header: bytes.subarray(start, end), hasReordering: true } };
  },
};

/** A video object layer (ISO/IEC 14496-2, 6.2.3). */
function readLayer(reader: BitReader): { fields: Fields; hasReordering: boolean } | undefined {
  let hasReordering = reader.skip(1).bits(8) !== 1;
  if (reader.flag()) reader.skip(7);
  const shape = reader.bits(4);
  const pixel = shape === 15 ? ratioOf(reader.bits(8), reader.bits(8)) : ratioOf(...(PIXEL_SHAPES[shape] ?? []));
  if (reader.flag()) {
    hasReordering = !reader.skip(2).flag();
    if (reader.flag()) reader.skip(79);
  }
  const isRectangular = reader.bits(2) === 0;
  const clock = reader.skip(1).bits(16);
  const step = reader.skip(1).flag() ? reader.bits(Math.max(1, 32 - Math.clz32(clock - 1))) : Number(clock <= 120);
  const [width, height] = [reader.skip(1).bits(13), reader.skip(1).bits(13)];
  if (!isRectangular || reader.isOverrun || !width || !height) return undefined;
  const framerate = ratioOf(clock, step);
  return {
    fields: { mpegversion: 4, systemstream: false, width, height, framerate, 'pixel-aspect-ratio': pixel },
    hasReordering,
  };
}

/** MPEG-4 part 2 video. */
export const mpeg4Syntax: MpegVideoSyntax = {
  pictureCode: 0xb6,
  opensPicture: (code) => code <= 0x2f || code === 0xb0 || code === 0xb3 || code === 0xb5 || code === 0xb6,
  isField: () => false,
  read(bytes) {
    let layer: ReturnType<typeof readLayer>;
    let kind: MpegPicture['kind'] | undefined;
    let end: number | undefined;
    for (const [code, reader, at] of headersOf(bytes)) {
      if (code >= 0x20 && code <= 0x2f) layer = readLayer(reader);
      if (code === 0xb3 || code === 0xb6) end ??= at;
      if (code !== 0xb6) continue;
      kind = KINDS[reader.bits(2)];
      break;
    }
    return { kind, fields: 2, sequence: layer && { ...layer, header: bytes.subarray(0, end) } };
  },
};
