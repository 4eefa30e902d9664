import { Backend, type BufferPool } from '../core/index.ts';
import type { Component, Plane, VideoInfo } from '../media/index.ts';

/** A row for each byte of a group: the weight of each old byte, below 8 in size, and last what is added. */
export type ByteMatrix = readonly (readonly number[])[];

/** How a pixel with alpha meets the one under it. */
export type Operator = 'source' | 'over' | 'add';

/** A wedge of the chroma plane to key out, in whole numbers. The method is that of Keith Jack's Video Demystified. */
export interface ChromaKey {
  /** The direction of the key colour, in 128ths. */
  cos: number;
  sin: number;
  /** The tangent of the wedge's half-angle, and its inverse, in 16ths. */
  slope: number;
  inverseSlope: number;
  /** What each step into the wedge takes from alpha, in halves, and from luma, in 16ths. */
  fade: number;
  dimming: number;
  /** The saturation of the key colour, and the square of the distance from it within which all is keyed out. */
  strength: number;
  noise: number;
  /** Luma outside these is kept. */
  darkest: number;
  lightest: number;
}

/** How the rows that a field lacks are made. */
export type FieldMethod = 'linear' | 'scalerbob' | 'weave' | 'linearblend' | 'vfir' | 'greedyl' | 'greedyh' | 'yadif';

/** One plane of the picture that holds a field, and of the pictures before and after it. */
export interface FieldPlanes {
  previous: Plane;
  own: Plane;
  next: Plane;
  /** How many bytes it is from a sample to the next of its kind. */
  step: number;
  isBottom: boolean;
  /** Whether the field is the earlier of its picture's two. */
  isFirst: boolean;
}

/** Loops over the planes of pictures. Samples have one byte, unless it is said otherwise. An opacity runs from 0 to 1. */
export interface PictureLoops {
  /** Buffers that the loops reach with no copy. */
  readonly pool: BufferPool;
  copy(from: Plane, to: Plane): void;
  /** Mixes `from` into `to`. A `mask` has the shape of both, and an alpha for each sample. */
  blend(from: Plane, to: Plane, opacity: number, sampleBytes: 1 | 2, mask?: Plane): void;
  /** Draws pixels of four bytes, of which byte `alphaAt` is alpha. */
  composite(from: Plane, to: Plane, opacity: number, alphaAt: number, operator: Operator): void;
  /** Gives a function that writes the alpha of a picture as masks for the planes of another format and size. */
  masker(from: VideoInfo, to: VideoInfo): (picture: readonly Plane[], masks: readonly Plane[]) => void;
  /** Multiplies each group of three or four bytes by a matrix. */
  recolor(matrix: ByteMatrix, plane: Plane): void;
  /** The same for groups of one sample from each of two planes. */
  recolorPair(matrix: ByteMatrix, first: Plane, second: Plane): void;
  /** Replaces the luma of each pixel with its entry in a table. For RGB it is BT.601's, in the limited range. */
  mapLuma(table: Uint8Array, plane: Plane, components: readonly Component[]): void;
  /** Keys a colour out of AYUV. */
  key(key: ChromaKey, plane: Plane): void;
  /** Makes a whole plane of one field. */
  fillField(method: FieldMethod, field: FieldPlanes, to: Plane): void;
}

/** The back end that draws, recolours and deinterlaces pictures. */
export const pictureLoops = new Backend<PictureLoops>('working on pictures');
