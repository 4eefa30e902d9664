// Changes the rate of one channel of 64-bit floats.

function dot(samples: usize, weights: usize, size: usize): f64 {
  let even = f64x2.splat(0), odd = even;
  for (let at: usize = 0; at < size; at += 32) {
    even = f64x2.add(even, f64x2.mul(v128.load(samples + at), v128.load(weights + at)));
    odd = f64x2.add(odd, f64x2.mul(v128.load(samples + at, 16), v128.load(weights + at, 16)));
  }
  const sum = f64x2.add(even, odd);
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/**
 * Writes `count` samples, `step` bytes apart. The first lies `phase` parts of `up` past the first old one, and each
 * next `down` parts further. The table has `phases` + 1 rows of `taps` weights, which is a multiple of four.
 */
export function resample(
  from: usize, table: usize, taps: i32, phases: i32, up: i32, down: i32, phase: i32, to: usize, step: usize, count: i32,
): void {
  const size = taps << 3;
  const whole = (down / up) << 3, part = down % up;
  for (let n = 0; n < count; n++, to += step) {
    if (phases === up) store<f64>(to, dot(from, table + phase * size, size));
    else {
      const place = (<f64>phase * phases) / up;
      const row = table + <i32>place * size;
      const before = dot(from, row, size);
      store<f64>(to, before + (dot(from, row + size, size) - before) * (place - floor(place)));
    }
    from += whole;
    phase += part;
    if (phase >= up) {
      phase -= up;
      from += 8;
    }
  }
}
