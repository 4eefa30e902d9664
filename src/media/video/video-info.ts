import {
  type BufferPool,
  type Caps,
  checkLimit,
  Fraction,
  type MediaBuffer,
  MillraceError,
  SECOND,
  scale,
} from '../../core/index.ts';
import { VIDEO_FORMATS, type VideoFormatInfo, videoFormatInfo } from './formats.ts';
import { copyPlanes, type PictureLayout, PictureMemory, type Plane, planesIn } from './picture.ts';

const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple;

function layOut(
  { planes: shapes }: VideoFormatInfo,
  pixelsAcross: number,
  pixelsDown: number,
  isPadded: boolean,
): PictureLayout {
  const rows = isPadded ? roundUp(pixelsDown, Math.max(...shapes.map(({ yShare }) => yShare))) : pixelsDown;
  let size = 0;
  const planes = shapes.map(({ bytes, xShare, yShare }) => {
    const width = Math.ceil(pixelsAcross / xShare) * bytes;
    const plane = {
      offset: size,
      stride: isPadded ? roundUp(width, 4) : width,
      width,
      height: Math.ceil(pixelsDown / yShare),
    };
    size += plane.stride * Math.ceil(rows / yShare);
    return plane;
  });
  return { size, planes };
}

/** The facts of a raw video format, read from fixed caps. */
export class VideoInfo {
  readonly caps: Caps;
  readonly format: VideoFormatInfo;
  readonly width: number;
  readonly height: number;
  /** Zero when the rate varies, or the stream is one still picture. */
  readonly framerate: Fraction;
  readonly pixelAspectRatio: Fraction;
  /** GStreamer's default layout, with rows padded to four bytes. Buffers have it, unless they bring planes of their own. */
  readonly layout: PictureLayout;
  /** The layout with no padding, which programs get. */
  readonly packedLayout: PictureLayout;

  /** Throws if the caps lack the format or the size, or pass the limit on size. */
  constructor(caps: Caps) {
    const { structure } = caps;
    const format = videoFormatInfo(structure.string('format') ?? '');
    const [width = 0, height = 0] = [structure.number('width'), structure.number('height')];
    if (structure.name !== 'video/x-raw' || !format || width < 1 || height < 1) {
      throw new MillraceError(
        'not-negotiated',
        `raw video needs a format, a width and a height, and these caps are ${caps}`,
        {
          hint: format ? undefined : `the formats are ${VIDEO_FORMATS.join(', ')}`,
        },
      );
    }
    checkLimit('pictureSide', width, 'the width of the picture');
    checkLimit('pictureSide', height, 'the height of the picture');
    this.caps = caps;
    this.format = format;
    this.width = width;
    this.height = height;
    this.framerate = structure.fraction('framerate') ?? new Fraction(0);
    this.pixelAspectRatio = structure.fraction('pixel-aspect-ratio') ?? new Fraction(1);
    this.layout = layOut(format, width, height, true);
    this.packedLayout = layOut(format, width, height, false);
  }

  /** The time of picture `n`, for a rate that is not zero. */
  timeOf(n: number): number {
    return scale(n, SECOND * this.framerate.denominator, this.framerate.numerator);
  }

  /** The picture that shows at a time. */
  frameAt(time: number): number {
    return scale(time + 1, this.framerate.numerator, SECOND * this.framerate.denominator);
  }

  /** The planes of a buffer, where they lie. Write to them only if the buffer is writable. */
  planes(buffer: MediaBuffer): readonly Plane[] {
    if (buffer.size < this.layout.size) {
      const picture = `${this.width}x${this.height} ${this.format.name}`;
      throw new MillraceError(
        'not-negotiated',
        `a buffer has ${buffer.size} bytes, and a picture of ${picture} needs ${this.layout.size}`,
        {
          hint: 'add rawvideoparse to cut a byte stream into pictures',
        },
      );
    }
    return buffer.memory instanceof PictureMemory ? buffer.memory.planes : planesIn(buffer.data, this.layout);
  }

  /** A buffer for one picture. Its padding is cleared, so that nothing of an older picture reaches a file. */
  acquire(pool: BufferPool): MediaBuffer {
    const { size, planes } = this.layout;
    const buffer = pool.acquire(size);
    if (size === this.packedLayout.size) return buffer;
    const { data } = buffer;
    planes.forEach(({ offset, stride, width, height }, i) => {
      for (let y = 0; y < height; y++) for (let x = width; x < stride; x++) data[offset + y * stride + x] = 0;
      data.fill(0, offset + stride * height, planes[i + 1]?.offset ?? size);
    });
    return buffer;
  }

  /** A copy of a buffer's picture with no padding. */
  pack(buffer: MediaBuffer): Uint8Array {
    const bytes = new Uint8Array(this.packedLayout.size);
    copyPlanes(this.planes(buffer), planesIn(bytes, this.packedLayout));
    return bytes;
  }
}
