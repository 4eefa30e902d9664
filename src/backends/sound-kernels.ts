import { Backend, type BufferPool } from '../core/index.ts';
import type { AudioInfo } from '../media/index.ts';

/** The sample formats that sound is added in. */
export type SumFormat = 'S16LE' | 'F32LE' | 'F64LE';

/** The sample formats that the loops convert among. */
export const CONVERTED_FORMATS: readonly string[] = ['S16LE', 'S32LE', 'F32LE'];

/** Fills `target` with the samples of `source`. `seed` starts triangular dither for S16, or is 0. Gives the next seed. */
export type SampleConverter = (source: Uint8Array, target: Uint8Array, seed: number) => number;

/** Fast loops over samples. */
export interface SoundKernels {
  /** Buffers that the loops reach with no copy. */
  pool: BufferPool;
  /** Adds `sound`, times `volume`, to a `sum` of the same length. Integers saturate. */
  add(format: SumFormat, sum: Uint8Array, sound: Uint8Array, volume: number): void;
  /** Multiplies `sound` by `volume`, which for S16 is cut to 11 bits after the point. Integers saturate. */
  scale(format: 'S16LE' | 'F32LE', sound: Uint8Array, volume: number): void;
  /** Fills `sound`, in S16 of one or two channels, with a sine whose phase grows by `step` before each frame. */
  sine(sound: Uint8Array, channels: number, height: number, phase: number, step: number): void;
  /** The loop from one of {@link CONVERTED_FORMATS} to another, or to any of them through a mix matrix. */
  converter(input: AudioInfo, output: AudioInfo, matrix?: readonly (readonly number[])[]): SampleConverter;
}

/** The back end that adds sounds together, and makes, scales and converts their samples. */
export const soundKernels = new Backend<SoundKernels>('mixing sound');

/** The loops, for an element that can do without them: a page's policy may forbid WebAssembly. */
export const seekSoundKernels = (): Promise<SoundKernels | undefined> => soundKernels.load().catch(() => undefined);
