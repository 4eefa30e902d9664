import { Backend, type BufferPool, type MaybePromise, type MediaBuffer } from '../core/index.ts';
import type { Colorimetry, VideoInfo } from '../media/index.ts';

/** One side of a conversion. */
export interface ScalerSide {
  info: VideoInfo;
  /** Each of its four parts is converted only if the two sides differ in it. */
  colorimetry: Colorimetry;
}

/** How pictures are converted. */
export interface ScalerSettings {
  input: ScalerSide;
  output: ScalerSide;
  /** `area` is `bilinear` when enlarging. When shrinking it is sharper, since it takes in only the pixels that it covers. */
  kernel: 'nearest' | 'area' | 'bilinear' | 'bicubic' | 'lanczos' | 'sinc';
  /** For `bicubic`, the B and C of Mitchell and Netravali. */
  cubic?: readonly [b: number, c: number] | undefined;
  dither: 'none' | 'ordered' | 'diffused';
  /** Zero is one for each core. */
  threads: number;
  /** Whether the result is for kernels to draw, rather than for whatever comes downstream. */
  isDrawn?: boolean;
}

/** Converts pictures of one format and size to another. One call is in flight at a time. */
export interface Scaler {
  /** A new buffer, with no times, that holds the converted picture. The input stays the caller's. */
  scale(buffer: MediaBuffer): MaybePromise<MediaBuffer>;
  close(): void;
}

/** Opens scalers. */
export interface Scalers {
  /** Buffers that its scalers read with no copy. */
  readonly pool?: BufferPool;
  open(settings: ScalerSettings): MaybePromise<Scaler>;
}

/** The back end that changes the format and the size of pictures. */
export const scalers = new Backend<Scalers>('converting pictures');

/** The back end that {@link scalers} loads for a conversion that it has no quick way to do. */
export const generalScalers = new Backend<Scalers>('converting pictures between these formats');
