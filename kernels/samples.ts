// Loops that change the format of samples, four at a time, and one that mixes channels. The former take the source, the
// target and a count of samples, and round as src/media/audio/packing.ts does. They may read past the source.

// The types of sample.
const SHORT = 0;
const INT = 1;
const FLOAT = 2;
const DOUBLE = 3;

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

/** Two samples as doubles, on a scale of -1 to 1. */
function pairAt(from: usize, first: usize, second: usize, type: i32): v128 {
  if (type === SHORT) {
    const shorts = i32x4.replace_lane(i32x4.splat(load<i16>(from + 2 * first)), 1, load<i16>(from + 2 * second));
    return f64x2.mul(f64x2.convert_low_i32x4_s(shorts), f64x2.splat(1.0 / 32768.0));
  }
  const words = v128.load_lane<i32>(from + 4 * second, v128.load32_zero(from + 4 * first), 1);
  return inline.always(widened(words, type));
}

/** Two neighbours of 32 or 64 bits as doubles, on a scale of -1 to 1. */
function pairFrom(from: usize, first: usize, type: i32): v128 {
  if (type === DOUBLE) return v128.load(from + 8 * first);
  return inline.always(widened(v128.load64_zero(from + 4 * first), type));
}

function widened(words: v128, type: i32): v128 {
  if (type === FLOAT) return f64x2.promote_low_f32x4(words);
  return f64x2.mul(f64x2.convert_low_i32x4_s(words), f64x2.splat(1.0 / 2147483648.0));
}

function toInts(from: usize, to: usize, count: usize, type: i32): void {
  const peak = f64x2.splat(2147483648.0);
  for (let i: usize = 0; i < count; i += 4) {
    const low = inline.always(pairFrom(from, i, type));
    const high = inline.always(pairFrom(from, i + 2, type));
    const ints = inline.always(rounded(f64x2.mul(low, peak), f64x2.mul(high, peak)));
    inline.always(put(to + 4 * i, ints, count - i, 4));
  }
}

export function floatsToInts(from: usize, to: usize, count: usize): void {
  inline.always(toInts(from, to, count, FLOAT));
}

export function doublesToInts(from: usize, to: usize, count: usize): void {
  inline.always(toInts(from, to, count, DOUBLE));
}

export function doublesToFloats(from: usize, to: usize, count: usize): void {
  for (let i: usize = 0; i < count; i += 4) {
    const low = f32x4.demote_f64x2_zero(v128.load(from + 8 * i));
    const high = f32x4.demote_f64x2_zero(v128.load(from + 8 * i, 16));
    inline.always(put(to + 4 * i, v128.shuffle<i64>(low, high, 0, 2), count - i, 4));
  }
}

/** Adds triangular dither unless `seed` is 0, and gives the seed to go on from. */
function toShorts(from: usize, to: usize, count: usize, seed: i32, type: i32): i32 {
  const peak = f64x2.splat(32768.0);
  const unit = f64x2.splat(1.0 / 65536.0);
  for (let i: usize = 0; i < count; i += 4) {
    const left = count - i;
    let low = inline.always(pairFrom(from, i, type));
    let high = inline.always(pairFrom(from, i + 2, type));
    low = f64x2.mul(low, peak);
    high = f64x2.mul(high, peak);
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
  return inline.always(toShorts(from, to, count, seed, INT));
}

export function floatsToShorts(from: usize, to: usize, count: usize, seed: i32): i32 {
  return inline.always(toShorts(from, to, count, seed, FLOAT));
}

export function doublesToShorts(from: usize, to: usize, count: usize, seed: i32): i32 {
  return inline.always(toShorts(from, to, count, seed, DOUBLE));
}

/** Mixes channels into doubles, two frames at a time. `gains` are doubles: a row of `inputs` for each of `outputs`. */
export function remix(
  from: usize,
  to: usize,
  gains: usize,
  frames: usize,
  type: i32,
  inputs: usize,
  outputs: usize,
  isFromPlanar: bool,
  isToPlanar: bool,
): void {
  const inStep = isFromPlanar ? 1 : inputs;
  const outStep = isToPlanar ? 8 : 8 * outputs;
  memory.fill(to, 0, 8 * frames * outputs);
  for (let row: usize = 0; row < outputs; row++) {
    const target = to + 8 * (isToPlanar ? row * frames : row);
    for (let column: usize = 0; column < inputs; column++) {
      const gain = load<f64>(gains + 8 * (row * inputs + column));
      if (gain === 0) continue;
      const first = isFromPlanar ? column * frames : column;
      for (let i: usize = 0; i < frames; i += 2) {
        // An odd last frame fills both lanes.
        const next = i + 1 < frames ? i + 1 : i;
        const pair = inline.always(pairAt(from, first + i * inStep, first + next * inStep, type));
        const before = v128.load_lane<f64>(target + next * outStep, v128.load64_zero(target + i * outStep), 1);
        const sum = f64x2.add(before, f64x2.mul(f64x2.splat(gain), pair));
        v128.store_lane<f64>(target + i * outStep, sum, 0);
        v128.store_lane<f64>(target + next * outStep, sum, 1);
      }
    }
  }
}
