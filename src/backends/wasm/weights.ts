import type { ByteMatrix } from '../pictures.ts';

/** Lays out the rows of a matrix for `weigh` in kernels/shared/bytes.ts, with `bits` after the point. Sums round to nearest. */
export function weightRows(matrix: ByteMatrix, bits: number): Int32Array {
  const fixed = (value: number): number => Math.round(value * 2 ** bits);
  const table = new Int32Array(12 * 4);
  matrix.forEach((row, i) => {
    const [a, b, c, d = 0] = row.slice(0, -1).map(fixed);
    table.fill((a & 0xffff) | (c << 16), 12 * i);
    table.fill((b & 0xffff) | (d << 16), 12 * i + 4);
    table.fill(fixed(row[row.length - 1] + 0.5), 12 * i + 8);
  });
  return table;
}
