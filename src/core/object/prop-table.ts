import { MillraceError } from '../errors.ts';
import { didYouMean } from '../spelling.ts';
import type { Prop, Props } from './prop.ts';

/** A declared property, with its names and its place among an object's values. */
export interface PropEntry {
  /** In camelCase, for programs. */
  key: string;
  /** In kebab-case, for descriptions. */
  name: string;
  index: number;
  prop: Prop<unknown, unknown>;
}

/** The properties of a kind of object, with GStreamer's other properties accounted for. */
export interface PropDeclarations {
  props?: Props;
  /** GStreamer's properties that have no meaning here. Setting one does nothing. */
  ignored?: readonly string[];
  /** GStreamer's properties that are not built. Setting one is an error. */
  unbuilt?: readonly string[];
}

/** What stands behind a `props` object. */
export interface PropOwner {
  get(name: string): unknown;
  set(name: string, value: unknown): void;
}

const OWNER = Symbol('owner');

interface PropsObject {
  /** Under a name, since V8 compiles a read by symbol into a slow call once many classes share it. */
  readonly $values: unknown[];
  [OWNER]: PropOwner;
}

const NO_PROPS = Object.freeze({});

const folded = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();

/** Looks properties up by any spelling, and makes the `props` objects of one kind of element or pad. */
export class PropTable {
  static readonly EMPTY: PropTable = new PropTable({});

  readonly entries: readonly PropEntry[];
  /** @internal In the order of the entries. */
  readonly defaults: readonly unknown[];
  readonly ignored: readonly string[];
  readonly unbuilt: readonly string[];
  readonly #byName = new Map<string, PropEntry>();
  readonly #byKey: object;
  readonly #Props: new (
    values: unknown[],
    owner: PropOwner,
  ) => PropsObject;

  constructor({ props = {}, ignored = [], unbuilt = [] }: PropDeclarations) {
    this.entries = Object.entries(props).map(([key, prop], index) => {
      if (typeof prop?.accept !== 'function') {
        throw new MillraceError('invalid-value', `the property ${key} is not declared with a type`, {
          hint: `write, for one, ${key}: prop.int({ default: 0, doc: '…' })`,
        });
      }
      const name = prop.name ?? key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
      return { key, name, index, prop };
    });
    for (const entry of this.entries) {
      for (const name of [entry.key, folded(entry.key), folded(entry.name)]) this.#byName.set(name, entry);
    }
    this.ignored = ignored.filter((name) => !this.find(name));
    this.unbuilt = unbuilt.filter((name) => !this.find(name) && !ignored.includes(name));
    this.defaults = this.entries.map(({ prop }) => prop.default);
    this.#byKey = Object.fromEntries(this.entries.map(({ key, prop }) => [key, prop.default]));
    this.#Props = this.#makeClass();
  }

  find(name: string): PropEntry | undefined {
    return this.#byName.get(name) ?? this.#byName.get(folded(name));
  }

  isIgnored(name: string): boolean {
    return this.ignored.some((ignored) => folded(ignored) === folded(name));
  }

  isUnbuilt(name: string): boolean {
    return this.unbuilt.some((unbuilt) => folded(unbuilt) === folded(name));
  }

  /** Like {@link PropTable.find}, but throws an error that names `owner` and the nearest spelling. */
  require(name: string, owner: string): PropEntry {
    const entry = this.find(name);
    if (entry) return entry;
    if (this.isUnbuilt(name)) {
      throw new MillraceError('not-built', `the property ${name} of ${owner} is not built`, {
        source: owner,
        hint: 'leave it out',
      });
    }
    const names = this.entries.map((other) => other.name);
    throw new MillraceError('no-such-property', `${owner} has no property "${name}"`, {
      source: owner,
      hint:
        didYouMean(name, [...names, 'name']) ??
        (names.length > 0 ? `it has ${names.toSorted().join(', ')}` : undefined),
    });
  }

  /** An object whose accessors read `values` and write through `owner`. */
  createProps(values: unknown[], owner: PropOwner): object {
    return values.length === 0 ? NO_PROPS : Object.preventExtensions(new this.#Props(values, owner));
  }

  /** @internal The defaults, by their keys. */
  createValues(): object {
    return this.entries.length === 0 ? NO_PROPS : { ...this.#byKey };
  }

  #makeClass(): new (values: unknown[], owner: PropOwner) => PropsObject {
    const { entries } = this;
    class Props {
      declare readonly $values: unknown[];
      [OWNER]: PropOwner;

      constructor(values: unknown[], owner: PropOwner) {
        Object.defineProperty(this, '$values', { value: values });
        this[OWNER] = owner;
      }

      toJSON(): object {
        return Object.fromEntries(entries.map(({ key }) => [key, this[OWNER].get(key)]));
      }

      [Symbol.for('nodejs.util.inspect.custom')](): object {
        return this.toJSON();
      }
    }
    for (const { key, index, prop } of entries) {
      const read = function (this: Props): unknown {
        return this.$values[index];
      };
      const ask = function (this: Props): unknown {
        return this[OWNER].get(key);
      };
      Object.defineProperty(Props.prototype, key, {
        enumerable: true,
        get: prop.readonly ? ask : read,
        set(this: Props, value: unknown) {
          this[OWNER].set(key, value);
        },
      });
    }
    return Props;
  }
}
