// Loops that change the format of samples, four at a time. Each takes the source, the target and a count of samples, and
// rounds as src/media/audio/packing.ts does. The last step may read past the source, but writes only what belongs.

/** Stores up to four samples of `size` bytes each, which lie at the start of a vector. */
function put(to: usize, samples: v128, left: usize, size: usize): void {
  if (left >= 4) {
    if (size === 2) v128.store_lane<i64>(to, samples, 0);
    else v128.store(to, samples);
  } else if (size === 2) {
    v128.store_lane<i16>(to, samples, 0);
    if (left > 1) v128.store_lane<i16>(to + 2, samples, 1);
    if (left > 2) v128.store_lane<i16>(to + 4, samples, 2);
  } else {
    v128.store_lane<i32>(to, samples, 0);
    if (left > 1) v128.store_lane<i32>(to + 4, samples, 1);
    if (left > 2) v128.store_lane<i32>(to + 8, samples, 2);
  }
}

function upperHalf(four: v128): v128 {
  return v128.shuffle<i64>(four, four, 1, 1);
}

/** Four 32-bit integers from two pairs of doubles. Halves go up, the ends clip, and what is not a number gives 0. */
function rounded(low: v128, high: v128): v128 {
  const half = f64x2.splat(0.5);
  const first = i32x4.trunc_sat_f64x2_s_zero(f64x2.floor(f64x2.add(low, half)));
  return v128.shuffle<i64>(first, i32x4.trunc_sat_f64x2_s_zero(f64x2.floor(f64x2.add(high, half))), 0, 2);
}

/** The generator of the dither in src/plugins/audio/dither.ts. */
function nextSeed(seed: i32): i32 {
  seed ^= seed << 13;
  seed ^= seed >>> 17;
  return seed ^ (seed << 5);
}

export function shortsToInts(from: usize, to: usize, count: usize): void {
  for (let i: usize = 0; i < count; i += 4)
    inline.always(put(to + 4 * i, i32x4.shl(v128.load16x4_s(from + 2 * i), 16), count - i, 4));
}

export function shortsToFloats(from: usize, to: usize, count: usize): void {
  const unit = f32x4.splat(1.0 / 32768.0);
  for (let i: usize = 0; i < count; i += 4)
    inline.always(put(to + 4 * i, f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_s(from + 2 * i)), unit), count - i, 4));
}

export function intsToFloats(from: usize, to: usize, count: usize): void {
  const unit = f32x4.splat(1.0 / 2147483648.0);
  for (let i: usize = 0; i < count; i += 4)
    inline.always(put(to + 4 * i, f32x4.mul(f32x4.convert_i32x4_s(v128.load(from + 4 * i)), unit), count - i, 4));
}

export function floatsToInts(from: usize, to: usize, count: usize): void {
  const peak = f64x2.splat(2147483648.0);
  for (let i: usize = 0; i < count; i += 4) {
    const four = v128.load(from + 4 * i);
    const low = f64x2.mul(f64x2.promote_low_f32x4(four), peak);
    const high = f64x2.mul(f64x2.promote_low_f32x4(upperHalf(four)), peak);
    const ints = inline.always(rounded(low, high));
    inline.always(put(to + 4 * i, ints, count - i, 4));
  }
}

/** Adds triangular dither unless `seed` is 0, and gives the seed to go on from. */
function toShorts(from: usize, to: usize, count: usize, seed: i32, isFloat: bool): i32 {
  const gain = f64x2.splat(isFloat ? 32768.0 : 1.0 / 65536.0);
  const unit = f64x2.splat(1.0 / 65536.0);
  for (let i: usize = 0; i < count; i += 4) {
    const left = count - i;
    const four = v128.load(from + 4 * i);
    const upper = upperHalf(four);
    let low = f64x2.mul(isFloat ? f64x2.promote_low_f32x4(four) : f64x2.convert_low_i32x4_s(four), gain);
    let high = f64x2.mul(isFloat ? f64x2.promote_low_f32x4(upper) : f64x2.convert_low_i32x4_s(upper), gain);
    if (seed !== 0) {
      const a = inline.always(nextSeed(seed));
      const b = inline.always(nextSeed(a));
      const c = inline.always(nextSeed(b));
      const d = inline.always(nextSeed(c));
      seed = left > 3 ? d : left > 2 ? c : left > 1 ? b : a;
      const words = i32x4(a, b, c, d);
      const noise = i32x4.sub(i32x4.shr_u(words, 16), v128.and(words, i32x4.splat(0xffff)));
      low = f64x2.add(low, f64x2.mul(f64x2.convert_low_i32x4_s(noise), unit));
      high = f64x2.add(high, f64x2.mul(f64x2.convert_low_i32x4_s(upperHalf(noise)), unit));
    }
    const ints = inline.always(rounded(low, high));
    inline.always(put(to + 2 * i, i16x8.narrow_i32x4_s(ints, ints), left, 2));
  }
  return seed;
}

export function intsToShorts(from: usize, to: usize, count: usize, seed: i32): i32 {
  return inline.always(toShorts(from, to, count, seed, false));
}

export function floatsToShorts(from: usize, to: usize, count: usize, seed: i32): i32 {
  return inline.always(toShorts(from, to, count, seed, true));
}
