// Times are numbers of nanoseconds, which is exact for 104 days.

/** A microsecond, in nanoseconds. */
export const MICROSECOND = 1e3;
/** A millisecond, in nanoseconds. */
export const MILLISECOND = 1e6;
/** A second, in nanoseconds. */
export const SECOND = 1e9;

/**
 * The same time, held as a double. V8 would otherwise compile every hot path for small integers, and again once a live
 * run has passed 2.1 seconds.
 */
export const widened = (time: number): number => time + -0;

/** `value * numerator / denominator` for integers, rounded down, and exact however large the product is. */
export function scale(value: number, numerator: number, denominator: number): number {
  const product = value * numerator;
  if (Math.abs(product) <= Number.MAX_SAFE_INTEGER) return widened(Math.floor(product / denominator));
  const remainder = ((value % denominator) + denominator) % denominator;
  const whole = ((value - remainder) / denominator) * numerator;
  const rest = remainder * numerator;
  if (rest <= Number.MAX_SAFE_INTEGER) return whole + Math.floor(rest / denominator);
  return whole + Number((BigInt(Math.round(remainder)) * BigInt(numerator)) / BigInt(denominator));
}

/** Like {@link scale}, rounded to the nearest integer. */
export function scaleRound(value: number, numerator: number, denominator: number): number {
  return Math.floor((scale(value, 2 * numerator, denominator) + 1) / 2);
}

/** Prints a time as `0:00:01.500000000`, or with fewer decimals. An unknown time is all nines. */
export function formatTime(time: number | undefined, decimals = 9): string {
  if (time === undefined) return '99:99:99.999999999';
  const magnitude = Math.round(Math.abs(time));
  const seconds = Math.floor(magnitude / SECOND);
  const pad = (part: number, width: number): string => String(part).padStart(width, '0');
  const whole = `${Math.floor(seconds / 3600)}:${pad(Math.floor(seconds / 60) % 60, 2)}:${pad(seconds % 60, 2)}`;
  const fraction = decimals > 0 ? `.${pad(magnitude % SECOND, 9).slice(0, decimals)}` : '';
  return `${time < 0 ? '-' : ''}${whole}${fraction}`;
}
