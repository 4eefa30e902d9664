import type { TagImage } from '../../core/index.ts';
import { latin1, viewOf } from '../bytes.ts';
import { type TagCollector, type TagTable, tagNamed } from './tag-table.ts';

const AS_WRITTEN =
  'title version album artist performer composer conductor copyright license organization description genre contact isrc comment location lyrics encoder';

const RENAMED: TagTable = {
  albumartist: 'album-artist',
  'album artist': 'album-artist',
  tracknumber: 'track-number',
  tracktotal: 'track-count',
  totaltracks: 'track-count',
  discnumber: 'album-disc-number',
  disctotal: 'album-disc-count',
  totaldiscs: 'album-disc-count',
  date: 'datetime',
  language: 'language-code',
  bpm: 'beats-per-minute',
  artistsort: 'artist-sortname',
  albumsort: 'album-sortname',
  titlesort: 'title-sortname',
  replaygain_track_gain: 'replaygain-track-gain',
  replaygain_track_peak: 'replaygain-track-peak',
  replaygain_album_gain: 'replaygain-album-gain',
  replaygain_album_peak: 'replaygain-album-peak',
};

/** Adds a tag that is named as in a Vorbis comment. An unknown one is kept whole, as an `extended-comment`. */
export function addNamedTag(tags: TagCollector, key: string, value: string): void {
  const lower = key.toLowerCase();
  const name = AS_WRITTEN.split(' ').includes(lower) ? lower : tagNamed(RENAMED, lower);
  tags.add(name ?? 'extended-comment', name ? value : `${key}=${value}`);
}

/** Reads fields that each follow a length of four bytes. One that passes the end is empty. */
class Fields {
  readonly #bytes: Uint8Array;
  readonly #isLittleEndian: boolean;
  #at = 0;

  constructor(bytes: Uint8Array, isLittleEndian: boolean) {
    this.#bytes = bytes;
    this.#isLittleEndian = isLittleEndian;
  }

  get hasMore(): boolean {
    return this.#at + 4 <= this.#bytes.length;
  }

  skip(count: number): this {
    this.#at += count;
    return this;
  }

  next(): Uint8Array {
    const size = this.hasMore ? viewOf(this.#bytes).getUint32(this.#at, this.#isLittleEndian) : 0;
    this.#at += 4 + size;
    return this.#at > this.#bytes.length ? new Uint8Array(0) : this.#bytes.subarray(this.#at - size, this.#at);
  }
}

/** Reads a list of Vorbis comments, from its vendor's name on. */
export function readVorbisComments(bytes: Uint8Array, tags: TagCollector): void {
  const fields = new Fields(bytes, true);
  const decoder = new TextDecoder();
  fields.next();
  for (fields.skip(4); fields.hasMore; ) {
    const comment = decoder.decode(fields.next());
    const cut = comment.indexOf('=');
    if (cut > 0) addNamedTag(tags, comment.slice(0, cut), comment.slice(cut + 1));
  }
}

/** Reads the body of a FLAC picture block (RFC 9639, 8.8). */
export function readFlacPicture(bytes: Uint8Array): TagImage | undefined {
  const fields = new Fields(bytes, false).skip(4);
  const [mediaType, description] = [latin1(fields.next()), new TextDecoder().decode(fields.next())];
  const data = new Uint8Array(fields.skip(16).next());
  return data.length > 0 && mediaType.includes('/')
    ? { mediaType, data, description: description || undefined }
    : undefined;
}
