import { av, check, type NativeFrame } from '../library.ts';

const RGB_MATRIX = 0;
const BT601_MATRIX = 6;
const RANGE = { limited: 1, full: 2 };

/** The pixel format and the colours that pictures are to have. */
export type PictureCoding = Pick<NativeFrame, 'format' | 'colorSpace' | 'colorRange'>;

/** How to code `source` in another pixel format. JPEG's formats are BT.601 at full range, whatever the source is. */
export function codingFor(source: PictureCoding, format: NativeFrame['format']): PictureCoding {
  const name = av.avGetPixFmtName(format as Parameters<typeof av.avGetPixFmtName>[0]) ?? '';
  const coding = (colorSpace: number, colorRange: number): PictureCoding =>
    ({ format, colorSpace, colorRange }) as PictureCoding;
  if (/rgb|bgr|gbr|pal/.test(name)) return coding(RGB_MATRIX, RANGE.full);
  if (name.startsWith('yuvj')) return coding(BT601_MATRIX, RANGE.full);
  return source.colorSpace === RGB_MATRIX
    ? coding(BT601_MATRIX, RANGE.limited)
    : coding(source.colorSpace, source.colorRange);
}

/** Changes the pixel format of pictures, where a codec has one that the pipeline does not, or the other way round. */
export class Reformatter {
  readonly #scaler = new av.SoftwareScaleContext();

  constructor() {
    this.#scaler.allocContext();
  }

  /** Takes over a frame, and gives another for the caller to free. */
  convert(source: NativeFrame, { format, colorSpace, colorRange }: PictureCoding): NativeFrame {
    const frame = new av.Frame();
    frame.alloc();
    try {
      frame.copyProps(source);
      Object.assign(frame, { format, colorSpace, colorRange, width: source.width, height: source.height });
      check(frame.getBuffer(0), 'failed', 'cannot allocate a picture');
      check(this.#scaler.scaleFrameSync(frame, source), 'failed', 'cannot change the format of a picture');
      return frame;
    } catch (error) {
      frame.free();
      throw error;
    } finally {
      source.free();
    }
  }

  close(): void {
    this.#scaler.freeContext();
  }
}
