import { pictureLoops } from '../../backends/pictures.ts';
import type { Component, Plane, VideoFormatInfo } from '../../media/index.ts';

/** A row for each of Y, U and V, or of R, G and B: the weights of the three old components, and what is added. */
export type ColorMatrix = readonly (readonly number[])[];

/** The matrix that does `first` and then `second`. */
export const chain = (first: ColorMatrix, second: ColorMatrix): ColorMatrix =>
  second.map((row) =>
    row.map((added, column) => first.reduce((sum, old, i) => sum + row[i] * old[column], column === 3 ? added : 0)),
  );

/** The matrix that changes nothing in a group of bytes. */
export const identity = (size: number): number[][] =>
  Array.from({ length: size }, (_, row) => Array.from({ length: size + 1 }, (_, column) => Number(row === column)));

/** Applies to the components that lie in one run of bytes the weights that they have for each other. */
function recolorBytes(matrix: ColorMatrix, members: readonly (Component | undefined)[], plane: Plane): void {
  const size = members[0]?.step === 3 ? 3 : 4;
  const bytes = identity(size);
  const before = String(bytes);
  members.forEach((made, row) => {
    for (let at = made?.offset ?? size; made && at < size; at += made.step) {
      bytes[at][size] = matrix[row][3];
      members.forEach((old, column) => {
        if (old && (old === made || matrix[row][column] !== 0))
          bytes[at][at - (at % old.step) + old.offset] = matrix[row][column];
      });
    }
  });
  if (String(bytes) !== before) pictureLoops.api.recolor(bytes, plane);
}

/** Changes a picture in place. Where luma and chroma lie in different planes, the matrix must not mix them. */
export function recolorPicture(format: VideoFormatInfo, planes: readonly Plane[], matrix: ColorMatrix): void {
  const [first, u, v] = format.components;
  if (planes.length === 1) {
    recolorBytes(matrix, [first, u, v], planes[0]);
    return;
  }
  recolorBytes(matrix, [first], planes[0]);
  if (u.plane === v.plane) recolorBytes(matrix, [undefined, u, v], planes[u.plane]);
  else {
    const chroma = matrix.slice(1).map((row) => row.slice(1));
    if (String(chroma) !== String(identity(2))) pictureLoops.api.recolorPair(chroma, planes[u.plane], planes[v.plane]);
  }
}
