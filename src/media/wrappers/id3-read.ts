import type { TagList } from '../../core/index.ts';
import { latin1, looseText, spells } from '../bytes.ts';
import { ID3_FRAMES, id3Genres, OLD_ID3_FRAMES } from './id3-names.ts';
import { TagCollector, tagNamed } from './tag-table.ts';
import { addNamedTag } from './vorbis-comments.ts';

/** The size of the header of an ID3v2 tag. */
export const ID3V2_HEADER_BYTES = 10;
/** The size of an ID3v1 tag, which ends a file. */
export const ID3V1_BYTES = 128;

const numberAt = (bytes: Uint8Array, at: number, size: number, base: number): number =>
  bytes.subarray(at, at + size).reduce((value, byte) => value * base + byte, 0);

/** The whole size of the ID3v2 tag that these bytes start with, or zero if they start with none. */
export function id3v2Size(bytes: Uint8Array): number {
  if (bytes.length < ID3V2_HEADER_BYTES || !spells(bytes, 'ID3') || bytes[3] === 0xff) return 0;
  if (bytes.subarray(6, 10).some((byte) => byte > 127)) return 0;
  const hasFooter = bytes[3] === 4 && bytes[5] & 0x10;
  return numberAt(bytes, 6, 4, 128) + ID3V2_HEADER_BYTES * (hasFooter ? 2 : 1);
}

/** Removes the zeros that kept a tag from looking like MPEG audio. */
const resynchronized = (bytes: Uint8Array): Uint8Array =>
  bytes.filter((byte, i) => byte !== 0 || bytes[i - 1] !== 0xff);

/** The string at the front of `bytes`, and what follows its terminator. */
function readString(bytes: Uint8Array, encoding: number): [text: string, rest: Uint8Array] {
  const unit = encoding === 1 || encoding === 2 ? 2 : 1;
  let end = 0;
  while (end < bytes.length && (bytes[end] !== 0 || bytes[end + unit - 1] !== 0)) end += unit;
  const text = bytes.subarray(0, end);
  const rest = bytes.subarray(end + unit);
  if (unit === 1) return [looseText(text), rest];
  const isBigEndian = text[0] === 0xfe || (encoding === 2 && text[0] !== 0xff);
  return [new TextDecoder('utf-16le').decode(isBigEndian ? text.map((_, i) => text[i ^ 1]) : text), rest];
}

function readStrings(bytes: Uint8Array, encoding: number): string[] {
  const strings: string[] = [];
  for (let rest = bytes; rest.length > 0 && strings.length < 64; ) {
    const [text, following] = readString(rest, encoding);
    strings.push(text);
    rest = following;
  }
  return strings;
}

function readPicture(body: Uint8Array, version: number, tags: TagCollector): void {
  const [type, afterType] = version === 2 ? [latin1(body, 1, 4), body.subarray(4)] : readString(body.subarray(1), 0);
  const [description, data] = readString(afterType.subarray(1), body[0]);
  const mediaType = `image/${type.toLowerCase().replace('image/', '').replace('jpg', 'jpeg')}`;
  if (data.length > 0 && type !== '-->')
    tags.add('image', { mediaType, data: new Uint8Array(data), description: description || undefined });
}

function* framesOf(tag: Uint8Array): Generator<[id: string, body: Uint8Array]> {
  const [version, , flags] = tag.subarray(3);
  const isEscaped = (flags & 0x80) !== 0;
  const stored = tag.subarray(ID3V2_HEADER_BYTES);
  const bytes = isEscaped && version < 4 ? resynchronized(stored) : stored;
  const [field, headerSize] = version === 2 ? [3, 6] : [4, 10];
  let at = flags & 0x40 ? (version === 3 ? 4 + numberAt(bytes, 0, 4, 256) : numberAt(bytes, 0, 4, 128)) : 0;
  while (at + headerSize <= bytes.length && bytes[at] !== 0) {
    const id = latin1(bytes, at, at + field);
    // Some writers of version 2.4 keep the plain sizes of 2.3.
    const isSevenBit = version === 4 && bytes.subarray(at + 4, at + 8).every((byte) => byte < 128);
    const end = at + headerSize + numberAt(bytes, at + field, field, isSevenBit ? 128 : 256);
    if (end > bytes.length) return;
    const format = version === 2 ? 0 : bytes[at + 9];
    const extra = version === 4 ? (format & 0x40 ? 1 : 0) + (format & 1 ? 4 : 0) : format & 0x20 ? 1 : 0;
    const body = bytes.subarray(at + headerSize + extra, end);
    const isCompressedOrEncrypted = format & (version === 4 ? 0x0c : 0xc0);
    if (!isCompressedOrEncrypted)
      yield [
        tagNamed(OLD_ID3_FRAMES, id) ?? id,
        version === 4 && (isEscaped || format & 2) ? resynchronized(body) : body,
      ];
    at = end;
  }
}

function genreOf(text: string): string {
  const [, number, refinement] = /^\((\d+)\)(.*)$/.exec(text) ?? /^(\d+)$/.exec(text) ?? [];
  return refinement || (id3Genres()[Number(number)] ?? text);
}

/** Reads a whole ID3v2 tag of version 2.2, 2.3 or 2.4. Frames that are damaged or compressed are passed over. */
export function readId3v2(tag: Uint8Array): TagList {
  const tags = new TagCollector();
  const date = { TYER: '', TDAT: '' };
  for (const [id, body] of tag[3] >= 2 && tag[3] <= 4 ? framesOf(tag) : []) {
    const strings = (from: number): string[] => readStrings(body.subarray(from), body[0]);
    if (id === 'APIC') {
      readPicture(body, tag[3], tags);
    } else if (id === 'COMM' || id === 'USLT') {
      const [key, text = ''] = strings(4);
      if (id === 'COMM' && key) addNamedTag(tags, key, text);
      else tags.add(id === 'COMM' ? 'comment' : 'lyrics', text);
    } else if (id === 'TXXX') {
      const [key, ...values] = strings(1);
      for (const value of values) addNamedTag(tags, key, value);
    } else if (id === 'TYER' || id === 'TDAT') {
      date[id] = strings(1)[0] ?? '';
    } else if (id.startsWith('T')) {
      for (const text of strings(1)) tags.add(tagNamed(ID3_FRAMES, id), id === 'TCON' ? genreOf(text) : text);
    }
  }
  const day = /^\d{4}$/.test(date.TDAT) ? `-${date.TDAT.slice(2)}-${date.TDAT.slice(0, 2)}` : '';
  if (date.TYER) tags.add('datetime', date.TYER + day);
  return tags.list;
}

/** Reads the last 128 bytes of a file, if they are an ID3v1 tag. */
export function readId3v1(bytes: Uint8Array): TagList | undefined {
  if (bytes.length !== ID3V1_BYTES || !spells(bytes, 'TAG')) return undefined;
  const tags = new TagCollector();
  let at = 3;
  for (const [name, size] of Object.entries({ title: 30, artist: 30, album: 30, datetime: 4, comment: 30 })) {
    tags.add(name, looseText(bytes.subarray(at, at + size)));
    at += size;
  }
  if (bytes[125] === 0 && bytes[126] > 0) tags.add('track-number', bytes[126]);
  tags.add('genre', id3Genres()[bytes[127]] ?? '');
  return tags.list;
}
