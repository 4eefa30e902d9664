import { MillraceError } from '../errors.ts';

const FORMATS = ['time', 'bytes', 'default'] as const;
const CERTAINTIES = ['unknown', 'certain', 'fuzzy'] as const;

/** The version of the saved form. A reader refuses later ones. */
const SAVED_VERSION = 1;

type IndexFormat = (typeof FORMATS)[number];
type Certainty = (typeof CERTAINTIES)[number];

/** One place in a stream, in each format that its writer knows: nanoseconds, bytes, and frames or samples. */
export interface IndexEntry extends Partial<Record<IndexFormat, number>> {
  readonly writer: string;
  readonly group: number;
  readonly isKeyUnit: boolean;
}

/** Which entry to find. */
export interface IndexLookup {
  /** `before` and `after` take an exact match too. The default is `before`. */
  method?: 'exact' | 'before' | 'after';
  keyUnit?: boolean;
}

/** One element's, or one stream's, part of an index. */
export interface IndexWriter {
  readonly name: string;
  /** Adds an entry, unless the index's filter refuses it or the place is already known. */
  add(place: Partial<Record<IndexFormat, number>>, isKeyUnit?: boolean): void;
  /** Finds an entry in logarithmic time. */
  find(format: IndexFormat, value: number, lookup?: IndexLookup): IndexEntry | undefined;
}

/** Entries in the order of one format. */
class Column {
  readonly #format: IndexFormat;
  readonly #entries: IndexEntry[] = [];

  constructor(format: IndexFormat) {
    this.#format = format;
  }

  insert(entry: IndexEntry): void {
    const value = entry[this.#format];
    if (value !== undefined) this.#entries.splice(this.#countUpTo(value), 0, entry);
  }

  find(value: number, method: IndexLookup['method']): IndexEntry | undefined {
    const count = this.#countUpTo(value);
    const before: IndexEntry | undefined = this.#entries[count - 1];
    if (method === 'before' || before?.[this.#format] === value) return before;
    return method === 'after' ? this.#entries[count] : undefined;
  }

  #countUpTo(value: number): number {
    let [low, high] = [0, this.#entries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#entries[middle][this.#format] as number) <= value) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

const makeColumns = (): Record<IndexFormat, Column> => ({
  time: new Column('time'),
  bytes: new Column('bytes'),
  default: new Column('default'),
});

function refuseSaved(problem: string, hint?: string): never {
  throw new MillraceError('invalid-value', `cannot load the index: ${problem}`, { hint });
}

function readSaved(text: string): { groups: unknown[]; writers: object } {
  let saved: { format?: unknown; version?: unknown; groups?: unknown; writers?: unknown } | null;
  try {
    saved = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    refuseSaved(`it is not JSON (${(error as Error).message})`, 'an index is saved as UTF-8');
  }
  if (saved?.format !== 'millrace-index') refuseSaved('it is not a Millrace index');
  const { version, groups, writers } = saved;
  if (version !== SAVED_VERSION)
    refuseSaved(
      `it has version ${JSON.stringify(version)}, and this release reads version ${SAVED_VERSION}`,
      'upgrade Millrace',
    );
  if (!Array.isArray(groups) || groups.length === 0 || typeof writers !== 'object' || !writers)
    refuseSaved('it lacks its groups or its writers');
  return { groups, writers };
}

/** Associates times, byte offsets and frame numbers, so that a stream can be sought in without reading it all. */
export class StreamIndex {
  /** Decides which entries are kept. */
  filter: ((entry: IndexEntry) => boolean) | undefined;
  #groups: Certainty[] = ['unknown'];
  #group = 0;
  readonly #writers = new Map<string, IndexWriter & { entries: IndexEntry[] }>();

  /** Reads what {@link StreamIndex.save} wrote. */
  static load(text: string): StreamIndex {
    const { groups, writers } = readSaved(text);
    const index = new StreamIndex();
    index.#groups = groups.map(
      (name) => CERTAINTIES.find((known) => known === name) ?? refuseSaved(`"${name}" is no certainty`),
    );
    const isPlace = (value: unknown): boolean => value === null || Number.isFinite(value);
    for (const [name, rows] of Object.entries(writers)) {
      const writer = index.writer(name);
      for (const row of Array.isArray(rows) ? rows : refuseSaved(`the writer ${name} has no list of entries`)) {
        if (!Array.isArray(row) || row.length !== 5 || !row.every(isPlace) || !index.#groups[row[3]])
          refuseSaved(`${JSON.stringify(row)} is no entry`);
        index.#group = row[3];
        writer.add(
          { time: row[0] ?? undefined, bytes: row[1] ?? undefined, default: row[2] ?? undefined },
          row[4] === 1,
        );
      }
    }
    index.#group = index.#groups.length - 1;
    return index;
  }

  /** The group that new entries join. A group is a run of entries that were found in one way, such as after one seek. */
  get group(): number {
    return this.#group;
  }

  set group(group: number) {
    if (!this.#groups[group]) throw new MillraceError('invalid-value', `the index has no group ${group}`);
    this.#group = group;
  }

  /** How far the entries of the current group can be trusted. */
  get certainty(): Certainty {
    return this.#groups[this.#group];
  }

  set certainty(certainty: Certainty) {
    this.#groups[this.#group] = certainty;
  }

  get writers(): readonly IndexWriter[] {
    return [...this.#writers.values()];
  }

  /** Every entry, by writer, in the order in which they were added. */
  get entries(): IndexEntry[] {
    return [...this.#writers.values()].flatMap(({ entries }) => entries);
  }

  /** Starts a group, makes it current, and gives its number. */
  newGroup(certainty: Certainty = 'unknown'): number {
    this.#group = this.#groups.push(certainty) - 1;
    return this.#group;
  }

  /** The writer that has this name, made if it is new. */
  writer(name: string): IndexWriter {
    const existing = this.#writers.get(name);
    if (existing) return existing;
    const [all, keys] = [makeColumns(), makeColumns()];
    const entries: IndexEntry[] = [];
    const find: IndexWriter['find'] = (format, value, { method = 'before', keyUnit = false } = {}) =>
      (keyUnit ? keys : all)[format].find(value, method);
    const add: IndexWriter['add'] = (place, isKeyUnit = true) => {
      const entry: IndexEntry = { ...place, writer: name, group: this.#group, isKeyUnit };
      const first = FORMATS.find((format) => place[format] !== undefined);
      const twin = first && find(first, place[first] as number, { method: 'exact', keyUnit: isKeyUnit });
      if (
        !first ||
        (twin && FORMATS.every((format) => twin[format] === place[format])) ||
        this.filter?.(entry) === false
      )
        return;
      entries.push(entry);
      for (const format of FORMATS)
        for (const columns of isKeyUnit ? [all, keys] : [all]) columns[format].insert(entry);
    };
    const writer = { name, entries, add, find };
    this.#writers.set(name, writer);
    return writer;
  }

  /** The index as JSON text. Each entry is a row of time, bytes, frames, group, and 1 for a key unit. */
  save(): string {
    const row = (entry: IndexEntry): unknown[] => [
      ...FORMATS.map((format) => entry[format] ?? null),
      entry.group,
      Number(entry.isKeyUnit),
    ];
    const writers = Object.fromEntries([...this.#writers].map(([name, { entries }]) => [name, entries.map(row)]));
    return `${JSON.stringify({ format: 'millrace-index', version: SAVED_VERSION, groups: this.#groups, writers })}\n`;
  }
}
