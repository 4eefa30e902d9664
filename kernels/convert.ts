// Changes the size of planes, and converts between subsampled YUV and pixels of four bytes.
import { evens, high, low, narrow, odds, storeUpTo, weigh, zipHigh, zipLow, zipWordsHigh, zipWordsLow } from './shared/bytes';

/** Sums whose weights add up to 256, as bytes. */
@inline
function settle(first: v128, second: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.shr_u(first, 8), i16x8.shr_u(second, 8));
}

function mixRows(from: usize, stride: usize, bytes: i32, weights: usize, count: i32, to: usize): void {
  const half = i16x8.splat(128);
  const firstWeight = v128.load16_splat(weights);
  const secondWeight = v128.load16_splat(weights, 4);
  for (let x = 0; x < bytes; x += 16) {
    let at = from + x + stride;
    const a = v128.load(from + x);
    const b = v128.load(at);
    let first = i16x8.add(i16x8.add(half, i16x8.mul(low(a), firstWeight)), i16x8.mul(low(b), secondWeight));
    let second = i16x8.add(i16x8.add(half, i16x8.mul(high(a), firstWeight)), i16x8.mul(high(b), secondWeight));
    for (let tap = 2; tap < count; tap++) {
      at += stride;
      const weight = v128.load16_splat(weights + 4 * tap);
      first = i16x8.add(first, i16x8.mul(v128.load8x8_u(at), weight));
      second = i16x8.add(second, i16x8.mul(v128.load8x8_u(at, 8), weight));
    }
    v128.store(to + x, settle(first, second));
  }
}

/** A term is three vectors: which bytes of a window eight outputs take, with what weights, and where the window starts. */
@inline
function term(line: usize, at: usize): v128 {
  return i16x8.mul(i8x16.swizzle(v128.load(line + load<u32>(at, 32)), v128.load(at)), v128.load(at, 16));
}

function mixColumns(line: usize, terms: usize, count: i32, to: usize, bytes: i32): void {
  const half = i16x8.splat(128);
  for (let x = 0; x < bytes; x += 16) {
    let first = i16x8.add(i16x8.add(half, term(line, terms)), term(line, terms + 96));
    let second = i16x8.add(i16x8.add(half, term(line, terms + 48)), term(line, terms + 144));
    terms += 192;
    for (let n = 2; n < count; n++, terms += 96) {
      first = i16x8.add(first, term(line, terms));
      second = i16x8.add(second, term(line, terms + 48));
    }
    storeUpTo(to + x, settle(first, second), bytes - x);
  }
}

/**
 * Resamples a plane, down and then across. `taps` has for each new row its first old row, a count and that many weights.
 * `terms` has `termCount` pairs of terms, two at least, for each 16 new bytes. `line` is room for one old row.
 */
export function resample(
  from: usize, fromStride: usize, fromBytes: i32,
  to: usize, toStride: usize, toBytes: i32, rows: i32,
  taps: usize, terms: usize, termCount: i32, line: usize,
): void {
  for (let y = 0; y < rows; y++, to += toStride) {
    const first = from + load<u32>(taps) * fromStride;
    const count = load<i32>(taps, 4);
    if (count > 1) mixRows(first, fromStride, fromBytes, taps + 8, count, line);
    mixColumns(count > 1 ? line : first, terms, termCount, to, toBytes);
    taps += 8 + 4 * count;
  }
}

@inline
function storePixels(to: usize, room: i32, a: v128, b: v128, c: v128, d: v128): void {
  const abLow = zipLow(a, b);
  const cdLow = zipLow(c, d);
  const abHigh = zipHigh(a, b);
  const cdHigh = zipHigh(c, d);
  if (room >= 64) {
    v128.store(to, zipWordsLow(abLow, cdLow));
    v128.store(to, zipWordsHigh(abLow, cdLow), 16);
    v128.store(to, zipWordsLow(abHigh, cdHigh), 32);
    v128.store(to, zipWordsHigh(abHigh, cdHigh), 48);
  } else {
    storeUpTo(to, zipWordsLow(abLow, cdLow), room);
    storeUpTo(to + 16, zipWordsHigh(abLow, cdLow), room - 16);
    storeUpTo(to + 32, zipWordsLow(abHigh, cdHigh), room - 32);
    storeUpTo(to + 48, zipWordsHigh(abHigh, cdHigh), room - 48);
  }
}

@inline
function loadChroma(at: usize, step: i32): v128 {
  return step == 1 ? v128.load8x8_u(at) : evens(v128.load(at));
}

/** Sixteen samples of one colour, from luma and chroma terms in 64ths. */
@inline
function colour(first: v128, second: v128, firstChroma: v128, secondChroma: v128): v128 {
  return i8x16.narrow_i16x8_u(
    i16x8.shr_s(i16x8.add_sat_s(first, firstChroma), 6),
    i16x8.shr_s(i16x8.add_sat_s(second, secondChroma), 6),
  );
}

/** Sixteen opaque pixels, from luma and from what chroma adds to each half of three colours. */
@inline
function storeRgb(
  to: usize, luma: usize, gain: v128, isAlphaFirst: bool,
  a0: v128, a1: v128, b0: v128, b1: v128, c0: v128, c1: v128,
): void {
  const first = i16x8.shr_u(i16x8.mul(v128.load8x8_u(luma), gain), 1);
  const second = i16x8.shr_u(i16x8.mul(v128.load8x8_u(luma, 8), gain), 1);
  const a = colour(first, second, a0, a1);
  const b = colour(first, second, b0, b1);
  const c = colour(first, second, c0, c1);
  if (isAlphaFirst) storePixels(to, 64, i8x16.splat(-1), a, b, c);
  else storePixels(to, 64, a, b, c, i8x16.splat(-1));
}

/** A product with a factor in 128ths, in 64ths. */
@inline
function halved(product: v128): v128 {
  return i16x8.shr_s(product, 1);
}

@inline
function rgbRows(
  luma: usize, nextLuma: usize, p: usize, q: usize, step: i32, to: usize, nextTo: usize, blocks: i32,
  factors: usize, isAlphaFirst: bool,
): void {
  for (; blocks > 0; blocks--, luma += 16, nextLuma += 16, p += 8 * step, q += 8 * step, to += 64, nextTo += 64) {
    const middle = v128.load(factors, 96);
    const ps = i16x8.sub(loadChroma(p, step), middle);
    const qs = i16x8.sub(loadChroma(q, step), middle);
    const offset = v128.load(factors);
    const a = i16x8.add(i16x8.add(offset, i16x8.shl(ps, 6)), halved(i16x8.mul(ps, v128.load(factors, 16))));
    const b = i16x8.add(offset, halved(i16x8.add(i16x8.mul(ps, v128.load(factors, 32)), i16x8.mul(qs, v128.load(factors, 48)))));
    const c = i16x8.add(i16x8.add(offset, i16x8.shl(qs, 6)), halved(i16x8.mul(qs, v128.load(factors, 64))));
    const a0 = zipWordsLow(a, a);
    const a1 = zipWordsHigh(a, a);
    const b0 = zipWordsLow(b, b);
    const b1 = zipWordsHigh(b, b);
    const c0 = zipWordsLow(c, c);
    const c1 = zipWordsHigh(c, c);
    const gain = v128.load(factors, 80);
    storeRgb(to, luma, gain, isAlphaFirst, a0, a1, b0, b1, c0, c1);
    storeRgb(nextTo, nextLuma, gain, isAlphaFirst, a0, a1, b0, b1, c0, c1);
  }
}

/**
 * Makes two rows of opaque RGB that share a row of chroma, in whole blocks of 16 pixels. Each sample of chroma serves two
 * pixels across, and `step` is the distance to the next. The first colour comes from `p`, the last from `q`, and green from
 * both. `factors` is seven vectors: an offset in 64ths; in 128ths the share of `p` less one, those of `p` and `q` in green,
 * that of `q` less one, and the gain of luma; and the middle of chroma.
 */
export function toRgb(
  luma: usize, nextLuma: usize, p: usize, q: usize, step: i32, to: usize, nextTo: usize, blocks: i32,
  factors: usize, isAlphaFirst: bool,
): void {
  if (isAlphaFirst) rgbRows(luma, nextLuma, p, q, step, to, nextTo, blocks, factors, true);
  else if (step == 1) rgbRows(luma, nextLuma, p, q, 1, to, nextTo, blocks, factors, false);
  else rgbRows(luma, nextLuma, p, q, 2, to, nextTo, blocks, factors, false);
}

export function copy(from: usize, to: usize, bytes: i32): void {
  for (let x = 0; x < bytes; x += 16) storeUpTo(to + x, v128.load(from + x), bytes - x);
}

/** Makes one row of opaque AYUV, from samples that lie as for {@link toRgb}. */
export function toAyuv(luma: usize, u: usize, v: usize, step: i32, to: usize, width: i32): void {
  const twice = i16x8.splat(257);
  for (let x = 0; x < width; x += 16, u += 8 * step, v += 8 * step, to += 64) {
    const us = i16x8.mul(loadChroma(u, step), twice);
    const vs = i16x8.mul(loadChroma(v, step), twice);
    storePixels(to, 4 * (width - x), i8x16.splat(-1), v128.load(luma + x), us, vs);
  }
}

@inline
function lumaOf(at: usize, row: usize): v128 {
  const pixels = v128.load(at);
  return i32x4.shr_s(weigh(evens(pixels), odds(pixels), row), 14);
}

/** Makes one row of luma from pixels of four bytes, by a row of weights in 16384ths. */
export function toLuma(from: usize, to: usize, width: i32, row: usize): void {
  for (let x = 0; x < width; x += 16, from += 64) {
    const luma = narrow(lumaOf(from, row), lumaOf(from + 16, row), lumaOf(from + 32, row), lumaOf(from + 48, row));
    storeUpTo(to + x, luma, width - x);
  }
}

/** The means of four squares of two by two pixels. */
@inline
function squares(upper: usize, lower: usize): v128 {
  const a = i8x16.avgr_u(v128.load(upper), v128.load(lower));
  const b = i8x16.avgr_u(v128.load(upper, 16), v128.load(lower, 16));
  const left = i32x4.shuffle(a, b, 0, 2, 4, 6);
  const right = i32x4.shuffle(a, b, 1, 3, 5, 7);
  // The first mean rounds up, so this one rounds down.
  return v128.not(i8x16.avgr_u(v128.not(left), v128.not(right)));
}

@inline
function chromaOf(a: v128, b: v128, row: usize): v128 {
  const words = i16x8.narrow_i32x4_s(
    i32x4.shr_s(weigh(evens(a), odds(a), row), 14),
    i32x4.shr_s(weigh(evens(b), odds(b), row), 14),
  );
  return i8x16.narrow_i16x8_u(words, words);
}

/** Makes `count` samples of each chroma from two rows of pixels, by two rows of weights. At a `step` of 2, `q` is `p + 1`. */
export function toChroma(upper: usize, lower: usize, p: usize, q: usize, step: i32, count: i32, rows: usize): void {
  for (let x = 0; x < count; x += 8, upper += 64, lower += 64) {
    const a = squares(upper, lower);
    const b = squares(upper + 32, lower + 32);
    const ps = chromaOf(a, b, rows);
    const qs = chromaOf(a, b, rows + 48);
    if (step == 2) storeUpTo(p + 2 * x, zipLow(ps, qs), 2 * (count - x));
    else if (count - x >= 8) {
      v128.store64_lane(p + x, ps, 0);
      v128.store64_lane(q + x, qs, 0);
    } else {
      storeUpTo(p + x, ps, count - x);
      storeUpTo(q + x, qs, count - x);
    }
  }
}
