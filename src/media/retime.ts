import type { MediaBuffer } from '../core/index.ts';

/** Changes those of a buffer's two timestamps that it has, in place. */
export function retime(buffer: MediaBuffer, change: (time: number) => number): MediaBuffer {
  if (buffer.pts !== undefined) buffer.pts = change(buffer.pts);
  if (buffer.dts !== undefined) buffer.dts = change(buffer.dts);
  return buffer;
}
