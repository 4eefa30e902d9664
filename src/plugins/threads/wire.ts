import { Caps, type ErrorCode, Fraction, MillraceError, Segment, Structure, TagList } from '../../core/index.ts';

/** Marks a value that stands for an object of one of the classes below. */
const CLASS = '$class';

type Plain = Record<string, unknown>;

interface Codec<T> {
  is(value: unknown): boolean;
  pack(value: T): unknown;
  unpack(packed: never): T;
}

const codec = <T>(
  Class: abstract new (...args: never[]) => T,
  pack: Codec<T>['pack'],
  unpack: Codec<T>['unpack'],
): Codec<T> => ({
  is: (value) => value instanceof Class,
  pack,
  unpack,
});

const CODECS: Readonly<Record<string, Codec<unknown>>> = {
  caps: codec(Caps, String, Caps.parse),
  structure: codec(Structure, String, Structure.parse),
  fraction: codec(
    Fraction,
    (value) => [value.numerator, value.denominator],
    ([numerator, denominator]: number[]) => new Fraction(numerator, denominator),
  ),
  segment: codec(
    Segment,
    (value) => ({ ...value }),
    (fields: Plain) => new Segment(fields),
  ),
  tags: codec(
    TagList,
    (value) => Object.fromEntries(value),
    (fields: Record<string, string>) => new TagList(fields),
  ),
  error: codec(
    MillraceError,
    ({ code, message, source, details, hint, cause }) => ({
      code,
      message,
      source,
      details,
      hint,
      cause: cause instanceof Error ? cause : undefined,
    }),
    ({ code, message, ...details }: { code: ErrorCode; message: string }) => new MillraceError(code, message, details),
  ),
};

const isPlain = (value: unknown): value is Plain =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

const mapValues = (object: Plain, change: (value: unknown) => unknown): Plain =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** A value as a structured clone can carry it. Objects that belong to one thread, such as pads and pools, become `undefined`. */
export function pack(value: unknown): unknown {
  if (typeof value === 'function') return undefined;
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(pack);
  if (isPlain(value)) return mapValues(value, pack);
  const name = Object.keys(CODECS).find((key) => CODECS[key].is(value));
  return name && { [CLASS]: name, packed: CODECS[name].pack(value) };
}

/** Undoes {@link pack}. */
export function unpack(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(unpack);
  if (!isPlain(value)) return value;
  return typeof value[CLASS] === 'string'
    ? CODECS[value[CLASS]].unpack(value.packed as never)
    : mapValues(value, unpack);
}
