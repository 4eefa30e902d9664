import { Memory } from '../../core/index.ts';

/** One plane of a picture. Row `y` is `width` bytes long and starts at `y * stride`. */
export interface Plane {
  data: Uint8Array;
  stride: number;
  width: number;
  height: number;
}

/** Where the planes of a picture lie in one run of bytes. */
export interface PictureLayout {
  size: number;
  planes: readonly (Omit<Plane, 'data'> & { offset: number })[];
}

/** Views of the planes in `bytes`. */
export function planesIn(bytes: Uint8Array, { planes }: PictureLayout): Plane[] {
  return planes.map(({ offset, stride, width, height }) => ({
    data: bytes.subarray(offset, offset + stride * height),
    stride,
    width,
    height,
  }));
}

/** Copies a picture between planes of one shape, whose strides may differ. */
export function copyPlanes(from: readonly Plane[], to: readonly Plane[]): void {
  to.forEach(({ data, stride, width, height }, i) => {
    const source = from[i];
    if (source.stride === stride && stride === width) data.set(source.data.subarray(0, stride * height));
    else
      for (let y = 0; y < height; y++)
        data.set(source.data.subarray(y * source.stride, y * source.stride + width), y * stride);
  });
}

/**
 * A picture whose planes lie apart or have strides of their own, as a decoder's do. Elements that know video use the
 * planes where they are. Anything that asks for plain bytes gets a copy in the default layout.
 */
export class PictureMemory extends Memory {
  #planes: readonly Plane[] | (() => readonly Plane[]);
  readonly #layout: PictureLayout;

  /** `layout` is the default layout of the picture's format. A function for `planes` is called when they are first read. */
  constructor(planes: readonly Plane[] | (() => readonly Plane[]), layout: PictureLayout) {
    super(undefined, true);
    this.#planes = planes;
    this.#layout = layout;
  }

  get planes(): readonly Plane[] {
    if (typeof this.#planes === 'function') this.#planes = this.#planes();
    return this.#planes;
  }

  override get size(): number {
    return this.#layout.size;
  }

  /** Whether a native library holds the picture, so that its own routines reach it faster than any other. */
  get isNative(): boolean {
    return false;
  }

  override get isForeign(): boolean {
    return true;
  }

  override copyTo(target: Uint8Array): void {
    const isPadded = this.#layout.planes.reduce((sum, { width, height }) => sum + width * height, 0) < this.size;
    if (isPadded) target.fill(0, 0, this.size);
    copyPlanes(this.planes, planesIn(target, this.#layout));
  }

  protected override load(): Uint8Array {
    const [{ data, stride, width, height }] = this.planes;
    const isInLayout = stride === width && stride * height === this.size;
    if (isInLayout) return new Uint8Array(data.buffer, data.byteOffset, this.size);
    const bytes = new Uint8Array(this.size);
    this.copyTo(bytes);
    return bytes;
  }
}
