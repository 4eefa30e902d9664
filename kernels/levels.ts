// Loops that change each pixel of a picture by itself.
import { evens, high, join, low, odds, storeUpTo, weigh, zipHigh, zipLow } from './shared/bytes';

/** Replaces each of `across` by `down` samples, `step` bytes apart, with its entry in a table of 256. */
export function lookUp(table: usize, data: usize, stride: usize, step: usize, across: usize, down: usize): void {
  for (let y: usize = 0; y < down; y++, data += stride) {
    const end = data + across * step;
    let at = data;
    for (; step == 1 && at + 4 <= end; at += 4) {
      const first = load<u8>(table + load<u8>(at)) | (<u32>load<u8>(table + load<u8>(at, 1)) << 8);
      const second = load<u8>(table + load<u8>(at, 2)) | (<u32>load<u8>(table + load<u8>(at, 3)) << 8);
      store<u32>(at, first | (second << 16));
    }
    for (; at < end; at += step) store<u8>(at, load<u8>(table + load<u8>(at)));
  }
}

@inline
function clip(value: i32): i32 {
  return min(max(value, 0), 255);
}

/** Adds to the three colours of each pixel the 16-bit entry for its BT.601 luma. `red` and `blue` are -1 or 1 from `green`. */
export function liftRgb(table: usize, green: usize, red: i32, stride: usize, step: usize, across: usize, down: usize): void {
  for (let y: usize = 0; y < down; y++, green += stride) {
    for (let at = green, end = green + across * step; at < end; at += step) {
      const r = <i32>load<u8>(at + red);
      const g = <i32>load<u8>(at);
      const b = <i32>load<u8>(at - red);
      const lift = <i32>load<i16>(table + 2 * (16 + ((66 * r + 129 * g + 25 * b) >> 8)));
      store<u8>(at + red, clip(r + lift));
      store<u8>(at, clip(g + lift));
      store<u8>(at - red, clip(b + lift));
    }
  }
}

/** Four groups of four bytes, each multiplied by a matrix: four rows for `weigh`, in 4096ths. */
@inline
function multiply(bytes: v128, matrix: usize): v128 {
  const even = evens(bytes);
  const odd = odds(bytes);
  return join(
    i32x4.shr_s(weigh(even, odd, matrix), 12),
    i32x4.shr_s(weigh(even, odd, matrix + 48), 12),
    i32x4.shr_s(weigh(even, odd, matrix + 96), 12),
    i32x4.shr_s(weigh(even, odd, matrix + 144), 12),
  );
}

/** Multiplies each group of four bytes by a matrix. */
export function recolorFours(matrix: usize, data: usize, stride: usize, bytes: i32, rows: i32): void {
  for (let y = 0; y < rows; y++, data += stride)
    for (let x = 0; x < bytes; x += 16) storeUpTo(data + x, multiply(v128.load(data + x), matrix), bytes - x);
}

@inline
function stretchWords(words: v128, whole: v128, part: v128, offset: v128): v128 {
  const product = i16x8.add(i16x8.mul(words, whole), i16x8.shr_u(i16x8.mul(words, part), 8));
  return i16x8.shr_s(i16x8.add(product, offset), 5);
}

/** The same for a diagonal matrix. `table` is three vectors: gains in 32nds, their remainders in 8192ths, offsets in 32nds. */
export function stretch(table: usize, data: usize, stride: usize, bytes: i32, rows: i32): void {
  const whole = v128.load(table);
  const part = v128.load(table, 16);
  const offset = v128.load(table, 32);
  for (let y = 0; y < rows; y++, data += stride) {
    for (let x = 0; x < bytes; x += 16) {
      const first = stretchWords(v128.load8x8_u(data + x), whole, part, offset);
      storeUpTo(data + x, i8x16.narrow_i16x8_u(first, stretchWords(v128.load8x8_u(data + x, 8), whole, part, offset)), bytes - x);
    }
  }
}

/** The same for groups of three. */
export function recolorThrees(matrix: usize, data: usize, stride: usize, bytes: i32, rows: i32): void {
  for (let y = 0; y < rows; y++, data += stride) {
    let next = v128.load(data);
    for (let x = 0; x < bytes; x += 12) {
      const old = next;
      // Read before the store that overlaps it, which it would otherwise wait for.
      next = v128.load(data + x, 12);
      const fours = multiply(i8x16.shuffle(old, old, 0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11), matrix);
      storeUpTo(data + x, i8x16.shuffle(fours, old, 0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 28, 29, 30, 31), bytes - x);
    }
  }
}

@inline
function turnWords(pairs: v128, more: v128, row: usize): v128 {
  const weights = v128.load(row);
  const offset = v128.load(row, 32);
  return i16x8.narrow_i32x4_s(
    i32x4.shr_s(i32x4.add(i32x4.dot_i16x8_s(pairs, weights), offset), 12),
    i32x4.shr_s(i32x4.add(i32x4.dot_i16x8_s(more, weights), offset), 12),
  );
}

/** The same for pairs of samples from two planes. Their weights are in the places of a row's even bytes. */
export function recolorPair(matrix: usize, p: usize, pStride: usize, q: usize, qStride: usize, bytes: i32, rows: i32): void {
  for (let y = 0; y < rows; y++, p += pStride, q += qStride) {
    for (let x = 0; x < bytes; x += 16) {
      const ps = v128.load(p + x);
      const qs = v128.load(q + x);
      const a = low(zipLow(ps, qs));
      const b = high(zipLow(ps, qs));
      const c = low(zipHigh(ps, qs));
      const d = high(zipHigh(ps, qs));
      storeUpTo(p + x, i8x16.narrow_i16x8_u(turnWords(a, b, matrix), turnWords(c, d, matrix)), bytes - x);
      storeUpTo(q + x, i8x16.narrow_i16x8_u(turnWords(a, b, matrix + 48), turnWords(c, d, matrix + 48)), bytes - x);
    }
  }
}

@inline
function signedByte(value: v128): v128 {
  return i32x4.min_s(i32x4.max_s(value, i32x4.splat(-128)), i32x4.splat(127));
}

/** A product of lanes that fit 16 bits, where the upper halves of those of `factor` are zero. */
@inline
function times(value: v128, factor: v128): v128 {
  return i32x4.dot_i16x8_s(value, factor);
}

/** Keys a colour out of AYUV. The settings are those of `ChromaKey` in src/backends/pictures.ts. */
export function key(
  data: usize, stride: usize, bytes: i32, rows: i32,
  cos: i32, sin: i32, slope: i32, inverseSlope: i32, fade: i32, dimming: i32, strength: i32, noise: i32, darkest: i32, lightest: i32,
): void {
  const full = i32x4.splat(255);
  const middle = i32x4.splat(128);
  const cosines = i32x4.splat(cos & 0xffff);
  const sines = i32x4.splat(sin & 0xffff);
  for (let row = 0; row < rows; row++, data += stride) {
    for (let x = 0; x < bytes; x += 16) {
      const old = v128.load(data + x);
      const y = v128.and(i32x4.shr_u(old, 8), full);
      const u = i32x4.sub(v128.and(i32x4.shr_u(old, 16), full), middle);
      const v = i32x4.sub(i32x4.shr_u(old, 24), middle);
      const along = signedByte(i32x4.shr_s(i32x4.add(times(u, cosines), times(v, sines)), 7));
      const aside = signedByte(i32x4.shr_s(i32x4.sub(times(v, cosines), times(u, sines)), 7));
      const reach = i32x4.min_s(i32x4.shr_s(times(along, i32x4.splat(slope)), 4), i32x4.splat(127));
      const isOutOfLight = v128.or(i32x4.lt_s(y, i32x4.splat(darkest)), i32x4.gt_s(y, i32x4.splat(lightest)));
      const isKept = v128.or(isOutOfLight, i32x4.gt_s(i32x4.abs(aside), reach));
      if (i32x4.all_true(isKept)) continue;
      const edge = i32x4.abs(signedByte(i32x4.shr_s(times(aside, i32x4.splat(inverseSlope)), 4)));
      const excess = i32x4.max_s(i32x4.sub(along, edge), i32x4.splat(0));
      const opacity = i32x4.sub(full, i32x4.min_s(i32x4.shr_s(times(excess, i32x4.splat(fade)), 1), full));
      const short = i32x4.sub(along, i32x4.splat(strength));
      const isNoise = i32x4.lt_s(i32x4.add(i32x4.mul(aside, aside), i32x4.mul(short, short)), i32x4.splat(noise));
      const keyed = join(
        v128.andnot(i32x4.shr_s(times(v128.and(old, full), opacity), 8), isNoise),
        i32x4.sub(y, i32x4.shr_s(times(excess, i32x4.splat(dimming)), 4)),
        i32x4.add(i32x4.shr_s(i32x4.sub(times(edge, cosines), times(aside, sines)), 7), middle),
        i32x4.add(i32x4.shr_s(i32x4.add(times(edge, sines), times(aside, cosines)), 7), middle),
      );
      storeUpTo(data + x, v128.bitselect(old, keyed, isKept), bytes - x);
    }
  }
}
