/** Each value of the tag `image-orientation`, and the top left of the matrix that shows a picture so. */
const MATRICES: Readonly<Record<string, readonly number[]>> = {
  'rotate-90': [0, 1, -1, 0],
  'rotate-180': [-1, 0, 0, -1],
  'rotate-270': [0, -1, 1, 0],
  'flip-rotate-0': [-1, 0, 0, 1],
  'flip-rotate-90': [0, 1, 1, 0],
  'flip-rotate-180': [1, 0, 0, -1],
  'flip-rotate-270': [0, -1, -1, 0],
};

/** Where those four lie among the nine 32-bit numbers of FFmpeg's display matrix, in bytes. */
const PLACES = [0, 4, 12, 16];

/** The orientation in a display matrix, unless it is upright or not a quarter turn. */
export function orientationOf(matrix: Buffer | null): string | undefined {
  if (!matrix || matrix.length < 36) return undefined;
  const signs = PLACES.map((at) => Math.sign(Math.trunc(matrix.readInt32LE(at) / 256)));
  return Object.keys(MATRICES).find((name) => MATRICES[name].every((sign, i) => sign === signs[i]));
}

/** The display matrix for an orientation, unless it is upright. */
export function displayMatrixOf(orientation: string): Buffer | undefined {
  if (!Object.hasOwn(MATRICES, orientation)) return undefined;
  const matrix = Buffer.alloc(36);
  for (const [i, sign] of MATRICES[orientation].entries()) matrix.writeInt32LE(sign * 2 ** 16, PLACES[i]);
  matrix.writeInt32LE(2 ** 30, 32);
  return matrix;
}
