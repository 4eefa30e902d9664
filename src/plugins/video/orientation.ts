import type { Plane, VideoInfo } from '../../media/index.ts';

/** One of the eight ways to turn or mirror a picture. */
export interface Orientation {
  /** Its names as a `video-direction`, as a `method`, and in the tag `image-orientation`. */
  direction: string;
  method: string;
  tag: string;
  /** Whether rows become columns. */
  transposes: boolean;
  /** Whether the input is read from its right, and from its bottom. */
  fromRight: boolean;
  fromBottom: boolean;
}

const row = <const D extends string, const M extends string>(direction: D, method: M, tag: string, how: string) => ({
  direction,
  method,
  tag,
  transposes: how.includes('t'),
  fromRight: how.includes('r'),
  fromBottom: how.includes('b'),
});

/** Every orientation, in the order of its number. */
export const ORIENTATIONS = [
  row('identity', 'none', 'rotate-0', ''),
  row('90r', 'clockwise', 'rotate-90', 'tb'),
  row('180', 'rotate-180', 'rotate-180', 'rb'),
  row('90l', 'counterclockwise', 'rotate-270', 'tr'),
  row('horiz', 'horizontal-flip', 'flip-rotate-0', 'r'),
  row('vert', 'vertical-flip', 'flip-rotate-180', 'b'),
  row('ul-lr', 'upper-left-diagonal', 'flip-rotate-270', 't'),
  row('ur-ll', 'upper-right-diagonal', 'flip-rotate-90', 'trb'),
] as const satisfies readonly Orientation[];

/** Columns are turned a band at a time, so that the rows that they come from stay in the cache. */
const BAND = 64;

/** A grid of samples. All distances are in items of its array. */
interface Grid {
  start: number;
  xStep: number;
  yStep: number;
}

type Items = Uint8Array | Uint32Array;

function copyGrid(
  source: Items,
  from: Grid,
  target: Items,
  to: Grid,
  width: number,
  height: number,
  band: number,
): void {
  const [inStep, outStep] = [from.xStep, to.xStep];
  for (let left = 0; left < width; left += band) {
    const count = Math.min(band, width - left);
    for (let y = 0; y < height; y++) {
      let read = from.start + y * from.yStep + left * inStep;
      let write = to.start + y * to.yStep + left * outStep;
      if (inStep === 1 && outStep === 1) target.set(source.subarray(read, read + count), write);
      else for (let x = 0; x < count; x++, read += inStep, write += outStep) target[write] = source[read];
    }
  }
}

function oriented({ start, xStep, yStep }: Grid, width: number, height: number, how: Orientation): Grid {
  const across = how.fromRight ? -xStep : xStep;
  const down = how.fromBottom ? -yStep : yStep;
  const corner = start + (how.fromRight ? (width - 1) * xStep : 0) + (how.fromBottom ? (height - 1) * yStep : 0);
  return how.transposes ? { start: corner, xStep: down, yStep: across } : { start: corner, xStep: across, yStep: down };
}

const asWords = ({ data }: Plane): Uint32Array => new Uint32Array(data.buffer, data.byteOffset, data.length >> 2);
const holdsWords = ({ data, stride }: Plane): boolean => data.byteOffset % 4 === 0 && stride % 4 === 0;

/** Writes a picture of the format `info`, turned or mirrored, into the planes `to`. */
export function orientPicture(info: VideoInfo, from: readonly Plane[], to: readonly Plane[], how: Orientation): void {
  const { format } = info;
  const [outWidth, outHeight] = how.transposes ? [info.height, info.width] : [info.width, info.height];
  const band = how.transposes ? BAND : outWidth;
  const [shape] = format.planes;
  if (
    format.planes.length === 1 &&
    shape.bytes === 4 &&
    shape.xShare === 1 &&
    holdsWords(from[0]) &&
    holdsWords(to[0])
  ) {
    const source = oriented({ start: 0, xStep: 1, yStep: from[0].stride / 4 }, info.width, info.height, how);
    copyGrid(
      asWords(from[0]),
      source,
      asWords(to[0]),
      { start: 0, xStep: 1, yStep: to[0].stride / 4 },
      outWidth,
      outHeight,
      band,
    );
    return;
  }
  const parts = format.depth < 8 ? [{ plane: 0, offset: 0, step: 2, xShare: 1, yShare: 1 }] : format.components;
  for (const { plane, offset, step, xShare, yShare } of parts) {
    const [width, height] = [Math.ceil(outWidth / xShare), Math.ceil(outHeight / yShare)];
    const [inWidth, inHeight] = [Math.ceil(info.width / xShare), Math.ceil(info.height / yShare)];
    for (let start = offset; start < offset + (format.depth === 8 ? 1 : 2); start++) {
      const source = oriented({ start, xStep: step, yStep: from[plane].stride }, inWidth, inHeight, how);
      const target = { start, xStep: step, yStep: to[plane].stride };
      if (!how.transposes || xShare === yShare) {
        copyGrid(from[plane].data, source, to[plane].data, target, width, height, band);
        continue;
      }
      // Chroma that is shared across and not down: take every few rows of the input, and use each sample that often.
      const sparse = { ...source, xStep: source.xStep * xShare };
      for (let phase = 0; phase < xShare; phase++) {
        const rows = { start: start + phase * target.yStep, xStep: step, yStep: target.yStep * xShare };
        copyGrid(from[plane].data, sparse, to[plane].data, rows, width, Math.ceil((height - phase) / xShare), band);
      }
    }
  }
}
