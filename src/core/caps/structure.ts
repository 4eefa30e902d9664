import { MillraceError } from '../errors.ts';
import { Fraction } from './fraction.ts';
import { parseStructures } from './parse.ts';
import { printTypedValue } from './print.ts';
import {
  fixateValue,
  isArray,
  isFixedValue,
  nearestValue,
  TypedNumber,
  type Value,
  type ValueList,
  type ValueRange,
} from './value.ts';
import { intersectValues, isValueSubset, subtractValues } from './value-algebra.ts';

/** Fields to set on a structure. One that is `undefined` is left out, or removed. */
export type Fields = Readonly<Record<string, Value | undefined>>;

/** A field as programs read it: every type of number is a `number`. */
export type PlainValue =
  number | string | boolean | bigint | Fraction | Uint8Array | ValueRange | ValueList | readonly PlainValue[];

const toPlain = (value: Value): PlainValue =>
  value instanceof TypedNumber ? value.value : isArray(value) ? value.map(toPlain) : value;

const toStored = (value: Value): Value =>
  typeof value === 'number' && value !== (value | 0)
    ? new TypedNumber(Number.isInteger(value) ? 'int64' : 'double', value)
    : value;

function assign(map: Map<string, Value>, fields: Fields): Map<string, Value> {
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined) map.delete(name);
    else map.set(name, toStored(value));
  }
  return map;
}

/** A name with typed fields: one alternative of some caps, or the body of a message. It never changes. */
export class Structure {
  readonly name: string;
  readonly fields: ReadonlyMap<string, Value>;
  /** Such as `memory:GLMemory`. None means plain memory, and `ANY` matches all. */
  readonly features: readonly string[];

  constructor(name: string, fields: Fields | Map<string, Value> = {}, features: readonly string[] = []) {
    this.name = name;
    this.fields = fields instanceof Map ? fields : assign(new Map(), fields);
    this.features = features.length === 1 && features[0] === 'memory:SystemMemory' ? [] : features;
  }

  static parse(text: string): Structure {
    const [{ name, fields, features }, extra] = parseStructures(text);
    if (extra) throw new MillraceError('syntax', `"${text}" holds more than one structure`);
    return new Structure(name, fields, features);
  }

  get isFixed(): boolean {
    return [...this.fields.values()].every(isFixedValue);
  }

  has(field: string): boolean {
    return this.fields.has(field);
  }

  get(field: string): PlainValue | undefined {
    const value = this.fields.get(field);
    return value === undefined ? undefined : toPlain(value);
  }

  /** The field, if it is one number. */
  number(field: string): number | undefined {
    const value = this.get(field);
    return typeof value === 'number' ? value : undefined;
  }

  /** The field, if it is one string. */
  string(field: string): string | undefined {
    const value = this.fields.get(field);
    return typeof value === 'string' ? value : undefined;
  }

  /** The field, if it is one fraction. */
  fraction(field: string): Fraction | undefined {
    const value = this.fields.get(field);
    return value instanceof Fraction ? value : undefined;
  }

  /** The field, if it is a buffer. */
  bytes(field: string): Uint8Array | undefined {
    const value = this.fields.get(field);
    return value instanceof Uint8Array ? value : undefined;
  }

  with(fields: Fields): Structure {
    return new Structure(this.name, assign(new Map(this.fields), fields), this.features);
  }

  without(...fields: string[]): Structure {
    return this.with(Object.fromEntries(fields.map((field) => [field, undefined])));
  }

  /** Those of the named fields that this has, to set on another structure. */
  pick(...fields: string[]): Fields {
    return Object.fromEntries([...this.fields].filter(([field]) => fields.includes(field)));
  }

  /** Whether the name and the features allow a match, whatever the fields say. */
  isSameKind(other: Structure): boolean {
    if (this.name !== other.name) return false;
    const [a, b] = [this.features, other.features];
    return a[0] === 'ANY' || b[0] === 'ANY' || (a.length === b.length && a.every((feature) => b.includes(feature)));
  }

  /** What both allow. A field that one lacks takes the other's value. */
  intersect(other: Structure): Structure | undefined {
    if (!this.isSameKind(other)) return undefined;
    const fields = new Map(this.fields);
    for (const [field, theirs] of other.fields) {
      const ours = fields.get(field);
      const common = ours === undefined ? theirs : intersectValues(ours, theirs);
      if (common === undefined) return undefined;
      fields.set(field, common);
    }
    return new Structure(this.name, fields, this.features[0] === 'ANY' ? other.features : this.features);
  }

  isSubsetOf(other: Structure): boolean {
    if (!this.isSameKind(other) || (this.features[0] === 'ANY' && other.features[0] !== 'ANY')) return false;
    for (const [field, theirs] of other.fields) {
      const ours = this.fields.get(field);
      if (ours === undefined || !isValueSubset(ours, theirs)) return false;
    }
    return true;
  }

  /** Structures that together allow what this does and `other` does not. A field that this lacks cannot be cut. */
  subtract(other: Structure): Structure[] {
    if (!this.intersect(other) || (this.features[0] === 'ANY' && other.features[0] !== 'ANY')) return [this];
    const pieces: Structure[] = [];
    for (const [field, theirs] of other.fields) {
      const ours = this.fields.get(field);
      if (ours === undefined) return [this];
      const rest = subtractValues(ours, theirs);
      if (rest !== undefined) pieces.push(this.with({ [field]: rest }));
    }
    return pieces;
  }

  /** Narrows each named field that this has to its choice nearest the given value, and adds those that it lacks. */
  prefer(targets: Fields): Structure {
    const fields = new Map(this.fields);
    for (const [field, target] of Object.entries(targets)) {
      if (target !== undefined) fields.set(field, toStored(nearestValue(fields.get(field) ?? target, target)));
    }
    return new Structure(this.name, fields, this.features);
  }

  /** Narrows every field to its first choice. */
  fixate(): Structure {
    const fields = new Map([...this.fields].map(([field, value]) => [field, fixateValue(value)]));
    return new Structure(this.name, fields, this.features[0] === 'ANY' ? [] : this.features);
  }

  toString(): string {
    const head = this.features.length > 0 ? `${this.name}(${this.features.join(', ')})` : this.name;
    return [head, ...[...this.fields].map(([field, value]) => `${field}=${printTypedValue(value)}`)].join(', ');
  }
}
