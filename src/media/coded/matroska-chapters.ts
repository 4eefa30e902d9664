// Chapters as Matroska stores them (RFC 9559, 20).
import { type BytePart, bigEndian, joinBytes, type ReadAt, readBigEndian, readText } from '../bytes.ts';

/** One chapter, as plain data. Times are in nanoseconds. */
export interface Chapter {
  start: number;
  stop?: number | undefined;
  title?: string | undefined;
  chapters?: readonly Chapter[];
}

const ID = {
  segment: 0x18538067,
  seekHead: 0x114d9b74,
  seekId: 0x53ab,
  seekPosition: 0x53ac,
  cluster: 0x1f43b675,
  void: 0xec,
  chapters: 0x1043a770,
  edition: 0x45b9,
  atom: 0xb6,
  uid: 0x73c4,
  start: 0x91,
  stop: 0x92,
  display: 0x80,
  title: 0x85,
};

const MOST_BYTES = 1 << 20;
const MOST_DEPTH = 8;

interface EbmlElement {
  id: number;
  at: number;
  start: number;
  end: number;
}

/** The elements that follow each other from `at`, up to the first cluster. */
function* elementsAt(read: ReadAt, at: number, end = Number.POSITIVE_INFINITY): Generator<EbmlElement> {
  while (at < end) {
    const head = read(at, 12);
    const idBytes = Math.clz32(head[0]) - 23;
    const sizeBytes = Math.clz32(head[idBytes]) - 23;
    if (idBytes > 4 || sizeBytes > 8 || head.length < idBytes + sizeBytes) return;
    const id = readBigEndian(head.subarray(0, idBytes));
    if (id === ID.cluster) return;
    const size = Uint8Array.from(head.subarray(idBytes, idBytes + sizeBytes));
    size[0] &= 0xff >> sizeBytes;
    const start = at + idBytes + sizeBytes;
    const element = { id, at, start, end: start + readBigEndian(size) };
    yield element;
    at = element.end;
  }
}

const readerOf =
  (bytes: Uint8Array): ReadAt =>
  (offset, size) =>
    bytes.subarray(offset, offset + size);

/** The bodies of the children of one kind, or of every kind. */
const childrenOf = (body: Uint8Array | undefined, id?: number): Uint8Array[] =>
  body
    ? [...elementsAt(readerOf(body), 0)]
        .filter((child) => id === undefined || child.id === id)
        .map(({ start, end }) => body.subarray(start, end))
    : [];

function numberIn(body: Uint8Array, id: number): number | undefined {
  const [bytes] = childrenOf(body, id);
  return bytes && bytes.length <= 8 ? readBigEndian(bytes) : undefined;
}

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

function segmentOf(read: ReadAt): EbmlElement | undefined {
  const [, second] = elementsAt(read, 0);
  return second?.id === ID.segment ? second : undefined;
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

function element(id: number, ...parts: BytePart[]): Uint8Array {
  const body = joinBytes(parts);
  return joinBytes([bigEndian(id, Math.ceil(Math.log2(id) / 8)), bigEndian(2 ** 28 + body.length, 4), body]);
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
