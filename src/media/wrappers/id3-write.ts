import { MillraceError, type TagList } from '../../core/index.ts';
import { type BytePart, bigEndian, joinBytes } from '../bytes.ts';
import { ID3_FRAMES, id3Genres } from './id3-names.ts';
import { tagText } from './tag-table.ts';

const FRONT_COVER = 3;
const GAINS = ['track-gain', 'track-peak', 'album-gain', 'album-peak'];

const sevenBitSize = (size: number): number[] => [21, 14, 7, 0].map((shift) => (size >> shift) & 127);

/** UTF-16 with its byte order mark and its terminator. */
function utf16(text: string): Uint8Array {
  const marked = `\ufeff${text}\0`;
  return Uint8Array.from({ length: 2 * marked.length }, (_, i) => marked.charCodeAt(i >> 1) >> (8 * (i & 1)));
}

/** An ID3v2 tag. Version 2.4 holds UTF-8 and several values to a frame; 2.3 holds UTF-16. */
export function writeId3v2(tags: TagList, version: number): Uint8Array {
  const frames: BytePart[] = [];
  const string = (text: string): BytePart => {
    const clean = text.replaceAll('\0', '');
    return version === 4 ? `${clean}\0` : utf16(clean);
  };
  const add = (id: string, ...parts: BytePart[]): void => {
    const body = joinBytes([[version === 4 ? 3 : 1], ...parts]);
    frames.push(id, version === 4 ? sevenBitSize(body.length) : bigEndian(body.length, 4), [0, 0], body);
  };
  for (const [id, name] of Object.entries(ID3_FRAMES)) {
    const text = tagText(tags, name);
    if (text === undefined) continue;
    const count = name.endsWith('-number') ? tagText(tags, name.replace('number', 'count')) : undefined;
    const values = tags.getAll(name).map(String);
    if (id === 'TDRC' && version === 3) {
      add('TYER', string(text.slice(0, 4)));
      if (text.length >= 10) add('TDAT', string(text.slice(8, 10) + text.slice(5, 7)));
    } else if (version === 4 && values.length > 1) add(id, ...values.map(string));
    else add(id, string(count ? `${text}/${count}` : text));
  }
  for (const [id, name] of Object.entries({ COMM: 'comment', USLT: 'lyrics' })) {
    const text = tagText(tags, name);
    if (text !== undefined) add(id, 'XXX', string(''), string(text));
  }
  for (const gain of GAINS) {
    const text = tagText(tags, `replaygain-${gain}`);
    if (text)
      add('TXXX', string(`replaygain_${gain.replace('-', '_')}`), string(gain.endsWith('gain') ? `${text} dB` : text));
  }
  for (const comment of tags.getAll('extended-comment').map(String)) {
    const cut = comment.indexOf('=');
    if (cut > 0) add('TXXX', string(comment.slice(0, cut)), string(comment.slice(cut + 1)));
  }
  for (const [i, image] of tags.getAll('image').entries()) {
    if (typeof image === 'object')
      add('APIC', `${image.mediaType}\0`, [i === 0 ? FRONT_COVER : 0], string(image.description ?? ''), image.data);
  }
  // A tag may not be empty, and readers look for a few zeros after the last frame.
  const body = joinBytes([...frames, new Uint8Array(16)]);
  if (body.length >= 2 ** 28) throw new MillraceError('limit-exceeded', 'an ID3 tag cannot hold more than 256 MiB');
  return joinBytes(['ID3', [version, 0, 0], sevenBitSize(body.length), body]);
}

/** An ID3v1.1 tag. Text is cut to fit, and what Latin-1 lacks becomes a question mark. */
export function writeId3v1(tags: TagList): Uint8Array {
  const field = (name: string, size: number): number[] => {
    const codes = [...(tagText(tags, name) ?? '')].map((character) => character.charCodeAt(0));
    return Array.from({ length: size }, (_, i) => (codes[i] > 255 ? 0x3f : (codes[i] ?? 0)));
  };
  const track = Number(tags.get('track-number') ?? 0);
  const genre = id3Genres().indexOf(tagText(tags, 'genre') ?? '');
  return joinBytes([
    'TAG',
    ...Object.entries({ title: 30, artist: 30, album: 30, datetime: 4, comment: 28 }).map(([name, size]) =>
      field(name, size),
    ),
    [0, track > 0 && track < 256 ? track : 0, genre & 255],
  ]);
}
