/** Stores the first `count` bytes of a vector, or all 16 if there is room. The bytes after them keep their values. */
@inline
export function storeUpTo(at: usize, value: v128, count: i32): void {
  if (count >= 16) v128.store(at, value);
  else if (count > 0) {
    const isWanted = i8x16.lt_s(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(<i8>count));
    v128.store(at, v128.bitselect(value, v128.load(at), isWanted));
  }
}

/** The first and the last eight bytes of a vector, as 16-bit lanes. */
@inline
export function low(bytes: v128): v128 {
  return i16x8.extend_low_i8x16_u(bytes);
}

@inline
export function high(bytes: v128): v128 {
  return i16x8.extend_high_i8x16_u(bytes);
}

/** The bytes of the first halves of two vectors, in turn; and of the second halves. */
@inline
export function zipLow(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

@inline
export function zipHigh(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/** The same for 16-bit lanes. */
@inline
export function zipWordsLow(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

@inline
export function zipWordsHigh(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** The bytes at even places and at odd places, as 16-bit lanes. */
@inline
export function evens(bytes: v128): v128 {
  return i16x8.shr_u(i16x8.shl(bytes, 8), 8);
}

@inline
export function odds(bytes: v128): v128 {
  return i16x8.shr_u(bytes, 8);
}

/**
 * A weighted sum of each group of four bytes, given as its even and its odd ones. `row` is three vectors: the weights of
 * the even bytes, those of the odd bytes, and what is added.
 */
@inline
export function weigh(even: v128, odd: v128, row: usize): v128 {
  const sum = i32x4.add(i32x4.dot_i16x8_s(even, v128.load(row)), i32x4.dot_i16x8_s(odd, v128.load(row, 16)));
  return i32x4.add(sum, v128.load(row, 32));
}

/** Sixteen 32-bit lanes as bytes, clipped. */
@inline
export function narrow(a: v128, b: v128, c: v128, d: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d));
}

/** Four groups of four bytes, from one vector for each place in a group. */
@inline
export function join(a: v128, b: v128, c: v128, d: v128): v128 {
  const bytes = narrow(a, b, c, d);
  return i8x16.shuffle(bytes, bytes, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
}
