import { isArray, isOrdered, type Ordered, typeOf, type Value, ValueList, ValueRange } from './value.ts';

const choicesOf = (value: Value): readonly Value[] => (value instanceof ValueList ? value.items : [value]);

const isText = (value: Value): boolean => typeof value === 'string';

/** Lists of names, such as formats, are the longest that there are, and need none of the algebra. */
const areNames = (a: ValueList, b: Value): b is ValueList =>
  b instanceof ValueList && a.items.every(isText) && b.items.every(isText);

const listOf = (items: Value[]): Value | undefined => (items.length > 1 ? new ValueList(items) : items[0]);

/** One value that allows all of `choices`, or nothing when there are none. */
export function oneOf(choices: readonly (Value | undefined)[]): Value | undefined {
  const items: Value[] = [];
  for (const choice of choices) {
    if (choice === undefined) continue;
    for (const item of choicesOf(choice)) if (!items.some((kept) => isValueSubset(item, kept))) items.push(item);
  }
  return listOf(items);
}

function between(min: Ordered, max: Ordered, step: number): Value | undefined {
  if (Number(min) > Number(max)) return undefined;
  return Number(min) === Number(max) ? min : new ValueRange(min, max, step);
}

function inRange(value: Value, { min, max, step }: ValueRange): boolean {
  if (!isOrdered(value) || typeOf(value) !== typeOf(min)) return false;
  const number = Number(value);
  return number >= Number(min) && number <= Number(max) && (step === 1 || number % step === 0);
}

function isSameScalar(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    return a.length === b.length && a.every((byte, i) => byte === b[i]);
  }
  return isOrdered(a) && isOrdered(b) && Number(a) === Number(b) && typeOf(a) === typeOf(b);
}

function intersectRanges(a: ValueRange, b: ValueRange): Value | undefined {
  if (typeOf(a) !== typeOf(b)) return undefined;
  const min = Number(a.min) >= Number(b.min) ? a.min : b.min;
  const max = Number(a.max) <= Number(b.max) ? a.max : b.max;
  if (a.step === b.step) return between(min, max, a.step);
  let step = Math.max(a.step, b.step);
  while (step % Math.min(a.step, b.step) !== 0) step += Math.max(a.step, b.step);
  return between(Math.ceil(Number(min) / step) * step, Math.floor(Number(max) / step) * step, step);
}

/** What both values allow, in the order that `a` prefers. */
export function intersectValues(a: Value, b: Value): Value | undefined {
  if (a === b) return a;
  if (a instanceof ValueList) {
    if (areNames(a, b)) return listOf([...new Set(a.items)].filter((name) => b.items.includes(name)));
    return oneOf(a.items.map((item) => intersectValues(item, b)));
  }
  if (b instanceof ValueList) {
    if (typeof a === 'string') return b.items.includes(a) ? a : undefined;
    return oneOf(b.items.map((item) => intersectValues(a, item)));
  }
  if (a instanceof ValueRange) return b instanceof ValueRange ? intersectRanges(a, b) : inRange(b, a) ? b : undefined;
  if (b instanceof ValueRange) return inRange(a, b) ? a : undefined;
  if (isArray(a) && isArray(b)) {
    if (a.length !== b.length) return undefined;
    const items = a.map((item, i) => intersectValues(item, b[i]));
    return items.every((item) => item !== undefined) ? items : undefined;
  }
  return isSameScalar(a, b) ? a : undefined;
}

/** Whether `b` allows everything that `a` does. */
export function isValueSubset(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (typeof a === 'string') return b instanceof ValueList && b.items.includes(a);
  if (typeof a === 'number' && typeof b === 'number') return false;
  if (isArray(a) && isArray(b)) return a.length === b.length && a.every((item, i) => isValueSubset(item, b[i]));
  if (a instanceof ValueList) return a.items.every((item) => isValueSubset(item, b));
  if (a instanceof ValueRange && b instanceof ValueRange && a.step === b.step)
    return typeOf(a) === typeOf(b) && Number(a.min) >= Number(b.min) && Number(a.max) <= Number(b.max);
  if (a instanceof ValueRange)
    return isValueSubset(a.min, b) && isValueSubset(a.max, b) && subtractValues(a, b) === undefined;
  return b instanceof ValueList ? b.items.some((item) => isValueSubset(a, item)) : intersectValues(a, b) !== undefined;
}

function subtractFromRange(range: ValueRange, cut: Value): Value | undefined {
  const common = intersectValues(range, cut);
  if (common === undefined) return range;
  const { min, max, step } = range;
  const [low, high] = common instanceof ValueRange ? [common.min, common.max] : [common as Ordered, common as Ordered];
  if (typeof min === 'number') {
    if (common instanceof ValueRange && common.step !== step) return range;
    return oneOf([between(min, Number(low) - step, step), between(Number(high) + step, max, step)]);
  }
  // A range of fractions or reals cannot be open, so the ends of the cut stay in it.
  if (low === high) return range;
  const pieces = [new ValueRange(min, low), new ValueRange(high, max)].filter((p) => Number(p.min) < Number(p.max));
  return pieces.length > 1 ? new ValueList(pieces) : pieces[0];
}

/** What `a` allows and `b` does not. Where that cannot be written exactly, the answer allows a little more. */
export function subtractValues(a: Value, b: Value): Value | undefined {
  if (a instanceof ValueList) return oneOf(a.items.map((item) => subtractValues(item, b)));
  if (b instanceof ValueList) {
    return b.items.reduce<Value | undefined>(
      (rest, item) => (rest === undefined ? rest : subtractValues(rest, item)),
      a,
    );
  }
  if (a instanceof ValueRange) return subtractFromRange(a, b);
  return isValueSubset(a, b) ? undefined : a;
}

/** What either value allows, with integers that touch joined into one range. */
export function uniteValues(a: Value, b: Value): Value {
  if (isValueSubset(a, b)) return b;
  const bounds = (value: Value): number[] | undefined => {
    if (typeof value === 'number') return [value, value];
    const isPlain = value instanceof ValueRange && typeof value.min === 'number' && value.step === 1;
    return isPlain ? [Number(value.min), Number(value.max)] : undefined;
  };
  const [x, y] = [bounds(a), bounds(b)];
  if (x && y && (a instanceof ValueRange || b instanceof ValueRange) && x[0] <= y[1] + 1 && y[0] <= x[1] + 1) {
    return new ValueRange(Math.min(x[0], y[0]), Math.max(x[1], y[1]));
  }
  return oneOf([a, b]) ?? a;
}
