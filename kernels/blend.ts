// Loops that draw one plane on another. An opacity runs from 0 to 256.
import { high, low, storeUpTo } from './shared/bytes';

export function copy(from: usize, fromStride: usize, to: usize, toStride: usize, bytes: i32, rows: i32): void {
  for (let y = 0; y < rows; y++, from += fromStride, to += toStride) {
    let x = 0;
    for (; x + 64 <= bytes; x += 64) {
      v128.store(to + x, v128.load(from + x));
      v128.store(to + x, v128.load(from + x, 16), 16);
      v128.store(to + x, v128.load(from + x, 32), 32);
      v128.store(to + x, v128.load(from + x, 48), 48);
    }
    for (; x < bytes; x += 16) storeUpTo(to + x, v128.load(from + x), bytes - x);
  }
}

@inline
function mixWords(top: v128, under: v128, share: v128): v128 {
  // The sum fits 16 bits, so the product may wrap.
  const sum = i16x8.add(i16x8.shl(under, 8), i16x8.mul(i16x8.sub(top, under), share));
  return i16x8.shr_u(i16x8.add(sum, i16x8.splat(128)), 8);
}

@inline
function mix(top: v128, under: v128, lowShare: v128, highShare: v128): v128 {
  return i8x16.narrow_i16x8_u(mixWords(low(top), low(under), lowShare), mixWords(high(top), high(under), highShare));
}

/** Alphas from 0 to 255, times an opacity, as shares from 0 to 256. */
@inline
function shareOf(alpha: v128, opacity: v128): v128 {
  const product = i16x8.shr_u(i16x8.mul(alpha, opacity), 8);
  return i16x8.add(product, i16x8.shr_u(product, 7));
}

/** Mixes samples of one byte. `mask`, unless it is zero, has an alpha for each. */
export function blend(
  from: usize, fromStride: usize, to: usize, toStride: usize, bytes: i32, rows: i32,
  opacity: i32, mask: usize, maskStride: usize,
): void {
  const share = i16x8.splat(<i16>opacity);
  for (let y = 0; y < rows; y++, from += fromStride, to += toStride, mask += maskStride) {
    if (mask == 0) {
      for (let x = 0; x < bytes; x += 16)
        storeUpTo(to + x, mix(v128.load(from + x), v128.load(to + x), share, share), bytes - x);
      continue;
    }
    for (let x = 0; x < bytes; x += 16) {
      const alpha = v128.load(mask + x);
      if (!v128.any_true(alpha)) continue;
      const mixed = mix(v128.load(from + x), v128.load(to + x), shareOf(low(alpha), share), shareOf(high(alpha), share));
      storeUpTo(to + x, mixed, bytes - x);
    }
  }
}

/** The same for little-endian samples of two bytes. The alpha of each is in the place of its first byte. */
export function blendWords(
  from: usize, fromStride: usize, to: usize, toStride: usize, bytes: i32, rows: i32,
  opacity: i32, mask: usize, maskStride: usize,
): void {
  const even = i16x8.splat(<i16>opacity);
  const half = i32x4.splat(128);
  for (let y = 0; y < rows; y++, from += fromStride, to += toStride, mask += maskStride) {
    for (let x = 0; x < bytes; x += 16) {
      const share = mask == 0 ? even : shareOf(v128.and(v128.load(mask + x), i16x8.splat(255)), even);
      const rest = i16x8.sub(i16x8.splat(256), share);
      const top = v128.load(from + x);
      const under = v128.load(to + x);
      const first = i32x4.add(i32x4.extmul_low_i16x8_u(top, share), i32x4.extmul_low_i16x8_u(under, rest));
      const second = i32x4.add(i32x4.extmul_high_i16x8_u(top, share), i32x4.extmul_high_i16x8_u(under, rest));
      const mixed = i16x8.narrow_i32x4_u(i32x4.shr_u(i32x4.add(first, half), 8), i32x4.shr_u(i32x4.add(second, half), 8));
      storeUpTo(to + x, mixed, bytes - x);
    }
  }
}

const SOURCE = 0;
const ADD = 2;

/** Draws pixels of four bytes, whose alpha is byte `alphaAt` and is not premultiplied. The operators are source, over and add. */
export function composite(
  from: usize, fromStride: usize, to: usize, toStride: usize, bytes: i32, rows: i32,
  opacity: i32, alphaAt: i32, operator: i32,
): void {
  const shift = 8 * alphaAt;
  const full = i32x4.splat(255);
  const alphaBits = i32x4.shl(full, shift);
  for (let y = 0; y < rows; y++, from += fromStride, to += toStride) {
    for (let x = 0; x < bytes; x += 16) {
      let pixels = v128.load(from + x);
      let alpha = i32x4.shr_u(i16x8.mul(v128.and(i32x4.shr_u(pixels, shift), full), i32x4.splat(opacity)), 8);
      if (operator != SOURCE && v128.any_true(v128.xor(alpha, full))) {
        if (!v128.any_true(alpha)) continue;
        const under = v128.load(to + x);
        const underAlpha = v128.and(i32x4.shr_u(under, shift), full);
        let share = i32x4.add(alpha, i32x4.shr_u(alpha, 7));
        if (!v128.any_true(v128.xor(underAlpha, full))) alpha = full;
        else {
          const top = f32x4.convert_i32x4_s(alpha);
          const showing = f32x4.convert_i32x4_s(i16x8.mul(underAlpha, i32x4.sub(full, alpha)));
          const both = f32x4.add(top, f32x4.mul(showing, f32x4.splat(1.0 / 255.0)));
          share = i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.div(f32x4.mul(top, f32x4.splat(256)), both)));
          alpha = operator == ADD ? i32x4.min_s(i32x4.add(alpha, underAlpha), full) : i32x4.trunc_sat_f32x4_s(f32x4.nearest(both));
        }
        const lowShare = i16x8.shuffle(share, share, 0, 0, 0, 0, 2, 2, 2, 2);
        pixels = mix(pixels, under, lowShare, i16x8.shuffle(share, share, 4, 4, 4, 4, 6, 6, 6, 6));
      }
      storeUpTo(to + x, v128.bitselect(i32x4.shl(alpha, shift), pixels, alphaBits), bytes - x);
    }
  }
}
