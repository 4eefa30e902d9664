// Pictures as `VideoFrame`s, and the ways between those and bytes.
import { Caps, type Fields, MediaBuffer, Memory } from '../../core/index.ts';
import { colorimetryOf, Palette, planesIn, type VideoFormat, VideoInfo, writeRow } from '../../media/index.ts';
import { colorimetryIn, colorSpaceOf } from '../../media/video/color-space.ts';
import { asFrames } from '../../media/video/frame-caps.ts';
import { kernelPool } from '../wasm/arena.ts';

/** The browser's name for each format that a frame can be made of. */
const NAMES = {
  I420: 'I420',
  NV12: 'NV12',
  RGBA: 'RGBA',
  RGBx: 'RGBX',
  BGRA: 'BGRA',
  BGRx: 'BGRX',
  A420: 'I420A',
  Y42B: 'I422',
  Y444: 'I444',
} as const;

/** The formats that a frame can be made of. */
export const FRAME_FORMATS = Object.keys(NAMES) as (keyof typeof NAMES)[];

const DEEP = { I420P10: 'I420_10LE', I422P10: 'I422_10LE', I444P10: 'Y444_10LE', I420P12: 'I420_12LE' } as const;

const formatOf = ({ format }: VideoFrame): VideoFormat | undefined =>
  FRAME_FORMATS.find((name) => NAMES[name] === format) ?? DEEP[format as string as keyof typeof DEEP];

/** A picture that is a `VideoFrame`. The last release closes it. */
class FrameMemory extends Memory {
  readonly frame: VideoFrame;
  readonly #info: VideoInfo;

  constructor(frame: VideoFrame, info: VideoInfo) {
    super(undefined, true);
    this.frame = frame;
    this.#info = info;
  }

  override get size(): number {
    return this.#info.layout.size;
  }

  override get isForeign(): boolean {
    return true;
  }

  override recycle(): void {
    this.frame.close();
  }

  /** For a program that looks where no element would, as through `last-sample`. Only a canvas gives pixels with no promise. */
  protected override load(): Uint8Array {
    const { width, height, layout, format } = this.#info;
    const canvas = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
    canvas?.drawImage(this.frame, 0, 0, width, height);
    const { data = [] } = canvas?.getImageData(0, 0, width, height) ?? {};
    const [bytes, row, palette] = [new Uint8Array(layout.size), new Int32Array(width), new Palette(this.#info)];
    const planes = planesIn(bytes, layout);
    for (let y = 0, at = 0; y < height; y++) {
      for (let x = 0; x < width; x++, at += 4)
        row[x] = palette.rgb(data[at] / 255, data[at + 1] / 255, data[at + 2] / 255, data[at + 3] / 255);
      writeRow(format, planes, row, y);
    }
    return bytes;
  }
}

/** The format of some frames, with its caps both as bytes and as frames. */
export class FrameFormat {
  readonly info: VideoInfo;
  readonly frameCaps: Caps;
  readonly #key: string;

  /** `fields` are what a frame does not tell, such as the rate. */
  constructor(frame: VideoFrame, fields: Fields) {
    const { width, height } = frame.visibleRect ?? {};
    const format = formatOf(frame);
    const colorimetry = format && !/RGB|BGR/.test(format) ? colorimetryIn(frame.colorSpace.toJSON()) : undefined;
    const shape = { format: format ?? 'RGBA', width, height, 'interlace-mode': 'progressive' };
    this.info = new VideoInfo(Caps.of('video/x-raw', { ...shape, ...fields, colorimetry }));
    this.frameCaps = asFrames(this.info.caps);
    this.#key = FrameFormat.#keyOf(frame);
  }

  static #keyOf({ format, visibleRect }: VideoFrame): string {
    return `${format} ${visibleRect?.width}x${visibleRect?.height}`;
  }

  fits(frame: VideoFrame): boolean {
    return FrameFormat.#keyOf(frame) === this.#key;
  }

  /** Takes over a frame, and gives a buffer that is that frame. */
  wrap(frame: VideoFrame): MediaBuffer {
    return new MediaBuffer(new FrameMemory(frame, this.info));
  }

  /** Takes over a frame, and gives a buffer of its bytes, where kernels reach them with no copy. */
  async download(frame: VideoFrame): Promise<MediaBuffer> {
    const buffer = this.info.acquire(kernelPool);
    try {
      await frame.copyTo(buffer.data, {
        layout: [...this.info.layout.planes],
        ...(!formatOf(frame) && { format: 'RGBA' }),
      });
      return buffer;
    } catch (error) {
      buffer.release();
      throw error;
    } finally {
      frame.close();
    }
  }
}

/** A new frame, for the caller to close, that shows a buffer's picture or its top left. Times are in microseconds. */
export function frameOf(
  buffer: MediaBuffer,
  info: VideoInfo,
  times: { timestamp: number; duration?: number | undefined } = { timestamp: 0 },
  size?: { width: number; height: number },
): VideoFrame {
  const { memory } = buffer;
  if (memory instanceof FrameMemory) {
    const { x, y } = memory.frame.visibleRect ?? {};
    return new VideoFrame(memory.frame, { ...times, ...(size && { visibleRect: { x, y, ...size } }) });
  }
  info.planes(buffer);
  return new VideoFrame(buffer.data, {
    ...times,
    format: NAMES[info.format.name as keyof typeof NAMES],
    codedWidth: size?.width ?? info.width,
    codedHeight: size?.height ?? info.height,
    layout: [...info.layout.planes],
    colorSpace: colorSpaceOf(colorimetryOf(info)) as VideoColorSpaceInit | undefined,
  });
}
