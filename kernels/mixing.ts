// Loops that add one sound to another, or change its volume. Each takes its sounds, their length in bytes, and a gain.

function scaled(shorts: v128, gains: v128): v128 {
  const low = i32x4.shr_s(i32x4.extmul_low_i16x8_s(shorts, gains), 11);
  return i16x8.narrow_i32x4_s(low, i32x4.shr_s(i32x4.extmul_high_i16x8_s(shorts, gains), 11));
}

/** The gain is in fixed point, with 11 bits after the point, and both the product and the sum saturate. */
export function addShorts(sum: usize, sound: usize, size: usize, volume: f64): void {
  const gain = <i32>(volume * 2048);
  const gains = i16x8.splat(<i16>gain);
  let at: usize = 0;
  for (; at + 16 <= size; at += 16) {
    let samples = v128.load(sound + at);
    if (gain !== 2048) samples = inline.always(scaled(samples, gains));
    v128.store(sum + at, i16x8.add_sat_s(v128.load(sum + at), samples));
  }
  for (; at < size; at += 2) {
    const sample = max(-32768, min(32767, (<i32>load<i16>(sound + at) * gain) >> 11));
    store<i16>(sum + at, max(-32768, min(32767, <i32>load<i16>(sum + at) + sample)));
  }
}

/** For 32-bit floats. */
export function addFloats(sum: usize, sound: usize, size: usize, volume: f64): void {
  const gains = f32x4.splat(<f32>volume);
  let at: usize = 0;
  for (; at + 16 <= size; at += 16)
    v128.store(sum + at, f32x4.add(v128.load(sum + at), f32x4.mul(v128.load(sound + at), gains)));
  for (; at < size; at += 4) store<f32>(sum + at, load<f32>(sum + at) + load<f32>(sound + at) * <f32>volume);
}

/** For 64-bit floats. */
export function addDoubles(sum: usize, sound: usize, size: usize, volume: f64): void {
  const gains = f64x2.splat(volume);
  let at: usize = 0;
  for (; at + 16 <= size; at += 16)
    v128.store(sum + at, f64x2.add(v128.load(sum + at), f64x2.mul(v128.load(sound + at), gains)));
  if (at < size) store<f64>(sum + at, load<f64>(sum + at) + load<f64>(sound + at) * volume);
}

/** Multiplies sound in place by a gain with 11 bits after the point. The product saturates. */
export function scaleShorts(sound: usize, size: usize, volume: f64): void {
  const gains = i16x8.splat(<i16>(volume * 2048));
  let at: usize = 0;
  for (; at + 16 <= size; at += 16) v128.store(sound + at, inline.always(scaled(v128.load(sound + at), gains)));
  for (; at + 2 <= size; at += 2) v128.store_lane<i16>(sound + at, scaled(v128.load16_splat(sound + at), gains), 0);
}

/** For 32-bit floats. */
export function scaleFloats(sound: usize, size: usize, volume: f64): void {
  const gains = f32x4.splat(<f32>volume);
  let at: usize = 0;
  for (; at + 16 <= size; at += 16) v128.store(sound + at, f32x4.mul(v128.load(sound + at), gains));
  for (; at + 4 <= size; at += 4) store<f32>(sound + at, load<f32>(sound + at) * <f32>volume);
}
