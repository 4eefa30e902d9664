// Draws a sine by adding angles, as src/plugins/audio/waves.ts does, eight samples at a time.

/** One coordinate of points that have turned: y from (y, x), and x from (x, y) with the sines negated. */
function turned(first: v128, second: v128, cosines: v128, sines: v128): v128 {
  return f64x2.add(f64x2.mul(first, cosines), f64x2.mul(second, sines));
}

/** Four integers from two pairs of doubles, cut toward zero. Adding `shift` moves each to the low half of its lane. */
function cut(low: v128, high: v128, shift: v128): v128 {
  return v128.shuffle<i32>(f64x2.add(f64x2.trunc(low), shift), f64x2.add(f64x2.trunc(high), shift), 0, 2, 4, 6);
}

/**
 * Writes `count` 16-bit samples, and up to seven more. The point (x, y) turns by an angle before each sample, which is its y.
 * `shift` is 1.5 * 2^52: as a constant, V8 would build it again for each use.
 */
export function sineShorts(to: usize, count: usize, x: f64, y: f64, cosine: f64, sine: f64, shift: f64): void {
  const shifts = f64x2.splat(shift);
  const c2 = f64x2.splat(cosine * cosine - sine * sine);
  const s2 = f64x2.splat(2 * cosine * sine);
  const c1 = v128.shuffle<i64>(f64x2.splat(cosine), c2, 0, 2);
  const s1 = v128.shuffle<i64>(f64x2.splat(sine), s2, 0, 2);
  const c3 = turned(c1, s1, c2, f64x2.neg(s2));
  const s3 = turned(s1, c1, c2, s2);
  const c4 = v128.shuffle<i64>(c3, c3, 1, 1);
  const s4 = v128.shuffle<i64>(s3, s3, 1, 1);
  const twice = f64x2.add(c4, c4);
  const xs = f64x2.splat(x);
  const ys = f64x2.splat(y);
  // Each sample is `twice` the one four before it, less the one eight before it.
  const xsLater = turned(xs, ys, c4, f64x2.neg(s4));
  const ysLater = turned(ys, xs, c4, s4);
  let first = turned(ys, xs, c1, s1);
  let second = turned(ys, xs, c3, s3);
  let third = turned(ysLater, xsLater, c1, s1);
  let fourth = turned(ysLater, xsLater, c3, s3);
  for (let at = to, end = to + 2 * count; at < end; at += 16) {
    v128.store(at, i16x8.narrow_i32x4_s(inline.always(cut(first, second, shifts)), inline.always(cut(third, fourth, shifts))));
    first = f64x2.sub(f64x2.mul(twice, third), first);
    second = f64x2.sub(f64x2.mul(twice, fourth), second);
    third = f64x2.sub(f64x2.mul(twice, first), third);
    fourth = f64x2.sub(f64x2.mul(twice, second), fourth);
  }
}

/** Makes stereo frames of the `count` 16-bit samples at the start of their memory. It too may write up to a vector more. */
export function doubleShorts(at: usize, count: usize): void {
  for (let i = <isize>((count - 1) & ~3); i >= 0; i -= 4) {
    const four = v128.load64_zero(at + 2 * i);
    v128.store(at + 4 * i, v128.shuffle<i16>(four, four, 0, 0, 1, 1, 2, 2, 3, 3));
  }
}
