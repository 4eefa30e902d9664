import { Structure } from '../caps/structure.ts';
import { isArray, TypedNumber, type Value, ValueList } from '../caps/value.ts';
import { MillraceError } from '../errors.ts';

/** A picture or a file that a stream carries as a tag, such as cover art. */
export interface TagImage {
  /** Such as `image/jpeg`. */
  mediaType: string;
  data: Uint8Array;
  description?: string | undefined;
}

/** One value of a tag. Dates are ISO 8601 strings. */
export type TagValue = string | number | TagImage;

/** How two tag lists are joined. The `-all` modes treat a list as a whole, and the others go tag by tag. */
export type TagMergeMode = 'replace-all' | 'replace' | 'append' | 'prepend' | 'keep' | 'keep-all';

/** What is known of a tag. */
export interface TagInfo {
  type: 'string' | 'integer' | 'real' | 'image';
  /** The name to show to people. */
  label: string;
  /** Whether a list can hold several values of it. */
  isMultiple: boolean;
}

const known = new Map<string, TagInfo>();

/** Makes a tag known, so that its values are checked. A tag that is not registered holds any values. */
export function registerTag(name: string, info: Pick<TagInfo, 'type'> & Partial<TagInfo>): void {
  known.set(name, { label: name.replaceAll('-', ' '), isMultiple: false, ...info });
}

/** What is known of a registered tag. */
export const tagInfo = (name: string): TagInfo | undefined => known.get(name);

for (const [type, isMultiple, names] of [
  ['string', true, 'title artist album album-artist composer conductor performer genre comment extended-comment'],
  ['string', true, 'description keywords lyrics copyright organization publisher contact location homepage grouping'],
  ['string', true, 'encoded-by show-name'],
  ['string', false, 'title-sortname artist-sortname album-sortname album-artist-sortname composer-sortname'],
  ['string', false, 'date datetime version isrc license license-uri copyright-uri encoder application-name'],
  ['string', false, 'codec video-codec audio-codec subtitle-codec container-format language-code language-name'],
  ['string', false, 'image-orientation device-manufacturer device-model geo-location-name'],
  ['integer', false, 'track-number track-count album-disc-number album-disc-count duration serial encoder-version'],
  ['integer', false, 'bitrate nominal-bitrate minimum-bitrate maximum-bitrate user-rating'],
  ['integer', false, 'show-episode-number show-season-number'],
  ['real', false, 'replaygain-track-gain replaygain-track-peak replaygain-album-gain replaygain-album-peak'],
  ['real', false, 'replaygain-reference-level beats-per-minute'],
  ['real', false, 'geo-location-latitude geo-location-longitude geo-location-elevation'],
  ['image', true, 'image attachment'],
  ['image', false, 'preview-image'],
] as const) {
  for (const name of names.split(' ')) registerTag(name, { type, isMultiple });
}

function checked(name: string, value: TagValue): TagValue {
  const type = known.get(name)?.type;
  if (type === undefined || (type === 'image' && typeof value === 'object')) return value;
  if (type === 'string' && typeof value !== 'object') return String(value);
  const number = typeof value === 'object' || value === '' ? Number.NaN : Number(value);
  if (type === 'real' ? Number.isFinite(number) : type === 'integer' && Number.isInteger(number)) return number;
  throw new MillraceError('invalid-value', `the tag ${name} holds values of type ${type}, and "${value}" is not one`);
}

function tagValuesOf(value: Value): TagValue[] {
  if (value instanceof ValueList) return value.items.flatMap(tagValuesOf);
  if (isArray(value)) return value.flatMap(tagValuesOf);
  return [typeof value === 'number' || value instanceof TypedNumber ? Number(value) : String(value)];
}

/** Tags by name, each with one value or several. */
export type TagFields = Readonly<Record<string, TagValue | readonly TagValue[] | undefined>>;

/** Facts about a stream or a whole file, such as its title. A list never changes. */
export class TagList implements Iterable<[name: string, values: readonly TagValue[]]> {
  /** The list with no tags. */
  static readonly EMPTY: TagList = new TagList();

  readonly #tags = new Map<string, readonly TagValue[]>();

  constructor(tags: TagFields = {}) {
    for (const [name, given] of Object.entries(tags)) {
      const values = [...new Set([given ?? []].flat().map((value) => checked(name, value)))];
      if (values.length > 0) this.#tags.set(name, known.get(name)?.isMultiple === false ? values.slice(0, 1) : values);
    }
  }

  /** Reads `title="A song",artist={One,Two}`. */
  static parse(text: string): TagList {
    const { fields } = Structure.parse(/^\s*taglist\s*(,|;|$)/.test(text) ? text : `taglist,${text}`);
    return new TagList(Object.fromEntries([...fields].map(([name, value]) => [name, tagValuesOf(value)])));
  }

  get size(): number {
    return this.#tags.size;
  }

  /** The value of a tag. Several strings are joined with commas, and of other types the first is given. */
  get(name: string): TagValue | undefined {
    const values = this.getAll(name);
    return typeof values[0] === 'string' ? values.join(', ') : values[0];
  }

  getAll(name: string): readonly TagValue[] {
    return this.#tags.get(name) ?? [];
  }

  without(...names: string[]): TagList {
    return new TagList(Object.fromEntries([...this].filter(([name]) => !names.includes(name))));
  }

  /** This list with `other` merged into it. */
  merge(other: TagList, mode: TagMergeMode = 'replace'): TagList {
    if (mode === 'replace-all') return other;
    if (mode === 'keep-all') return this;
    const merged = new Map(this.#tags);
    for (const [name, theirs] of other) {
      const ours = merged.get(name);
      if (!ours || mode === 'replace') merged.set(name, theirs);
      else if (mode !== 'keep') merged.set(name, mode === 'append' ? [...ours, ...theirs] : [...theirs, ...ours]);
    }
    return new TagList(Object.fromEntries(merged));
  }

  [Symbol.iterator](): Iterator<[string, readonly TagValue[]]> {
    return this.#tags.entries();
  }

  /** The tags as a plain object. A picture is described, not included. */
  toJSON(): Record<string, string | number | (string | number)[]> {
    const plain = (value: TagValue): string | number =>
      typeof value === 'object' ? `${value.mediaType}, ${value.data.length} bytes` : value;
    return Object.fromEntries(
      [...this].map(([name, values]) => [name, values.length > 1 ? values.map(plain) : plain(values[0])]),
    );
  }

  toString(): string {
    const fields = Object.entries(this.toJSON()).map(([name, value]) => [
      name,
      Array.isArray(value) ? new ValueList(value) : value,
    ]);
    return String(new Structure('taglist', Object.fromEntries(fields)));
  }
}

/** One entry of a table of contents. Times are stream times. */
export interface TocEntry {
  type: 'edition' | 'chapter' | 'track';
  id: string;
  start?: number | undefined;
  stop?: number | undefined;
  tags: TagList;
  entries: readonly TocEntry[];
}

/** A table of contents: chapters or tracks, which may be grouped in editions. */
export type Toc = readonly TocEntry[];
