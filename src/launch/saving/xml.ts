import { parseXml, XmlDocumentType, XmlElement, XmlText } from '@rgrove/parse-xml';
import { didYouMean, MillraceError } from '../../core/index.ts';
import { type Outline, SAVED_FORMAT } from './outline.ts';
import type { SourceMap } from './source-map.ts';

/** The tag of each item of a list in an outline. */
const TAGS: Readonly<Record<string, string>> = { elements: 'element', pads: 'pad', curves: 'curve', links: 'link' };
const LISTS = new Map(Object.entries(TAGS).map(([list, tag]) => [tag, list]));
const NUMBERS = ['version', 'offset', 'tolerance', 'frequency', 'timeshift', 'amplitude', 'time'];
const ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function escaped(value: unknown): string {
  const text = String(value);
  if (/[^\P{Cc}\t\n\r\x7f-\x9f]|\p{Cs}|[\uFFFE\uFFFF]/u.test(text))
    throw new MillraceError('invalid-value', 'a value holds a control character, which XML cannot', {
      hint: 'save the pipeline as JSON',
    });
  return text.replace(/[&<>"\t\n\r]/g, (character) => ESCAPES[character] ?? `&#${character.charCodeAt(0)};`);
}

function innerLines(key: string, value: object): string[] {
  const items = Object.values(value);
  if (key === 'props')
    return Object.entries(value).flatMap(([name, setting]) => lines('property', { name, value: setting }));
  if (key === 'points') return items.flatMap(([time, level]) => lines('point', { time, value: level }));
  if (key === 'every') return lines('every', { filters: items });
  if (key === 'filters') return items.flatMap((caps) => lines('filter', { caps }));
  return key === 'pipeline' ? lines(key, value) : items.flatMap((item) => lines(TAGS[key], item));
}

/** Plain fields become attributes, and the rest become tags inside. */
function lines(tag: string, fields: object): string[] {
  const entries = Object.entries(fields);
  const attributes = entries.flatMap(([key, value]) =>
    typeof value === 'object'
      ? []
      : ` ${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}="${escaped(value)}"`,
  );
  const inner = entries.flatMap(([key, value]) => (typeof value === 'object' ? innerLines(key, value) : []));
  const start = `<${tag}${attributes.join('')}`;
  return inner.length === 0 ? [`${start}/>`] : [`${start}>`, ...inner.map((line) => `  ${line}`), `</${tag}>`];
}

export const writeXml = (outline: Outline): string =>
  [
    '<?xml version="1.0" encoding="UTF-8"?>',
    ...lines(SAVED_FORMAT.name, { version: SAVED_FORMAT.version, ...outline }),
    '',
  ].join('\n');

const numeric = (text: string): number | string => (text.trim() && Number.isFinite(Number(text)) ? Number(text) : text);

/** Turns tags back into the data that JSON would hold. */
class XmlReader {
  readonly #map: SourceMap;

  constructor(map: SourceMap) {
    this.#map = map;
  }

  fields(tag: XmlElement): Record<string, unknown> {
    const fields: Record<string, unknown> = Object.create(null);
    this.#map.note(fields, undefined, tag.start);
    for (const [name, text] of Object.entries(tag.attributes))
      fields[name.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase())] = NUMBERS.includes(name)
        ? numeric(text)
        : text;
    for (const child of this.#tagsIn(tag)) this.#add(fields, child);
    return fields;
  }

  #add(fields: Record<string, unknown>, tag: XmlElement): void {
    const { name, start } = tag;
    const holder = <T extends object>(key: string, empty: T): T => {
      fields[key] ??= empty;
      return typeof fields[key] === 'object' ? (fields[key] as T) : this.#map.failAt(start, `"${key}" is given twice`);
    };
    const put = (target: Record<string, unknown>, key: string, value: unknown): void => {
      if (key in target) this.#map.failAt(start, `"${key}" is given twice`);
      target[key] = value;
      this.#map.note(target, key, start);
    };
    const list = LISTS.get(name);
    if (list) holder<unknown[]>(list, []).push(this.fields(tag));
    else if (name === 'pipeline') put(fields, name, this.fields(tag));
    else if (name === 'property')
      put(holder('props', Object.create(null)), ...(this.#leaf(tag, 'property', 'name', 'value') as [string, string]));
    else if (name === 'point')
      holder<unknown[]>('points', []).push(this.#leaf(tag, 'point', 'time', 'value').map(numeric));
    else if (name === 'every')
      put(
        fields,
        name,
        this.#tagsIn(tag).flatMap((filter) => this.#leaf(filter, 'filter', 'caps')),
      );
    else
      this.#map.failAt(
        start,
        `there is no tag <${name}>`,
        didYouMean(name, [...LISTS.keys(), 'pipeline', 'property', 'point', 'every']),
      );
  }

  /** The values of a tag that has just these attributes, and nothing inside. */
  #leaf(tag: XmlElement, name: string, ...keys: string[]): string[] {
    const isRight =
      tag.name === name &&
      Object.keys(tag.attributes).sort().join() === keys.toSorted().join() &&
      this.#tagsIn(tag).length === 0;
    if (!isRight)
      this.#map.failAt(tag.start, `<${name} ${keys.map((key) => `${key}="…"`).join(' ')}/> is expected here`);
    return keys.map((key) => tag.attributes[key]);
  }

  #tagsIn({ children }: XmlElement): XmlElement[] {
    const stray = children.find((child) => child instanceof XmlText && child.text.trim());
    if (stray instanceof XmlText)
      this.#map.failAt(stray.start + stray.text.search(/\S/), 'text stands outside any attribute');
    return children.filter((child) => child instanceof XmlElement);
  }
}

/** The data of an XML file, not yet checked. No entity is expanded but XML's own five. */
export function readXml(text: string, map: SourceMap): unknown {
  let document: ReturnType<typeof parseXml>;
  try {
    document = parseXml(text, { includeOffsets: true, preserveDocumentType: true });
  } catch (error) {
    if (error instanceof RangeError) throw error;
    const { pos, message } = error as { pos: number; message: string };
    const offset = [...text].slice(0, pos).join('').length;
    return map.failAt(offset, `this is not XML that can be read: ${message.replace(/ \(line \d+.*/s, '')}`);
  }
  const type = document.children.find((child) => child instanceof XmlDocumentType);
  if (type)
    map.failAt(type.start, 'a document type is not read, and its entities are not expanded', 'remove <!DOCTYPE …>');
  const root = document.root as XmlElement;
  if (root.name !== SAVED_FORMAT.name)
    map.failAt(root.start, `this is not a saved pipeline: it starts with <${root.name}>`);
  return Object.assign(new XmlReader(map).fields(root), { format: root.name });
}
