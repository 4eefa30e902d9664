// Chapters as Matroska stores them (RFC 9559, 20).
import { bigEndian, type ReadAt, readerOf, readText } from '../bytes.ts';
import { childrenOf, type EbmlElement, element, elementsAt, ID, numberIn, segmentOf } from './ebml.ts';

/** One chapter, as plain data. Times are in nanoseconds. */
export interface Chapter {
  start: number;
  stop?: number | undefined;
  title?: string | undefined;
  chapters?: readonly Chapter[];
}

const MOST_BYTES = 1 << 20;
const MOST_DEPTH = 8;

function chaptersIn(body: Uint8Array | undefined, depth: number): Chapter[] {
  return childrenOf(depth < MOST_DEPTH ? body : undefined, ID.atom).map((atom) => {
    const [title] = childrenOf(childrenOf(atom, ID.display)[0], ID.title);
    return {
      start: numberIn(atom, ID.start) ?? 0,
      stop: numberIn(atom, ID.stop),
      title: title && readText(title).replace(/\0+$/, ''),
      chapters: chaptersIn(atom, depth + 1),
    };
  });
}

/** The chapters of a file's first edition. */
export function readMatroskaChapters(read: ReadAt): Chapter[] {
  const segment = segmentOf(read);
  if (!segment) return [];
  const bodyOf = (element: EbmlElement | undefined, id: number): Uint8Array | undefined =>
    element?.id === id && element.end - element.start <= MOST_BYTES
      ? Uint8Array.from(read(element.start, element.end - element.start))
      : undefined;
  let body: Uint8Array | undefined;
  let position: number | undefined;
  for (const element of elementsAt(read, segment.start)) {
    body ??= bodyOf(element, ID.chapters);
    const seek = childrenOf(bodyOf(element, ID.seekHead)).find((entry) => numberIn(entry, ID.seekId) === ID.chapters);
    position ??= seek && numberIn(seek, ID.seekPosition);
  }
  if (!body && position !== undefined) {
    const [element] = elementsAt(read, segment.start + position);
    body = bodyOf(element, ID.chapters);
  }
  return chaptersIn(childrenOf(body, ID.edition)[0], 0);
}

/** The element that holds some chapters. */
export function matroskaChapters(chapters: readonly Chapter[]): Uint8Array {
  let uid = 0;
  const atom = ({ start, stop, title, chapters = [] }: Chapter): Uint8Array =>
    element(
      ID.atom,
      element(ID.uid, bigEndian(++uid, 4)),
      element(ID.start, bigEndian(start, 8)),
      stop === undefined ? [] : element(ID.stop, bigEndian(stop, 8)),
      title === undefined ? [] : element(ID.display, element(ID.title, title)),
      ...chapters.map(atom),
    );
  return element(ID.chapters, element(ID.edition, ...chapters.map(atom)));
}

/** Where a file's header has padding of exactly `size` bytes. */
export function findMatroskaPadding(header: Uint8Array, size: number): number | undefined {
  const read = readerOf(header);
  const elements = [...elementsAt(read, segmentOf(read)?.start ?? header.length)];
  return elements.findLast(({ id, at, end }) => id === ID.void && end - at === size)?.at;
}
