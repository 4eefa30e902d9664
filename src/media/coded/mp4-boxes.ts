// The boxes of an MP4 file (ISO/IEC 14496-12), as far as reading and moving its index and keeping its chapters need them.
import {
  type BytePart,
  bigEndian,
  joinBytes,
  type ReadAt,
  readBigEndian,
  readerOf,
  readText,
  viewOf,
} from '../bytes.ts';
import type { Chapter } from './matroska-chapters.ts';

/** Where a box lies: its header from `at`, and its body from `start` up to `end`. */
export interface Box {
  type: string;
  at: number;
  start: number;
  end: number;
}

/** Nero's chapter list counts in units of 100 ns, and counts its entries and their bytes in one byte. */
const CHAPTER_UNIT = 100;
const MOST_IN_BYTE = 255;

/** The boxes that follow each other from `at`. The last may reach past what can be read. */
export function* boxesAt(read: ReadAt, at = 0, limit = Number.POSITIVE_INFINITY): Generator<Box> {
  while (at < limit) {
    const head = read(at, 16);
    if (head.length < 8) return;
    const short = viewOf(head).getUint32(0);
    const start = at + (short === 1 ? 16 : 8);
    const end = short === 0 ? limit : at + (short === 1 ? readBigEndian(head.subarray(8)) : short);
    if (end < start) return;
    yield { type: readText(head.subarray(4, 8)), at, start, end };
    at = end;
  }
}

/** The boxes in some bytes. */
export const boxesIn = (bytes: Uint8Array): Box[] => [...boxesAt(readerOf(bytes), 0, bytes.length)];

/** The first box at the end of a path of types. */
export function findBox(read: ReadAt, [type, ...path]: readonly string[], parent?: Box): Box | undefined {
  for (const box of boxesAt(read, parent?.start, parent?.end)) {
    if (box.type === type) return path.length > 0 ? findBox(read, path, box) : box;
  }
  return undefined;
}

/** The chapters in a file's `chpl` box. */
export function readMp4Chapters(read: ReadAt): Chapter[] {
  const list = findBox(read, ['moov', 'udta', 'chpl']);
  const body = list ? read(list.start, Math.min(list.end - list.start, 1 << 17)) : new Uint8Array(0);
  const chapters: Chapter[] = [];
  for (let at = body[0] ? 9 : 5; at + 9 <= body.length; at += 9 + body[at + 8]) {
    const start = readBigEndian(body.subarray(at, at + 8)) * CHAPTER_UNIT;
    chapters.push({ start, title: readText(body.subarray(at + 9, at + 9 + body[at + 8])) });
  }
  return chapters.map((chapter, i) => ({ ...chapter, stop: chapters[i + 1]?.start }));
}

function box(type: string, ...parts: Exclude<BytePart, string>[]): Uint8Array {
  const size = parts.reduce((sum, { length }) => sum + length, 8);
  return joinBytes([bigEndian(size, 4), type, ...parts]);
}

/** A `moov` box with some chapters added. */
export function withChapters(moov: Uint8Array, chapters: readonly Chapter[]): Uint8Array {
  if (chapters.length === 0) return moov;
  const entries = chapters.slice(0, MOST_IN_BYTE).map(({ start, title = '' }) => {
    const text = new Uint8Array(MOST_IN_BYTE);
    const { written } = new TextEncoder().encodeInto(title, text);
    return joinBytes([bigEndian(Math.round(start / CHAPTER_UNIT), 8), [written], text.subarray(0, written)]);
  });
  const list = box('chpl', [1, 0, 0, 0, 0, 0, 0, 0, entries.length], ...entries);
  const body = moov.subarray(8);
  const { at = body.length, start = at, end = at } = boxesIn(body).find(({ type }) => type === 'udta') ?? {};
  return box('moov', body.subarray(0, at), box('udta', body.subarray(start, end), list), body.subarray(end));
}

/** Some boxes, with `shift` added to the place of every chunk of media. */
function shiftChunks(bytes: Uint8Array, shift: number): Uint8Array {
  const shifted = boxesIn(bytes).map(({ type, at, start, end }) => {
    const body = bytes.subarray(start, end);
    if (['moov', 'trak', 'mdia', 'minf', 'stbl'].includes(type)) return box(type, shiftChunks(body, shift));
    if (type !== 'stco' && type !== 'co64') return bytes.subarray(at, end);
    const width = type === 'stco' ? 4 : 8;
    const offsets = Array.from(
      { length: viewOf(body).getUint32(4) },
      (_, i) => readBigEndian(body.subarray(8 + i * width, 8 + (i + 1) * width)) + shift,
    );
    const isWide = offsets.some((offset) => offset >= 2 ** 32);
    const table = joinBytes(offsets.map((offset) => bigEndian(offset, isWide ? 8 : 4)));
    return box(isWide ? 'co64' : 'stco', body.subarray(0, 8), table);
  });
  return joinBytes(shifted);
}

/** A `moov` box as it must be to stand before the media that it followed. */
export function movedToFront(moov: Uint8Array): Uint8Array {
  // Offsets that pass 4 GiB widen their table, which moves the media further.
  for (let size = moov.length; ; ) {
    const moved = shiftChunks(moov, size);
    if (moved.length === size) return moved;
    size = moved.length;
  }
}
