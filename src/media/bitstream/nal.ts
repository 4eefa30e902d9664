import { type Fields, Fraction } from '../../core/index.ts';
import { findStartCode } from '../bytes.ts';
import { printColorimetry } from '../video/colorimetry.ts';
import { BitReader } from './bit-reader.ts';

/** What a NAL unit is to an access unit. A `prefix` comes before the slices of its picture, and a `suffix` after. */
export type NalRole = 'slice' | 'parameters' | 'delimiter' | 'prefix' | 'suffix';

/** What a sequence parameter set says of its pictures. */
export interface Sequence {
  /** For caps. */
  fields: Fields;
  framerate: Fraction | undefined;
  /** How many pictures can come before one in the stream and after it on the screen. */
  reorderDepth: number;
}

/** Where a picture is shown. */
export interface PictureOrder {
  /** Rises in the order of showing. */
  count: number;
  /** Whether counting starts again here, so that all earlier pictures are shown first. */
  isRestart: boolean;
  isField?: boolean;
}

/** What H.264 and H.265 do differently. One object follows one stream, and keeps its parameter sets. */
export interface NalSyntax {
  /** The latest sequence. It is another object whenever any parameter set has changed. */
  readonly sequence: Sequence | undefined;
  readonly parameterSets: readonly Uint8Array[];
  /** An access unit delimiter that allows any kind of picture. */
  readonly delimiter: Uint8Array;
  /** The role of the unit that starts with this byte. */
  roleOf(header: number): NalRole;
  /** Whether the slice that starts at `at` is the first of its picture. */
  startsPicture(bytes: Uint8Array, at: number): boolean;
  /** Whether decoding can start at the access unit that has these units. */
  isKey(units: readonly Uint8Array[], slice: Uint8Array): boolean;
  addParameterSet(unit: Uint8Array): void;
  /** Takes the parameter sets from `codec_data`. Gives the size of the length before each unit. */
  readConfiguration(record: Uint8Array): number;
  /** The `codec_data` for units with lengths of four bytes. */
  writeConfiguration(): Uint8Array;
  /** Call it with the first slice of each picture, in the order of the stream. */
  orderOf(slice: Uint8Array): PictureOrder;
}

/** Reads a unit from `start`, without the bytes that keep start codes out of it. */
export function payloadOf(unit: Uint8Array, start: number, limit: number = unit.length): BitReader {
  const bytes = unit.subarray(start, limit);
  return new BitReader(bytes.filter((byte, i) => byte !== 3 || bytes[i - 1] !== 0 || bytes[i - 2] !== 0));
}

/** The units of a byte stream (Annex B), as views. */
export function splitByteStream(bytes: Uint8Array): Uint8Array[] {
  const units: Uint8Array[] = [];
  for (let at = findStartCode(bytes, 0); at >= 0; ) {
    const start = at + 3;
    at = findStartCode(bytes, start);
    let end = at < 0 ? bytes.length : at;
    while (end > start && bytes[end - 1] === 0) end--;
    if (end > start) units.push(bytes.subarray(start, end));
  }
  return units;
}

/** Up to `count` units that each follow their length, as views. One that passes the end is cut short. */
export function splitPrefixed(bytes: Uint8Array, lengthSize: number, count = Number.POSITIVE_INFINITY): Uint8Array[] {
  const units: Uint8Array[] = [];
  for (let at = 0; at + lengthSize < bytes.length && units.length < count; ) {
    let length = 0;
    for (let i = 0; i < lengthSize; i++) length = 256 * length + bytes[at++];
    if (length > 0) units.push(bytes.subarray(at, at + length));
    at += length;
  }
  return units;
}

/** How many bytes {@link joinUnits} writes. */
export const joinedSize = (units: readonly Uint8Array[], prefixSize = 4): number =>
  units.reduce((size, { length }) => size + prefixSize + length, 0);

/** Writes units, each after four bytes that are a start code or its length. */
export function joinUnits(units: readonly Uint8Array[], isByteStream: boolean, target: Uint8Array): void {
  let at = 0;
  for (const unit of units) {
    const prefix = isByteStream ? 1 : unit.length;
    for (let shift = 24; shift >= 0; shift -= 8) target[at++] = prefix >>> shift;
    target.set(unit, at);
    at += unit.length;
  }
}

/** A picture order count, from its low bits and the whole count of an earlier picture. */
export function widenCount(low: number, bits: number, earlier: number): number {
  const span = 2 ** bits;
  return low + span * Math.ceil((earlier - low) / span - 0.5 + 1 / (4 * span));
}

/** Table E-1 of both standards, from index 1. */
const PIXEL_SHAPES = '1:1 12:11 10:11 16:11 40:33 24:11 20:11 32:11 80:33 18:11 15:11 64:33 160:99 4:3 3:2 2:1';

/** A fraction that caps can hold, unless either part is zero or too large. */
export function ratioOf(numerator = 0, denominator = 0): Fraction | undefined {
  const ratio = numerator > 0 && denominator > 0 ? new Fraction(numerator, denominator) : undefined;
  return ratio && Math.max(ratio.numerator, ratio.denominator) < 2 ** 31 ? ratio : undefined;
}

/** Reads the opening of the video usability information, which both standards share, as caps fields. */
export function readAppearance(reader: BitReader): Fields {
  let shape: Fraction | undefined;
  let colorimetry: string | undefined;
  if (reader.flag()) {
    const index = reader.bits(8);
    const named = PIXEL_SHAPES.split(' ')[index - 1]?.split(':').map(Number) ?? [];
    shape = index === 255 ? ratioOf(reader.bits(16), reader.bits(16)) : ratioOf(named[0], named[1]);
  }
  if (reader.flag()) reader.skip(1);
  if (reader.flag()) {
    const range = reader.skip(3).flag() ? 'full' : 'limited';
    const [primaries, transfer, matrix] = reader.flag() ? [reader.bits(8), reader.bits(8), reader.bits(8)] : [2, 2, 2];
    colorimetry = printColorimetry({ range, primaries, transfer, matrix });
  }
  if (reader.flag()) reader.skipGolombs(2);
  return { 'pixel-aspect-ratio': shape, colorimetry };
}

/** The `chroma-format` field for each `chroma_format_idc`. */
export const CHROMA_FORMATS = ['4:0:0', '4:2:0', '4:2:2', '4:4:4'];
