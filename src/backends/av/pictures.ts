import { MediaBuffer, MillraceError } from '../../core/index.ts';
import {
  colorimetryOf,
  copyPlanes,
  PictureMemory,
  type Plane,
  type VideoFormat,
  type VideoInfo,
} from '../../media/index.ts';
import { av, check, type NativeFrame } from './library.ts';

/** FFmpeg's name for each pixel format. YV12 is I420 with two planes swapped. */
const PIXEL_FORMATS: Record<VideoFormat, string> = {
  I420: 'yuv420p',
  YV12: 'yuv420p',
  NV12: 'nv12',
  NV21: 'nv21',
  Y42B: 'yuv422p',
  NV16: 'nv16',
  YUY2: 'yuyv422',
  UYVY: 'uyvy422',
  YVYU: 'yvyu422',
  Y444: 'yuv444p',
  NV24: 'nv24',
  Y41B: 'yuv411p',
  A420: 'yuva420p',
  AYUV: 'ayuv',
  VUYA: 'vuya',
  RGBA: 'rgba',
  BGRA: 'bgra',
  ARGB: 'argb',
  ABGR: 'abgr',
  RGBx: 'rgb0',
  BGRx: 'bgr0',
  xRGB: '0rgb',
  xBGR: '0bgr',
  RGB: 'rgb24',
  BGR: 'bgr24',
  GBR: 'gbrp',
  GBRA: 'gbrap',
  RGB16: 'rgb565le',
  BGR16: 'bgr565le',
  RGB15: 'rgb555le',
  BGR15: 'bgr555le',
  I420_10LE: 'yuv420p10le',
  P010_10LE: 'p010le',
  I422_10LE: 'yuv422p10le',
  Y444_10LE: 'yuv444p10le',
  A444_10LE: 'yuva444p10le',
  GBR_10LE: 'gbrp10le',
  I420_12LE: 'yuv420p12le',
  I422_12LE: 'yuv422p12le',
  Y444_12LE: 'yuv444p12le',
  Y444_16LE: 'yuv444p16le',
  RGBA64_LE: 'rgba64le',
  RGBA64_BE: 'rgba64be',
  GRAY8: 'gray',
  GRAY16_LE: 'gray16le',
  GRAY16_BE: 'gray16be',
};

type PixelFormat = ReturnType<typeof av.avGetPixFmtFromName>;

/** FFmpeg's number for a pixel format. */
export const pixelFormatOf = (format: VideoFormat): PixelFormat => av.avGetPixFmtFromName(PIXEL_FORMATS[format]);

/** The pixel format that FFmpeg's number stands for, if Millrace has it. The `yuvj` formats are the plain ones at full range. */
export function videoFormatOf(pixelFormat: number): VideoFormat | undefined {
  const name = av.avGetPixFmtName(pixelFormat as PixelFormat)?.replace('yuvj', 'yuv');
  return (Object.keys(PIXEL_FORMATS) as VideoFormat[]).find((format) => PIXEL_FORMATS[format] === name);
}

/** Holds the views of one picture's memory once they are made, for the frames that share it. */
export interface ViewCache {
  views?: Uint8Array[] | null;
}

/** A picture in an FFmpeg frame, which is freed with the last holder. */
class FrameMemory extends PictureMemory {
  readonly frame: NativeFrame;

  constructor(frame: NativeFrame, info: VideoInfo, cache: ViewCache | undefined) {
    super(planesOf(frame, info, cache), info.layout);
    this.frame = frame;
  }

  override get isNative(): boolean {
    return true;
  }

  override recycle(): void {
    this.frame.free();
  }
}

/**
 * Views of a frame's planes, in the order of the format in `info`. Each is made on first use: V8 counts a view as memory
 * of its own until it is collected, and would run a full collection every few pictures that only pass through.
 */
export function planesOf(frame: NativeFrame, { format, layout }: VideoInfo, cache: ViewCache = {}): Plane[] {
  const { linesize } = frame;
  return layout.planes.map(({ width, height }, i) => {
    const plane = format.name === 'YV12' && i > 0 ? 3 - i : i;
    return {
      get data(): Uint8Array {
        cache.views ??= frame.data;
        if (!cache.views) throw new MillraceError('failed', 'a picture was used after its release');
        return cache.views[plane];
      },
      stride: linesize[plane],
      width,
      height,
    };
  });
}

/** Takes over a frame, and shows its picture with no copy. */
export const bufferOfFrame = (frame: NativeFrame, info: VideoInfo, cache?: ViewCache): MediaBuffer =>
  new MediaBuffer(new FrameMemory(frame, info, cache));

/** Says on a frame what its picture is, by `info`. */
export function describeFrame(frame: NativeFrame, info: VideoInfo): void {
  const { range, matrix, transfer, primaries } = colorimetryOf(info);
  frame.format = pixelFormatOf(info.format.name);
  frame.width = info.width;
  frame.height = info.height;
  frame.colorRange = (range === 'full' ? 2 : 1) as NativeFrame['colorRange'];
  frame.colorSpace = matrix as NativeFrame['colorSpace'];
  frame.colorTrc = transfer as NativeFrame['colorTrc'];
  frame.colorPrimaries = primaries as NativeFrame['colorPrimaries'];
}

/** A new frame, for the caller to free, with a buffer's picture. It copies only a picture that FFmpeg does not already hold. */
export function frameOfBuffer(buffer: MediaBuffer, info: VideoInfo): NativeFrame {
  const { memory } = buffer;
  const planes = info.planes(buffer);
  const frame = new av.Frame();
  frame.alloc();
  if (memory instanceof FrameMemory) check(frame.ref(memory.frame), 'failed', 'cannot share a picture');
  describeFrame(frame, info);
  if (memory instanceof FrameMemory) return frame;
  check(frame.getBuffer(0), 'failed', 'cannot allocate a picture');
  copyPlanes(planes, planesOf(frame, info));
  return frame;
}
