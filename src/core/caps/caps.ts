import { MillraceError } from '../errors.ts';
import { parseStructures } from './parse.ts';
import { type Fields, type PlainValue, Structure } from './structure.ts';
import { ValueList } from './value.ts';
import { isValueSubset, uniteValues } from './value-algebra.ts';

/** Caps, or their text. */
export type CapsLike = Caps | string;

/** Joins two structures that differ in one field at most. */
function unite(a: Structure, b: Structure): Structure | undefined {
  if (a.name !== b.name || `${a.features}` !== `${b.features}` || a.fields.size !== b.fields.size) return undefined;
  let united = a;
  for (const [field, ours] of a.fields) {
    const theirs = b.fields.get(field);
    if (theirs === undefined) return undefined;
    if (isValueSubset(ours, theirs) && isValueSubset(theirs, ours)) continue;
    if (united !== a) return undefined;
    united = a.with({ [field]: uniteValues(ours, theirs) });
  }
  return united;
}

function withoutRepeats(structures: readonly Structure[]): Structure[] {
  const kept: Structure[] = [];
  for (const structure of structures) if (!kept.some((earlier) => structure.isSubsetOf(earlier))) kept.push(structure);
  return kept;
}

function isSameFields(a: Fields, b: Fields): boolean {
  const [ours, theirs] = [Object.keys(a), Object.keys(b)];
  return ours.length === theirs.length && ours.every((name, i) => name === theirs[i] && a[name] === b[name]);
}

function expandLists(structure: Structure): Structure[] {
  for (const [field, value] of structure.fields) {
    if (value instanceof ValueList)
      return value.items.flatMap((item) => expandLists(structure.with({ [field]: item })));
  }
  return [structure];
}

/** A set of media formats, as structures in order of preference. Caps never change. */
export class Caps {
  /** Every format. */
  static readonly ANY: Caps = new Caps([]);
  /** No format. */
  static readonly EMPTY: Caps = new Caps([]);

  readonly structures: readonly Structure[];
  /** Intersections that have been worked out. Elements of one kind share their templates, and so ask the same again. */
  #met: WeakMap<Caps, Caps> | undefined = undefined;
  /** The latest fixation. Such elements then share its caps too, and all that is worked out from them. */
  #fixated: { targets: Fields; caps: Caps } | undefined = undefined;

  constructor(structures: readonly Structure[]) {
    this.structures = structures;
  }

  /** Caps of one structure. */
  static of(name: string, fields: Fields = {}): Caps {
    return new Caps([new Structure(name, fields)]);
  }

  static parse(text: string): Caps {
    const trimmed = text.trim();
    if (trimmed === 'ANY') return Caps.ANY;
    if (trimmed === 'EMPTY' || trimmed === 'NONE' || trimmed === '') return Caps.EMPTY;
    return new Caps(parseStructures(text).map(({ name, fields, features }) => new Structure(name, fields, features)));
  }

  static from(caps: CapsLike): Caps {
    return typeof caps === 'string' ? Caps.parse(caps) : caps;
  }

  get isAny(): boolean {
    return this === Caps.ANY;
  }

  get isEmpty(): boolean {
    return this.structures.length === 0 && !this.isAny;
  }

  /** Whether these caps describe exactly one format. */
  get isFixed(): boolean {
    return this.structures.length === 1 && this.structures[0].isFixed && this.structures[0].features[0] !== 'ANY';
  }

  /** The first structure. Throws for `ANY` and `EMPTY`. */
  get structure(): Structure {
    if (this.structures.length === 0) throw new MillraceError('not-negotiated', `the caps ${this} have no structure`);
    return this.structures[0];
  }

  /** The media type of the first structure, such as `video/x-raw`. */
  get name(): string | undefined {
    return this.structures[0]?.name;
  }

  /** A field of the first structure. */
  get(field: string): PlainValue | undefined {
    return this.structures[0]?.get(field);
  }

  /** Replaces each structure by none, one or several. `ANY` stays as it is. */
  map(change: (structure: Structure) => Structure | readonly Structure[]): Caps {
    return this.isAny ? this : new Caps(withoutRepeats(this.structures.flatMap(change)));
  }

  /** Sets fields on every structure. */
  with(fields: Fields): Caps {
    return this.map((structure) => structure.with(fields));
  }

  /** Removes fields from every structure. */
  without(...fields: string[]): Caps {
    return this.map((structure) => structure.without(...fields));
  }

  /** What both allow, in the order that these caps prefer. */
  intersect(other: Caps): Caps {
    if (this.isAny) return other;
    if (other.isAny || other === this) return this;
    this.#met ??= new WeakMap();
    let common = this.#met.get(other);
    if (common) return common;
    common = this.map((ours) => other.structures.flatMap((theirs) => ours.intersect(theirs) ?? []));
    this.#met.set(other, common);
    return common;
  }

  canIntersect(other: Caps): boolean {
    if (this.isAny || other.isAny) return !this.isEmpty && !other.isEmpty;
    return !this.intersect(other).isEmpty;
  }

  /** Whether each structure of these caps lies within one of `other`. */
  isSubsetOf(other: Caps): boolean {
    if (other.isAny || this.isAny) return other.isAny;
    return this.structures.every((ours) => other.structures.some((theirs) => ours.isSubsetOf(theirs)));
  }

  equals(other: Caps): boolean {
    return this === other || (this.isSubsetOf(other) && other.isSubsetOf(this));
  }

  /** What these caps allow and `other` does not. Nothing but `ANY` can be taken from `ANY`. */
  subtract(other: Caps): Caps {
    if (other.isAny) return Caps.EMPTY;
    return other.structures.reduce<Caps>((rest, cut) => rest.map((structure) => structure.subtract(cut)), this);
  }

  /** These caps, then whatever `other` adds. */
  merge(other: Caps): Caps {
    return this.isAny || other.isAny ? Caps.ANY : new Caps(withoutRepeats([...this.structures, ...other.structures]));
  }

  /** The same formats in as few structures as can be found. The order of preference may change. */
  simplify(): Caps {
    const { structures } = this;
    for (const [i, a] of structures.entries()) {
      for (let j = i + 1; j < structures.length; j++) {
        const b = structures[j];
        const united = b.isSubsetOf(a) ? a : a.isSubsetOf(b) ? b : unite(a, b);
        if (united) return new Caps(structures.with(i, united).toSpliced(j, 1)).simplify();
      }
    }
    return this;
  }

  /** The same formats with no lists: one structure for each choice. */
  normalize(): Caps {
    return this.isAny ? this : new Caps(this.structures.flatMap(expandLists));
  }

  /** The most preferred format, with the fields in `targets` as near to those values as they can be. */
  fixate(targets: Fields = {}): Caps {
    if (this.isEmpty) return this;
    if (!this.#fixated || !isSameFields(this.#fixated.targets, targets))
      this.#fixated = { targets: { ...targets }, caps: new Caps([this.structure.prefer(targets).fixate()]) };
    return this.#fixated.caps;
  }

  toString(): string {
    return this.isAny ? 'ANY' : this.structures.join('; ') || 'EMPTY';
  }

  toJSON(): string {
    return this.toString();
  }
}
