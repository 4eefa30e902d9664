import { Fraction } from './fraction.ts';

/** The types of number, other than `int`, that a field can have. */
export type NumberType = 'uint' | 'int64' | 'uint64' | 'float' | 'double';

/** A number with its type. A bare integer in a field is an `int`. */
export class TypedNumber {
  readonly type: NumberType;
  readonly value: number;

  constructor(type: NumberType, value: number) {
    this.type = type;
    this.value = value;
  }

  valueOf(): number {
    return this.value;
  }
}

/** A value that has an order, and so can bound a range. */
export type Ordered = number | TypedNumber | Fraction;

/** Every value from `min` to `max`. Integers are also multiples of `step`. */
export class ValueRange {
  readonly min: Ordered;
  readonly max: Ordered;
  readonly step: number;

  constructor(min: Ordered, max: Ordered, step = 1) {
    this.min = min;
    this.max = max;
    this.step = step;
  }
}

/** Any one of `items`, the first being preferred. */
export class ValueList {
  readonly items: readonly Value[];

  constructor(items: readonly Value[]) {
    this.items = items;
  }
}

/** What a field of a structure holds. A `bigint` is a bit mask, and an array is one value made of several. */
export type Value = Ordered | string | boolean | bigint | Uint8Array | ValueRange | ValueList | readonly Value[];

export const isArray = (value: unknown): value is readonly Value[] => Array.isArray(value);

export const isOrdered = (value: Value): value is Ordered =>
  typeof value === 'number' || value instanceof TypedNumber || value instanceof Fraction;

/** The name of a value's type as caps print it. For a collection, that of its items, when they agree. */
export function typeOf(value: Value): string | undefined {
  if (typeof value === 'number') return Number.isInteger(value) ? 'int' : 'double';
  if (typeof value === 'bigint') return 'bitmask';
  if (typeof value !== 'object') return typeof value;
  if (value instanceof TypedNumber) return value.type;
  if (value instanceof Fraction) return 'fraction';
  if (value instanceof Uint8Array) return 'buffer';
  if (value instanceof ValueRange) return typeOf(value.min);
  const types = (isArray(value) ? value : value.items).map(typeOf);
  return types.every((type) => type === types[0]) ? types[0] : undefined;
}

export function isFixedValue(value: Value): boolean {
  if (isArray(value)) return value.every(isFixedValue);
  return !(value instanceof ValueRange || value instanceof ValueList);
}

/** The first choice that a value allows. */
export function fixateValue(value: Value): Value {
  if (value instanceof ValueRange) return value.min;
  if (value instanceof ValueList) return fixateValue(value.items[0]);
  return isArray(value) ? value.map(fixateValue) : value;
}

/** The choice closest to `target`. Values with no order give `target` if they allow it, or else their first choice. */
export function nearestValue(value: Value, target: Value): Value {
  if (value instanceof ValueList) {
    const gap = (item: Value): number =>
      isOrdered(item) && isOrdered(target) ? Math.abs(Number(item) - Number(target)) : Number(item !== target);
    return value.items.map((item) => nearestValue(item, target)).reduce((a, b) => (gap(b) < gap(a) ? b : a));
  }
  if (!(value instanceof ValueRange) || !isOrdered(target)) return fixateValue(value);
  const { min, max, step } = value;
  const wanted = Number(target);
  if (wanted <= Number(min)) return min;
  if (wanted >= Number(max)) return max;
  if (min instanceof Fraction) return target instanceof Fraction ? target : Fraction.near(wanted);
  return min instanceof TypedNumber ? new TypedNumber(min.type, wanted) : Math.round(wanted / step) * step;
}
