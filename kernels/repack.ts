// Moves samples of one byte between the layouts of pixel formats, a row at a time.
import { evens, odds, storeUpTo, zipHigh, zipLow } from './shared/bytes';

/** The bytes at even places of two vectors. */
@inline
function everyOther(first: v128, second: v128): v128 {
  return i8x16.narrow_i16x8_u(evens(first), evens(second));
}

/** Sixteen samples that lie `step` apart, each the mean of two rows. */
@inline
function gather(upper: usize, lower: usize, step: i32): v128 {
  const a = i8x16.avgr_u(v128.load(upper), v128.load(lower));
  if (step == 1) return a;
  const ab = everyOther(a, i8x16.avgr_u(v128.load(upper, 16), v128.load(lower, 16)));
  if (step == 2) return ab;
  const c = i8x16.avgr_u(v128.load(upper, 32), v128.load(lower, 32));
  return everyOther(ab, everyOther(c, i8x16.avgr_u(v128.load(upper, 48), v128.load(lower, 48))));
}

@inline
function takeBy(upper: usize, lower: usize, step: i32, to: usize, count: i32): void {
  let x = 0;
  for (; x + 16 <= count; x += 16) v128.store(to + x, gather(upper + step * x, lower + step * x, step));
  storeUpTo(to + x, gather(upper + step * x, lower + step * x, step), count - x);
}

/** Puts side by side the means of `count` samples of two rows, which lie 1, 2 or 4 bytes apart. */
export function take(upper: usize, lower: usize, step: i32, to: usize, count: i32): void {
  if (step == 1 && upper == lower) memory.copy(to, upper, count);
  else if (step == 1) takeBy(upper, lower, 1, to, count);
  else if (step == 2) takeBy(upper, lower, 2, to, count);
  else takeBy(upper, lower, 4, to, count);
}

/** Makes `count` samples, each the mean of two neighbours. It rounds down, since {@link take} rounds up. */
export function halve(from: usize, to: usize, count: i32): void {
  for (let x = 0; x < count; x += 16, from += 32) {
    const a = v128.load(from);
    const b = v128.load(from, 16);
    const first = i16x8.shr_u(i16x8.add(evens(a), odds(a)), 1);
    storeUpTo(to + x, i8x16.narrow_i16x8_u(first, i16x8.shr_u(i16x8.add(evens(b), odds(b)), 1)), count - x);
  }
}

/** Writes `count` samples of each of two runs, in turn. */
export function zip(first: usize, second: usize, to: usize, count: i32): void {
  let x = 0;
  for (; x + 16 <= count; x += 16, to += 32) {
    const a = v128.load(first + x);
    const b = v128.load(second + x);
    v128.store(to, zipLow(a, b));
    v128.store(to, zipHigh(a, b), 16);
  }
  storeUpTo(to, zipLow(v128.load(first + x), v128.load(second + x)), 2 * (count - x));
  storeUpTo(to + 16, zipHigh(v128.load(first + x), v128.load(second + x)), 2 * (count - x) - 16);
}

/** Reorders the bytes of a row of pixels of four. `table` is two vectors: where each byte comes from, and what is set in it. */
export function reorder(from: usize, to: usize, bytes: i32, table: usize): void {
  const places = v128.load(table);
  const set = v128.load(table, 16);
  for (let x = 0; x < bytes; x += 16) storeUpTo(to + x, v128.or(i8x16.swizzle(v128.load(from + x), places), set), bytes - x);
}
