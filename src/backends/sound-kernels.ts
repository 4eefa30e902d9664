import { Backend, type BufferPool } from '../core/index.ts';

/** The sample formats that sound is added in. */
export type SumFormat = 'S16LE' | 'F32LE' | 'F64LE';

/** Fast loops over samples. */
export interface SoundKernels {
  /** Buffers that the loops reach with no copy. */
  pool: BufferPool;
  /** Adds `sound`, times `volume`, to a `sum` of the same length. Integers saturate. */
  add(format: SumFormat, sum: Uint8Array, sound: Uint8Array, volume: number): void;
}

/** The back end that adds sounds together. */
export const soundKernels = new Backend<SoundKernels>('mixing sound');
