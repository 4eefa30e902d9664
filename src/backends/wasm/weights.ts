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

/** The table for `stretch` in kernels/levels.ts, if a matrix of four rows is diagonal and its sums fit 16 bits. */
export function stretchTable(matrix: ByteMatrix): Int16Array | undefined {
  const fits = (value: number, row: number, column: number): boolean =>
    column === 4 ? Math.abs(value) < 500 : column === row ? value >= 0 && value <= 2 : value === 0;
  if (matrix.length !== 4 || !matrix.every((values, row) => values.every((value, i) => fits(value, row, i))))
    return undefined;
  const table = new Int16Array(24);
  for (let lane = 0; lane < 8; lane++) {
    const row = matrix[lane % 4];
    const gain = Math.round(8192 * row[lane % 4]);
    table[lane] = gain >> 8;
    table[8 + lane] = gain & 255;
    table[16 + lane] = Math.round(32 * (row[4] + 0.5));
  }
  return table;
}
