import type { VideoInfo } from './video-info.ts';

/** How colours are coded. The three numbers are those of ITU-T H.273, where 2 means unspecified. */
export interface Colorimetry {
  range: 'full' | 'limited' | undefined;
  matrix: number;
  transfer: number;
  primaries: number;
}

const UNSPECIFIED = 2;

/** The H.273 number for each of GStreamer's, which is the index. */
const MATRICES = [2, 0, 4, 1, 6, 7, 9];
const TRANSFERS = [2, 8, 2, 2, 4, 1, 7, 13, 5, 9, 10, 15, 2, 14, 16, 18, 6];
const PRIMARIES = [2, 1, 4, 5, 6, 7, 8, 9, 2, 10, 11, 12, 22];
const RANGES = [undefined, 'full', 'limited'] as const;

const NAMED: Readonly<Record<string, string>> = {
  bt601: '2:4:16:4',
  bt709: '2:3:5:1',
  smpte240m: '2:5:6:5',
  sRGB: '1:1:7:1',
  bt2020: '2:6:11:7',
  'bt2020-10': '2:6:13:7',
  'bt2100-pq': '2:6:14:7',
  'bt2100-hlg': '2:6:15:7',
};

/** Reads the `colorimetry` field of caps: a name such as `bt709`, or four numbers such as `1:4:0:0`. */
export function parseColorimetry(text: string | undefined = ''): Colorimetry {
  const [range, matrix, transfer, primaries] = (Object.hasOwn(NAMED, text) ? NAMED[text] : text).split(':').map(Number);
  return {
    range: RANGES[range],
    matrix: MATRICES[matrix] ?? UNSPECIFIED,
    transfer: TRANSFERS[transfer] ?? UNSPECIFIED,
    primaries: PRIMARIES[primaries] ?? UNSPECIFIED,
  };
}

/** The `colorimetry` field for caps, or nothing when nothing is specified. */
export function printColorimetry({ range, matrix, transfer, primaries }: Colorimetry): string | undefined {
  // H.273 has two numbers for the matrix of BT.601.
  const indexes = [
    RANGES.indexOf(range),
    MATRICES.indexOf(matrix === 5 ? 6 : matrix),
    TRANSFERS.indexOf(transfer),
    PRIMARIES.indexOf(primaries),
  ];
  const text = indexes.map((index) => Math.max(0, index)).join(':');
  return text === '0:0:0:0' ? undefined : (Object.keys(NAMED).find((name) => NAMED[name] === text) ?? text);
}

/** The colorimetry of raw video. What its caps leave open is GStreamer's default: BT.709 above 576 rows, and BT.601 below. */
export function colorimetryOf({ caps, format, height }: VideoInfo): Colorimetry {
  const given = parseColorimetry(caps.structure.string('colorimetry'));
  const usual = parseColorimetry(
    format.family === 'rgb' ? 'sRGB' : format.family === 'gray' ? '1:4:0:0' : height > 576 ? 'bt709' : 'bt601',
  );
  const pick = (field: 'matrix' | 'transfer' | 'primaries'): number =>
    given[field] === UNSPECIFIED ? usual[field] : given[field];
  const fitsFamily = (given.matrix === 0) === (format.family === 'rgb');
  return {
    range: given.range ?? usual.range,
    matrix: fitsFamily ? pick('matrix') : usual.matrix,
    transfer: pick('transfer'),
    primaries: pick('primaries'),
  };
}

/** The shares of red and of blue in luma, for each matrix of H.273 that is not BT.601's. */
const LUMA_SHARES: Readonly<Record<number, readonly [number, number]>> = {
  1: [0.2126, 0.0722],
  4: [0.3, 0.11],
  7: [0.212, 0.087],
  9: [0.2627, 0.0593],
};

/** The numbers that tie YUV of one byte to RGB of one byte. */
export interface YuvCoding {
  /** The shares of red and of blue in luma. */
  red: number;
  blue: number;
  black: number;
  lumaSwing: number;
  chromaSwing: number;
  /** A row for each new component: the weights of the three old ones, and what is added. */
  fromRgb: number[][];
  toRgb: number[][];
}

/** How a matrix and a range code colours. */
export function yuvCoding({ matrix, range }: Pick<Colorimetry, 'matrix' | 'range'>): YuvCoding {
  const [red, blue] = LUMA_SHARES[matrix] ?? [0.299, 0.114];
  const green = 1 - red - blue;
  const [black, lumaSwing, chromaSwing] = range === 'full' ? [0, 255, 255] : [16, 219, 224];
  const [y, u, v] = [lumaSwing / 255, chromaSwing / 510 / (1 - blue), chromaSwing / 510 / (1 - red)];
  const fromRgb = [
    [y * red, y * green, y * blue, black],
    [-u * red, -u * green, u * (1 - blue), 128],
    [v * (1 - red), -v * green, -v * blue, 128],
  ];
  const toRgb = [
    [0, 1 / v],
    [-blue / green / u, -red / green / v],
    [1 / u, 0],
  ].map(([ofU, ofV]) => [1 / y, ofU, ofV, -black / y - 128 * (ofU + ofV)]);
  return { red, blue, black, lumaSwing, chromaSwing, fromRgb, toRgb };
}
