import type { VideoFormatInfo } from './formats.ts';
import type { Plane } from './picture.ts';

/** A part of a picture, in pixels. */
export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** What two rectangles share, if anything. */
export function overlapOf(a: Rectangle, b: Rectangle): Rectangle | undefined {
  const [x, y] = [Math.max(a.x, b.x), Math.max(a.y, b.y)];
  const width = Math.min(a.x + a.width, b.x + b.width) - x;
  const height = Math.min(a.y + a.height, b.y + b.height) - y;
  return width > 0 && height > 0 ? { x, y, width, height } : undefined;
}

/** What is left of `whole` around `hole`: four rectangles at most. */
export function around(whole: Rectangle, hole: Rectangle): Rectangle[] {
  const cut = overlapOf(whole, hole);
  if (!cut) return [whole];
  const [right, bottom] = [cut.x + cut.width, cut.y + cut.height];
  return [
    { x: whole.x, y: whole.y, width: whole.width, height: cut.y - whole.y },
    { x: whole.x, y: cut.y, width: cut.x - whole.x, height: cut.height },
    { x: right, y: cut.y, width: whole.x + whole.width - right, height: cut.height },
    { x: whole.x, y: bottom, width: whole.width, height: whole.y + whole.height - bottom },
  ].filter(({ width, height }) => width > 0 && height > 0);
}

/** The smallest block of pixels that shares no sample with its neighbours. */
export function blockOf({ planes }: VideoFormatInfo): { width: number; height: number } {
  const { xShare, yShare } = planes[Math.min(1, planes.length - 1)];
  return { width: xShare, height: yShare };
}

/** Views of a part of a picture. Where pixels share a sample, the part starts with the sample of its first pixel. */
export function windowOf(format: VideoFormatInfo, planes: readonly Plane[], part: Rectangle): Plane[] {
  return planes.map(({ data, stride }, i) => {
    const { bytes, xShare, yShare } = format.planes[i];
    const start = Math.floor(part.y / yShare) * stride + Math.floor(part.x / xShare) * bytes;
    const [width, height] = [Math.ceil(part.width / xShare) * bytes, Math.ceil(part.height / yShare)];
    return { data: data.subarray(start, start + (height - 1) * stride + width), stride, width, height };
  });
}
