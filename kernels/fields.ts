// Loops that make the row that a field lacks. `above` and `below` are its neighbours in the field, and `earlier` and
// `later` are the row itself in the fields before and after.
import { high, low, storeUpTo } from './shared/bytes';

@inline
function distance(a: v128, b: v128): v128 {
  return v128.or(i8x16.sub_sat_u(a, b), i8x16.sub_sat_u(b, a));
}

export function mean(to: usize, bytes: i32, above: usize, below: usize): void {
  if (above == below) memory.copy(to, above, bytes);
  else for (let x = 0; x < bytes; x += 16) storeUpTo(to + x, i8x16.avgr_u(v128.load(above + x), v128.load(below + x)), bytes - x);
}

@inline
function smoothWords(x: i32, a: usize, b: usize, c: usize, d: usize, e: usize, outer: v128, inner: v128, centre: v128): v128 {
  const far = i16x8.mul(i16x8.add(v128.load8x8_u(a + x), v128.load8x8_u(e + x)), outer);
  const near = i16x8.mul(i16x8.add(v128.load8x8_u(b + x), v128.load8x8_u(d + x)), inner);
  const sum = i16x8.add(i16x8.add(far, near), i16x8.mul(v128.load8x8_u(c + x), centre));
  return i16x8.shr_s(i16x8.add(sum, i16x8.splat(4)), 3);
}

/** Filters five rows with symmetric weights, in eighths. */
export function smooth(to: usize, bytes: i32, a: usize, b: usize, c: usize, d: usize, e: usize, outer: i32, inner: i32): void {
  const far = i16x8.splat(<i16>outer);
  const near = i16x8.splat(<i16>inner);
  const centre = i16x8.splat(<i16>(8 - 2 * (outer + inner)));
  for (let x = 0; x < bytes; x += 16) {
    const first = smoothWords(x, a, b, c, d, e, far, near, centre);
    storeUpTo(to + x, i8x16.narrow_i16x8_u(first, smoothWords(x + 8, a, b, c, d, e, far, near, centre)), bytes - x);
  }
}

@inline
function towardMean(best: v128, mean: v128, motion: v128, sense: v128): v128 {
  const share = i16x8.min_u(i16x8.mul(motion, sense), i16x8.splat(256));
  return i16x8.shr_u(i16x8.add(i16x8.shl(best, 8), i16x8.mul(i16x8.sub(mean, best), share)), 8);
}

/**
 * Takes whichever of `earlier` and `later` is nearer the neighbours' mean, kept within `comb` of them. For each step by
 * which the two differ beyond `threshold`, it moves `sense` 256ths of the way to that mean.
 */
export function greedy(
  to: usize, bytes: i32, above: usize, below: usize, earlier: usize, later: usize,
  comb: i32, threshold: i32, sense: i32,
): void {
  const slack = i8x16.splat(<i8>comb);
  const senses = i16x8.splat(<i16>sense);
  for (let x = 0; x < bytes; x += 16) {
    const up = v128.load(above + x);
    const down = v128.load(below + x);
    const before = v128.load(earlier + x);
    const after = v128.load(later + x);
    const middle = i8x16.avgr_u(up, down);
    const nearer = v128.bitselect(before, after, i8x16.le_u(distance(before, middle), distance(after, middle)));
    const least = i8x16.sub_sat_u(i8x16.min_u(up, down), slack);
    const best = i8x16.min_u(i8x16.max_u(nearer, least), i8x16.add_sat_u(i8x16.max_u(up, down), slack));
    const motion = i8x16.sub_sat_u(distance(before, after), i8x16.splat(<i8>threshold));
    const first = towardMean(low(best), low(middle), low(motion), senses);
    storeUpTo(to + x, i8x16.narrow_i16x8_u(first, towardMean(high(best), high(middle), high(motion), senses)), bytes - x);
  }
}

@inline
function words(at: usize): v128 {
  return v128.load8x8_u(at);
}

@inline
function apart(a: v128, b: v128): v128 {
  return i16x8.abs(i16x8.sub(a, b));
}

@inline
function halfSum(a: v128, b: v128): v128 {
  return i16x8.shr_u(i16x8.add(a, b), 1);
}

/** How unlike three samples above are to three below. */
@inline
function mismatch(up: usize, down: usize, step: i32): v128 {
  const sides = i16x8.add(apart(words(up - step), words(down - step)), apart(words(up + step), words(down + step)));
  return i16x8.add(sides, apart(words(up), words(down)));
}

/**
 * Guesses along the best of five slopes, and keeps the guess as near to the mean in time as motion allows. Samples of one
 * kind are `step` bytes apart. `earlierUp` and its like are two rows from `earlier` and `later`, and `pastAbove` and its
 * like are `above` and `below` in the pictures before and after.
 */
export function yadif(
  to: usize, bytes: i32, step: i32, above: usize, below: usize, earlier: usize, later: usize,
  earlierUp: usize, laterUp: usize, earlierDown: usize, laterDown: usize,
  pastAbove: usize, pastBelow: usize, comingAbove: usize, comingBelow: usize,
): void {
  const lanes = i16x8(0, 1, 2, 3, 4, 5, 6, 7);
  for (let x = 0; x < bytes; x += 8) {
    const up = words(above + x);
    const down = words(below + x);
    const middle = halfSum(words(earlier + x), words(later + x));
    const past = halfSum(apart(words(pastAbove + x), up), apart(words(pastBelow + x), down));
    const coming = halfSum(apart(words(comingAbove + x), up), apart(words(comingBelow + x), down));
    let motion = i16x8.max_s(i16x8.shr_u(apart(words(earlier + x), words(later + x)), 1), i16x8.max_s(past, coming));
    const overUp = i16x8.sub(halfSum(words(earlierUp + x), words(laterUp + x)), up);
    const overDown = i16x8.sub(halfSum(words(earlierDown + x), words(laterDown + x)), down);
    const fromUp = i16x8.sub(middle, up);
    const fromDown = i16x8.sub(middle, down);
    const peak = i16x8.min_s(i16x8.min_s(fromUp, fromDown), i16x8.max_s(overUp, overDown));
    const trough = i16x8.max_s(i16x8.max_s(fromUp, fromDown), i16x8.min_s(overUp, overDown));
    motion = i16x8.max_s(motion, i16x8.max_s(peak, i16x8.neg(trough)));

    let guess = halfSum(up, down);
    let best = i16x8.sub(mismatch(above + x, below + x, step), i16x8.splat(1));
    const isInside = v128.and(
      i16x8.ge_s(lanes, i16x8.splat(<i16>max(3 * step - x, 0))),
      i16x8.lt_s(lanes, i16x8.splat(<i16>min(bytes - 3 * step - x, 8))),
    );
    for (let side = -step; side <= step; side += 2 * step) {
      let isBetter = isInside;
      for (let reach = 1; reach <= 2; reach++) {
        const high = above + x + reach * side;
        const deep = below + x - reach * side;
        const score = mismatch(high, deep, step);
        isBetter = v128.and(isBetter, i16x8.lt_s(score, best));
        best = v128.bitselect(score, best, isBetter);
        guess = v128.bitselect(halfSum(words(high), words(deep)), guess, isBetter);
      }
    }
    guess = i16x8.min_s(i16x8.max_s(guess, i16x8.sub(middle, motion)), i16x8.add(middle, motion));
    const result = i8x16.narrow_i16x8_u(guess, guess);
    if (bytes - x >= 8) v128.store64_lane(to + x, result, 0);
    else storeUpTo(to + x, result, bytes - x);
  }
}
