import { viewOf } from '../../media/bytes.ts';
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

/** Transposes bytes four by four, a word at a time. `from.yStep` is 1 or -1, and both sizes are multiples of four. */
function transposeBlocks(
  source: DataView,
  from: Grid,
  target: DataView,
  to: Grid,
  width: number,
  height: number,
): void {
  const { xStep } = from;
  const { yStep } = to;
  const isForward = from.yStep > 0;
  for (let left = 0; left < width; left += BAND) {
    const right = Math.min(width, left + BAND);
    for (let y = 0; y < height; y += 4) {
      let read = from.start + (isForward ? y : -y - 3) + left * xStep;
      let write = to.start + (isForward ? y : y + 3) * yStep + left;
      const down = isForward ? yStep : -yStep;
      for (let x = left; x < right; x += 4, read += 4 * xStep, write += 4) {
        const a = source.getInt32(read, true);
        const b = source.getInt32(read + xStep, true);
        const c = source.getInt32(read + 2 * xStep, true);
        const d = source.getInt32(read + 3 * xStep, true);
        const evenAb = (a & 0xff00ff) | ((b & 0xff00ff) << 8);
        const evenCd = (c & 0xff00ff) | ((d & 0xff00ff) << 8);
        const oddAb = ((a >> 8) & 0xff00ff) | (b & ~0xff00ff);
        const oddCd = ((c >> 8) & 0xff00ff) | (d & ~0xff00ff);
        target.setInt32(write, (evenAb & 0xffff) | (evenCd << 16), true);
        target.setInt32(write + down, (oddAb & 0xffff) | (oddCd << 16), true);
        target.setInt32(write + 2 * down, (evenAb >>> 16) | (evenCd & ~0xffff), true);
        target.setInt32(write + 3 * down, (oddAb >>> 16) | (oddCd & ~0xffff), true);
      }
    }
  }
}

/** Reverses rows of bytes a word at a time. The width is a multiple of four. */
function mirrorBlocks(source: DataView, from: Grid, target: DataView, to: Grid, width: number, height: number): void {
  for (let y = 0; y < height; y++) {
    const read = from.start + y * from.yStep - 3;
    const write = to.start + y * to.yStep;
    for (let x = 0; x < width; x += 4) target.setInt32(write + x, source.getInt32(read - x), true);
  }
}

const moved = (grid: Grid, x: number, y: number): Grid => ({
  ...grid,
  start: grid.start + x * grid.xStep + y * grid.yStep,
});

/** Copies a plane of single bytes: by words where it can, and then the edges that are left. */
function copyBytes(source: Uint8Array, from: Grid, target: Uint8Array, to: Grid, width: number, height: number): void {
  const [across, down] = [width & ~3, height & ~3];
  const copyBlocks = from.xStep === -1 ? mirrorBlocks : transposeBlocks;
  copyBlocks(viewOf(source), from, viewOf(target), to, across, down);
  copyGrid(source, moved(from, across, 0), target, moved(to, across, 0), width - across, down, width);
  copyGrid(source, moved(from, 0, down), target, moved(to, 0, down), width, height - down, width);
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
        const copy = step === 1 && source.xStep !== 1 ? copyBytes : copyGrid;
        copy(from[plane].data, source, to[plane].data, target, width, height, band);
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
