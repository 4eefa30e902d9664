import { pictureLoops } from '../../backends/pictures.ts';
import { VideoFilter } from '../../base/index.ts';
import type { BufferPool } from '../../core/index.ts';
import { rawVideoCaps } from '../../media/index.ts';

const PLANAR = ['I420', 'YV12', 'NV12', 'NV21', 'Y42B', 'NV16', 'Y444', 'NV24', 'Y41B', 'A420'] as const;
const PACKED = ['YUY2', 'UYVY', 'YVYU', 'AYUV', 'VUYA'] as const;
const RGB = ['RGBA', 'BGRA', 'ARGB', 'ABGR', 'RGBx', 'BGRx', 'xRGB', 'xBGR', 'RGB', 'BGR'] as const;

/** The formats of YUV and of packed RGB whose samples have one byte. */
export const BYTE_FORMATS = [...PLANAR, ...PACKED, ...RGB] as const;

/** The base of filters that change pictures in place with the back end's loops. */
export abstract class LevelFilter extends VideoFilter.define({
  caps: rawVideoCaps(BYTE_FORMATS),
  needs: [pictureLoops],
}) {
  protected override get ownPool(): BufferPool {
    return pictureLoops.api.pool;
  }
}
