// Conversions between any two pixel formats, a row at a time. A pixel is four floats: three components and alpha.

/** Reads one component of `count` pixels. `share` is the power of two of the pixels that have one sample. */
export function unpack(
  from: usize, step: usize, share: i32, bytes: i32, isBig: bool, shift: i32, mask: i32, gain: f32, to: usize, count: i32,
): void {
  if (bytes === 1) {
    for (let x = 0; x < count; x++) store<f32>(to + (x << 4), <f32>load<u8>(from + (x >> share) * step));
    return;
  }
  for (let x = 0; x < count; x++) {
    const word = load<u16>(from + (x >> share) * step);
    store<f32>(to + (x << 4), <f32>((<i32>(isBig ? bswap<u16>(word) : word) >> shift) & mask) * gain);
  }
}

/** Sets `count` pixels to the one at `pixel`. */
export function fill(pixel: usize, to: usize, count: i32): void {
  const value = v128.load(pixel);
  for (let x = 0; x < count; x++) v128.store(to + (x << 4), value);
}

/** Resamples a row. For each new pixel the table has the index of its first old one, and `taps` weights. */
export function across(from: usize, table: usize, taps: i32, to: usize, count: i32): void {
  for (let x = 0; x < count; x++) {
    let at = from + (<i32>load<f32>(table) << 4);
    let sum = f32x4.splat(0);
    table += 4;
    for (let tap = 0; tap < taps; tap++, at += 16, table += 4)
      sum = f32x4.add(sum, f32x4.mul(v128.load(at), v128.load32_splat(table)));
    v128.store(to + (x << 4), sum);
  }
}

/** Adds a row, times a weight, to `to`, or puts it there if it `isFirst`. */
export function weigh(from: usize, weight: f32, isFirst: bool, to: usize, count: i32): void {
  const weights = f32x4.splat(weight);
  for (let at = 0; at < count << 4; at += 16) {
    const part = f32x4.mul(v128.load(from + at), weights);
    v128.store(to + at, isFirst ? part : f32x4.add(part, v128.load(to + at)));
  }
}

/** Multiplies each pixel by a matrix of five columns, the last of which is added. */
export function recolor(matrix: usize, row: usize, count: i32): void {
  const a = v128.load(matrix), b = v128.load(matrix, 16), c = v128.load(matrix, 32);
  const d = v128.load(matrix, 48), added = v128.load(matrix, 64);
  for (let at = row; at < row + (count << 4); at += 16) {
    const low = f32x4.add(f32x4.mul(v128.load32_splat(at), a), f32x4.mul(v128.load32_splat(at, 4), b));
    const high = f32x4.add(f32x4.mul(v128.load32_splat(at, 8), c), f32x4.mul(v128.load32_splat(at, 12), d));
    v128.store(at, f32x4.add(f32x4.add(low, high), added));
  }
}

/**
 * Writes one component of `count` pixels. A shared sample is the mean of its pixels in two rows. `rounding` has four
 * floats to add in turn, and `kept` the bits of each word that belong to other components.
 */
export function pack(
  upper: usize, lower: usize, count: i32, rounding: usize, kept: i32,
  to: usize, step: usize, share: i32, bytes: i32, isBig: bool, shift: i32, mask: i32, gain: f32,
): void {
  const factor = gain / <f32>(2 << share);
  for (let n = 0; n << share < count; n++, to += step) {
    let sum: f32 = 0;
    for (let i = 0; i < 1 << share; i++) {
      const at = min((n << share) + i, count - 1) << 4;
      sum += load<f32>(upper + at) + load<f32>(lower + at);
    }
    const value = max(0, min(mask, <i32>(sum * factor + load<f32>(rounding + ((n & 3) << 2)))));
    if (bytes === 1) store<u8>(to, value);
    else if (isBig) store<u16>(to, bswap<u16>(<u16>value));
    else store<u16>(to, (value << shift) | (load<u16>(to) & kept));
  }
}
