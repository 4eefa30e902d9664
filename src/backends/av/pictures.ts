import { MediaBuffer, MillraceError } from '../../core/index.ts';
import {
  type Colorimetry,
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

/** Emptied frames. Each new one is an object that the collector must later finalize. */
const idle: NativeFrame[] = [];
const MOST_IDLE = 32;

/** An empty frame, for the caller to free or to give to {@link retireFrame}. */
export function spareFrame(): NativeFrame {
  const spare = idle.pop();
  if (spare) return spare;
  const frame = new av.Frame();
  frame.alloc();
  return frame;
}

/** Lets go of a frame's picture, and keeps the frame for another. */
export function retireFrame(frame: NativeFrame): void {
  frame.unref();
  if (idle.length < MOST_IDLE) idle.push(frame);
  else frame.free();
}

/** A picture in an FFmpeg frame, which is let go with the last holder. */
class FrameMemory extends PictureMemory {
  #frame: NativeFrame | undefined;

  constructor(frame: NativeFrame, info: VideoInfo, cache: ViewCache | undefined) {
    super(() => planesOf(this.frame, info, cache), info.layout);
    this.#frame = frame;
  }

  get frame(): NativeFrame {
    if (!this.#frame) throw new MillraceError('failed', 'a picture was used after its release');
    return this.#frame;
  }

  override get isNative(): boolean {
    return true;
  }

  override recycle(): void {
    if (this.#frame) retireFrame(this.#frame);
    this.#frame = undefined;
  }
}

/**
 * Views of a frame's planes, in the order of the format in `info`. V8 counts a view as memory of its own until it is
 * collected, and would run a full collection every few pictures, so none is made of one that only passes through.
 */
export function planesOf(frame: NativeFrame, { format, layout }: VideoInfo, cache: ViewCache = {}): Plane[] {
  const { linesize } = frame;
  cache.views ??= frame.data;
  const views = cache.views ?? [];
  return layout.planes.map(({ width, height }, i) => {
    const plane = format.name === 'YV12' && i > 0 ? 3 - i : i;
    return { data: views[plane], stride: linesize[plane], width, height };
  });
}

/** Takes over a frame, and shows its picture with no copy. */
export const bufferOfFrame = (frame: NativeFrame, info: VideoInfo, cache?: ViewCache): MediaBuffer =>
  new MediaBuffer(new FrameMemory(frame, info, cache));

/** The fields of a frame that say what its picture is. */
export type FrameDescription = Pick<
  NativeFrame,
  'format' | 'width' | 'height' | 'colorRange' | 'colorSpace' | 'colorTrc' | 'colorPrimaries'
>;

const usualDescriptions = new WeakMap<VideoInfo, FrameDescription>();

/** How a frame says that its picture is as `info` has it, in the colours of its caps unless others are given. */
export function descriptionOf(info: VideoInfo, colorimetry?: Colorimetry): FrameDescription {
  const known = !colorimetry && usualDescriptions.get(info);
  if (known) return known;
  const { range, matrix, transfer, primaries } = colorimetry ?? colorimetryOf(info);
  const description = {
    format: pixelFormatOf(info.format.name),
    width: info.width,
    height: info.height,
    colorRange: range === 'full' ? 2 : 1,
    colorSpace: matrix,
    colorTrc: transfer,
    colorPrimaries: primaries,
  } as FrameDescription;
  if (!colorimetry) usualDescriptions.set(info, description);
  return description;
}

/** A frame of the caller's own, with a buffer's picture. It copies only a picture that FFmpeg does not already hold. */
export function frameOfBuffer(
  buffer: MediaBuffer,
  info: VideoInfo,
  description: FrameDescription = descriptionOf(info),
): NativeFrame {
  const { memory } = buffer;
  const isHeld = memory instanceof FrameMemory && buffer.size >= info.layout.size;
  const planes = isHeld ? undefined : info.planes(buffer);
  const frame = spareFrame();
  if (isHeld) check(frame.ref(memory.frame), 'failed', 'cannot share a picture');
  // `Object.assign` would reach each native setter by V8's slowest way.
  frame.format = description.format;
  frame.width = description.width;
  frame.height = description.height;
  frame.colorRange = description.colorRange;
  frame.colorSpace = description.colorSpace;
  frame.colorTrc = description.colorTrc;
  frame.colorPrimaries = description.colorPrimaries;
  if (!planes) return frame;
  check(frame.getBuffer(0), 'failed', 'cannot allocate a picture');
  copyPlanes(planes, planesOf(frame, info));
  return frame;
}
