import { Fraction } from './fraction.ts';
import { type NumberType, TypedNumber, type Value } from './value.ts';

const INT_MAX = 2 ** 31 - 1;

/** Reads a decimal, `0x` hexadecimal or `0` octal integer. */
export function parseInteger(text: string): number | undefined {
  const match = /^([+-]?)(?:0x([\da-f]+)|0([0-7]+)|(\d+))$/i.exec(text);
  if (!match) return undefined;
  const [, sign, hex, octal, decimal] = match;
  const magnitude = hex ? Number.parseInt(hex, 16) : octal ? Number.parseInt(octal, 8) : Number(decimal);
  return sign === '-' ? -magnitude || 0 : magnitude;
}

export function parseReal(text: string): number | undefined {
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : parseInteger(text);
}

export function parseBoolean(text: string): boolean | undefined {
  if (/^(true|yes|t|1)$/i.test(text)) return true;
  return /^(false|no|f|0)$/i.test(text) ? false : undefined;
}

export function parseFraction(text: string): Fraction | undefined {
  if (/^max$/i.test(text)) return new Fraction(INT_MAX);
  if (/^min$/i.test(text)) return new Fraction(-INT_MAX);
  const match = /^([+-]?\d{1,15})(?:\/([+-]?\d{1,15}|max))?$/i.exec(text);
  if (!match) return undefined;
  const denominator = /^max$/i.test(match[2]) ? INT_MAX : Number(match[2] ?? 1);
  return denominator === 0 ? undefined : new Fraction(Number(match[1]), denominator);
}

function parseInt32(text: string): number | undefined {
  if (/^m(ax|in)$/i.test(text)) return /x/i.test(text) ? INT_MAX : -INT_MAX - 1;
  const value = parseInteger(text);
  if (value === undefined) return undefined;
  if (/^0x/i.test(text) && value < 2 ** 32) return value | 0;
  return value === (value | 0) ? value : undefined;
}

const typed =
  (type: NumberType, parse: (text: string) => number | undefined, min = Number.NEGATIVE_INFINITY) =>
  (text: string): TypedNumber | undefined => {
    const value = parse(text);
    return value === undefined || value < min ? undefined : new TypedNumber(type, value);
  };

const parseBytes = (text: string): Uint8Array | undefined =>
  text.length % 2 === 0 && !/[^\da-f]/i.test(text)
    ? Uint8Array.from(text.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16))
    : undefined;

/** Reads the text of one value as one type. */
export type ScalarParser = (text: string) => Value | undefined;

const parseDouble = typed('double', parseReal);

const CASTS: readonly (readonly [names: string, parse: ScalarParser])[] = [
  ['int i gint', parseInt32],
  ['uint u guint', typed('uint', parseInteger, 0)],
  ['int64 gint64', typed('int64', parseInteger)],
  ['uint64 guint64', typed('uint64', parseInteger, 0)],
  ['float f gfloat', typed('float', parseReal)],
  ['double d gdouble', parseDouble],
  ['boolean bool b gboolean', parseBoolean],
  ['string str s gchararray fourcc 4', (text) => text],
  ['fraction GstFraction', parseFraction],
  ['buffer GstBuffer', parseBytes],
  ['bitmask GstBitmask', (text) => (/^(0x[\da-f]{1,16}|\d{1,20})$/i.test(text) ? BigInt(text) : undefined)],
];

/** The parser that a cast such as `(int)` names. */
export const parserForCast = (cast: string): ScalarParser | undefined =>
  CASTS.find(([names]) => names.split(' ').includes(cast))?.[1];

/** Reads text that has no cast as the first type that fits: integer, real, fraction, boolean or string. */
export const guessScalar = (text: string): Value =>
  parseInt32(text) ?? parseDouble(text) ?? parseFraction(text) ?? parseBoolean(text) ?? text;
