// What the tests of wire formats share: bytes in any pieces, and bytes with faults.
import fc from 'fast-check';
import { MillraceError } from '../core/index.ts';

/** Checks a property, with the same inputs on every run. */
export const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 8216, numRuns: 400 });

/** Lengths for {@link cut}. */
export const lengths = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });

/** The bytes in pieces, whose lengths are `sizes` over and over. */
export function cut(bytes, sizes) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length)
    pieces.push(bytes.slice(at, at + sizes[pieces.length % sizes.length]));
  return pieces;
}

/** Copies of some bytes with a few changed, and perhaps with the end lost. */
const damaged = (bytes) => {
  const place = fc.nat(bytes.length - 1);
  const value = fc.oneof(fc.nat(255), fc.constantFrom(...bytes));
  return fc
    .tuple(fc.array(fc.tuple(place, value), { maxLength: 6 }), fc.option(place, { freq: 2 }))
    .map(([faults, end]) => {
      const copy = Uint8Array.from(bytes);
      for (const [at, byte] of faults) copy[at] = byte;
      return copy.slice(0, end ?? undefined);
    });
};

/** Checks that a reader of damaged copies of some bytes throws no error but one of ours. */
export const survivesDamage = (bytes, read) =>
  holds(damaged(bytes), (copy) => {
    try {
      read(copy);
    } catch (error) {
      if (!(error instanceof MillraceError)) throw error;
    }
  });
