// The elements that a Matroska file is made of (RFC 8794 and RFC 9559).
import { type BytePart, bigEndian, joinBytes, type ReadAt, readBigEndian, readerOf } from '../bytes.ts';

/** The elements that are read or written here. */
export const ID = {
  segment: 0x18538067,
  seekHead: 0x114d9b74,
  seek: 0x4dbb,
  seekId: 0x53ab,
  seekPosition: 0x53ac,
  info: 0x1549a966,
  duration: 0x4489,
  tracks: 0x1654ae6b,
  track: 0xae,
  trackUid: 0x73c5,
  defaultDuration: 0x23e383,
  codecDelay: 0x56aa,
  tags: 0x1254c367,
  targets: 0x63c0,
  targetTrack: 0x63c5,
  simpleTag: 0x67c8,
  tagName: 0x45a3,
  tagString: 0x4487,
  cluster: 0x1f43b675,
  clusterTime: 0xe7,
  simpleBlock: 0xa3,
  blockGroup: 0xa0,
  block: 0xa1,
  blockDuration: 0x9b,
  referenceBlock: 0xfb,
  discardPadding: 0x75a2,
  cues: 0x1c53bb6b,
  cue: 0xbb,
  cueTime: 0xb3,
  cuePlace: 0xb7,
  cueTrack: 0xf7,
  cueCluster: 0xf1,
  cueBlock: 0xf0,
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

/** Where an element lies: its header from `at`, and its body from `start` up to `end`. */
export interface EbmlElement {
  id: number;
  at: number;
  start: number;
  end: number;
}

/** The elements that follow each other from `at`, up to the first cluster. */
export function* elementsAt(read: ReadAt, at: number, end = Number.POSITIVE_INFINITY): Generator<EbmlElement> {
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

/** The bodies of the children of one kind, or of every kind. */
export const childrenOf = (body: Uint8Array | undefined, id?: number): Uint8Array[] =>
  body
    ? [...elementsAt(readerOf(body), 0)]
        .filter((child) => id === undefined || child.id === id)
        .map(({ start, end }) => body.subarray(start, end))
    : [];

/** The value of a child that is an unsigned integer. */
export function numberIn(body: Uint8Array, id: number): number | undefined {
  const [bytes] = childrenOf(body, id);
  return bytes && bytes.length <= 8 ? readBigEndian(bytes) : undefined;
}

/** The segment, which is all of a file after its first header. */
export function segmentOf(read: ReadAt): EbmlElement | undefined {
  const [, second] = elementsAt(read, 0);
  return second?.id === ID.segment ? second : undefined;
}

/** The bytes of an element. */
export function element(id: number, ...parts: BytePart[]): Uint8Array {
  const body = joinBytes(parts);
  const size = body.length < 127 ? [0x80 + body.length] : bigEndian(2 ** 28 + body.length, 4);
  return joinBytes([bigEndian(id, Math.ceil(Math.log2(id) / 8)), size, body]);
}

/** An element whose value is an integer, in as few bytes as leave room for a sign. */
export function integer(id: number, value: number): Uint8Array {
  let size = 1;
  while (Math.abs(value) >= 128 * 256 ** (size - 1)) size++;
  return element(id, bigEndian(value < 0 ? 256 ** size + value : value, size));
}
