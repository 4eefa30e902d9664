import { MillraceError } from '../../core/index.ts';
import type { AudioFormat, AudioFormatInfo } from './formats.ts';

/** Samples in their own type. */
export type Samples = Float32Array | Float64Array | Int8Array | Int16Array | Int32Array;

type SamplesClass = new (buffer: ArrayBufferLike, offset: number, length: number) => Samples;

const ARRAYS: Partial<Record<AudioFormat, SamplesClass>> = {
  F32LE: Float32Array,
  F64LE: Float64Array,
  S8: Int8Array,
  S16LE: Int16Array,
  S24_32LE: Int32Array,
  S32LE: Int32Array,
};

/** The formats that {@link readSamples} can show as numbers. */
export const NUMERIC_AUDIO_FORMATS: readonly AudioFormat[] = [
  'F32LE',
  'F64LE',
  'S16LE',
  'S32LE',
  'S24_32LE',
  'S24LE',
  'S8',
];

/** The greatest value of a sample: 1 for floats, 32767 for 16 bits. */
export const peakOf = ({ kind, depth }: AudioFormatInfo): number => (kind === 'float' ? 1 : 0x7fffffff >> (32 - depth));

/** Bytes as samples: a view where the format and the alignment allow one, and otherwise a copy. */
export function readSamples(bytes: Uint8Array, format: AudioFormatInfo): Samples {
  const length = Math.floor(bytes.length / format.bytes);
  const Class = ARRAYS[format.name];
  if (Class) {
    const aligned = bytes.byteOffset % format.bytes === 0 ? bytes : new Uint8Array(bytes);
    return new Class(aligned.buffer, aligned.byteOffset, length);
  }
  if (format.name !== 'S24LE') {
    throw new MillraceError('not-negotiated', `samples in ${format.name} cannot be read as numbers`, {
      hint: 'add audioconvert',
    });
  }
  const samples = new Int32Array(length);
  for (let i = 0, at = 0; i < length; i++, at += 3)
    samples[i] = bytes[at] | (bytes[at + 1] << 8) | ((bytes[at + 2] << 24) >> 8);
  return samples;
}

/** Puts back samples that {@link readSamples} gave, if they were a copy. */
export function writeSamples(samples: Samples, bytes: Uint8Array, format: AudioFormatInfo): void {
  if (samples.buffer === bytes.buffer) return;
  if (format.name !== 'S24LE') {
    bytes.set(new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength));
    return;
  }
  for (let i = 0, at = 0; i < samples.length; i++, at += 3) {
    bytes[at] = samples[i];
    bytes[at + 1] = samples[i] >> 8;
    bytes[at + 2] = samples[i] >> 16;
  }
}
