import { Caps, type CapsLike } from '../caps/caps.ts';
import { Fraction } from '../caps/fraction.ts';
import { parseBoolean, parseFraction, parseInteger, parseReal } from '../caps/scalar-text.ts';
import { Structure } from '../caps/structure.ts';
import { MillraceError } from '../errors.ts';
import { didYouMean } from '../spelling.ts';

/** What every kind of property can declare. */
export interface PropOptions {
  /** One sentence, for `inspect` and the manual. */
  doc: string;
  /** Whether a control source can drive it. */
  controllable?: boolean;
  /** Whether only the element sets it. */
  readonly?: boolean;
  /** Whether its value is hidden wherever properties are shown, as a password's is. */
  secret?: boolean;
  /** Its name in descriptions, where that is not its key in kebab-case. */
  name?: string;
}

/** A declared property, which reads as a `T` and can be set from an `Input`. */
export interface Prop<T = unknown, Input = T> extends PropOptions {
  type: 'boolean' | 'int' | 'number' | 'string' | 'enum' | 'flags' | 'caps' | 'fraction' | 'object';
  default: T;
  min?: number;
  max?: number;
  /** The number behind each name of an enumeration or a set of flags. */
  values?: Readonly<Record<string, number>>;
  /** Checks a value from a program, or text from a description. Throws with what is wrong. */
  accept(value: unknown): T;
  /** Never set: it only carries the type. */
  input?: Input;
}

interface NumberOptions extends PropOptions {
  default: number;
  min?: number;
  max?: number;
}

interface ChoiceOptions<N extends string> extends PropOptions {
  /** The names, numbered from zero, or each name with its number. */
  values: readonly N[] | Readonly<Record<N, number>>;
  /** GStreamer's other values, which are refused as not built. */
  unbuilt?: Readonly<Record<string, number>>;
  /** Other spellings, such as GStreamer's long names. */
  aliases?: Readonly<Record<string, NoInfer<N>>>;
}

function refuse(problem: string, hint?: string): never {
  throw new MillraceError('invalid-value', problem, { hint });
}

function numeric(type: 'int' | 'number', options: NumberOptions & { min: number; max: number }): Prop<number> {
  const { min, max } = options;
  const accept = (value: unknown): number => {
    const number = typeof value === 'string' ? (type === 'int' ? parseInteger : parseReal)(value.trim()) : value;
    if (typeof number !== 'number' || Number.isNaN(number))
      refuse(`it takes ${type === 'int' ? 'an integer' : 'a number'}`);
    if (type === 'int' && !Number.isInteger(number)) refuse('it takes an integer');
    return number >= min && number <= max ? number : refuse(`its range is ${min} to ${max}`);
  };
  return { ...options, type, accept };
}

const integer =
  (min: number, max: number) =>
  (options: NumberOptions): Prop<number> =>
    numeric('int', { min, max, ...options });

function numbered<N extends string>({ values }: ChoiceOptions<N>): Record<N, number> {
  return Array.isArray(values) ? Object.fromEntries(values.map((name, i) => [name, i])) : (values as Record<N, number>);
}

const simplified = (name: string): string => name.trim().toLowerCase().replace(/[_ ]/g, '-');

function choose<N extends string>(options: ChoiceOptions<N>, given: unknown): N {
  const text = simplified(String(given));
  const find = (table: Readonly<Record<string, number>> = {}): string | undefined =>
    Object.keys(table).find((name) => simplified(name) === text) ??
    Object.keys(table).find((name) => table[name] === parseInteger(text));
  const values = numbered(options);
  const alias = Object.entries(options.aliases ?? {}).find(([name]) => simplified(name) === text)?.[1];
  const found = (find(values) as N | undefined) ?? alias;
  if (found !== undefined) return found;
  const names = Object.keys(values);
  const unbuilt = find(options.unbuilt);
  if (unbuilt)
    throw new MillraceError('not-built', `${unbuilt} is not built`, { hint: `use one of ${names.join(', ')}` });
  return refuse(`it takes one of ${names.join(', ')}`, didYouMean(text, names));
}

/** Declares properties. Each gives a static type, a check, a parser for descriptions and an entry in `inspect`. */
export const prop = {
  boolean(options: PropOptions & { default: boolean }): Prop<boolean> {
    const accept = (value: unknown): boolean =>
      typeof value === 'boolean' ? value : (parseBoolean(String(value).trim()) ?? refuse('it takes true or false'));
    return { ...options, type: 'boolean', accept };
  },

  /** A 32-bit integer, unless `min` and `max` say otherwise. */
  int: integer(-(2 ** 31), 2 ** 31 - 1),
  uint: integer(0, 2 ** 32 - 1),
  /** A large integer, such as a time. It is exact up to 2^53. */
  int64: integer(-(2 ** 63), 2 ** 63),
  uint64: integer(0, 2 ** 64),

  number(options: NumberOptions): Prop<number> {
    return numeric('number', { min: -Number.MAX_VALUE, max: Number.MAX_VALUE, ...options });
  },

  string<D extends string | undefined = undefined>(
    options: PropOptions & { default?: D },
  ): Prop<D extends string ? string : string | undefined> {
    const accept = (value: unknown): string | undefined => {
      if (value === undefined) return options.default;
      return typeof value === 'string' || typeof value === 'number' || value instanceof URL
        ? String(value)
        : refuse('it takes a string');
    };
    return { default: undefined, ...options, type: 'string', accept } as Prop<
      D extends string ? string : string | undefined
    >;
  },

  enum<const N extends string>(options: ChoiceOptions<N> & { default: NoInfer<N> }): Prop<N> {
    return { ...options, type: 'enum', values: numbered(options), accept: (value) => choose(options, value) };
  },

  /** A set of names, written `a+b` or as a number in descriptions. `values` gives each name's bit. */
  flags<const N extends string>(
    options: ChoiceOptions<N> & { values: Readonly<Record<N, number>>; default: readonly NoInfer<N>[] },
  ): Prop<readonly N[]> {
    const split = (part: unknown): unknown[] => {
      const mask = parseInteger(String(part).trim());
      return mask === undefined ? [part] : Array.from({ length: 32 }, (_, i) => 2 ** i).filter((bit) => mask & bit);
    };
    const accept = (value: unknown): N[] => {
      const parts: unknown[] = Array.isArray(value) ? value : String(value).split(/[+|]/).filter(Boolean);
      return [...new Set(parts.flatMap(split).map((part) => choose(options, part)))];
    };
    return { ...options, type: 'flags', accept };
  },

  caps<D extends CapsLike | undefined = undefined>(
    options: PropOptions & { default?: D },
  ): Prop<D extends CapsLike ? Caps : Caps | undefined, CapsLike> {
    const fallback = options.default === undefined ? undefined : Caps.from(options.default);
    const accept = (value: unknown): Caps | undefined => {
      if (value === undefined) return fallback;
      return typeof value === 'string' || value instanceof Caps ? Caps.from(value) : refuse('it takes caps');
    };
    return { ...options, default: fallback, type: 'caps', accept } as Prop<
      D extends CapsLike ? Caps : Caps | undefined,
      CapsLike
    >;
  },

  fraction(
    options: PropOptions & { default: Fraction; min?: number; max?: number },
  ): Prop<Fraction, Fraction | string | number> {
    const { min = 0, max = 2 ** 31 - 1 } = options;
    const accept = (value: unknown): Fraction => {
      const fraction =
        value instanceof Fraction
          ? value
          : typeof value === 'number'
            ? Fraction.near(value)
            : parseFraction(String(value).trim());
      if (!fraction) refuse('it takes a fraction such as 30/1');
      return Number(fraction) >= min && Number(fraction) <= max ? fraction : refuse(`its range is ${min} to ${max}`);
    };
    return { ...options, min, max, type: 'fraction', accept };
  },

  /** A name with fields, as in `extra,gain=2`. It is unset at first. */
  structure(options: PropOptions): Prop<Structure | undefined, Structure | string> {
    const accept = (value: unknown): Structure => (value instanceof Structure ? value : Structure.parse(String(value)));
    return prop.object({ ...options, accept });
  },

  /** Anything else, such as a pad or a matrix. It is unset at first. Without `accept`, only the element sets it. */
  object<T, Input = T>(options: PropOptions & { accept?: (value: unknown) => T }): Prop<T | undefined, Input> {
    const accept = (value: unknown): T | undefined => (value === undefined ? undefined : options.accept?.(value));
    return { readonly: !options.accept, ...options, default: undefined, type: 'object', accept };
  },
};

/** Declared properties, by their names in camelCase. */
export type Props = Readonly<Record<string, Prop<unknown, unknown>>>;

/** The values of declared properties. */
export type PropValues<P extends Props> = { -readonly [K in keyof P]: P[K]['default'] };

/** What declared properties can be set from. */
export type PropInputs<P extends Props> = { -readonly [K in keyof P]?: P[K]['default'] | P[K]['input'] };
