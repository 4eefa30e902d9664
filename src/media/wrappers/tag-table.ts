import { TagList, type TagValue, tagInfo } from '../../core/index.ts';

/** Gathers tags that were read from a file. A value that does not fit its tag is left out. */
export class TagCollector {
  readonly #tags = new Map<string, TagValue[]>();

  get list(): TagList {
    return new TagList(Object.fromEntries(this.#tags));
  }

  /** A track or a disc may be written as `3/12`, and a gain as `-6.2 dB`. */
  add(name: string | undefined, given: TagValue): void {
    if (name === undefined || given === '') return;
    const type = tagInfo(name)?.type;
    const text = String(given);
    const value = type === 'integer' ? Number.parseInt(text, 10) : type === 'real' ? Number.parseFloat(text) : given;
    if (typeof value === 'number' && !Number.isFinite(value)) return;
    if (name.endsWith('-number') && text.includes('/')) this.add(name.replace('number', 'count'), text.split('/')[1]);
    const values = this.#tags.get(name) ?? [];
    values.push(value);
    this.#tags.set(name, values);
  }
}

/** A format's names for tags, as GStreamer's names. */
export type TagTable = Readonly<Record<string, string>>;

/** GStreamer's name for a key that was read from a file. */
export const tagNamed = (table: TagTable, key: string): string | undefined =>
  Object.hasOwn(table, key) ? table[key] : undefined;

/** A tag as one line of text. A date may be under either of its names. */
export function tagText(tags: TagList, name: string): string | undefined {
  const value = tags.get(name) ?? (name === 'datetime' ? tags.get('date') : undefined);
  return value === undefined ? undefined : String(value).replaceAll('\0', '');
}
