// Moves samples between FFmpeg's frames, which are often planar, and interleaved buffers.
import { MillraceError } from '../../../core/index.ts';
import type { AudioFormat } from '../../../media/index.ts';
import { av, type NativeFrame } from '../library.ts';

type SampleArray = Uint8Array | Int16Array | Int32Array | Float32Array | Float64Array;

/** How samples of one format are stored. */
export interface SampleType {
  format: AudioFormat;
  Array: { new (buffer: ArrayBufferLike, offset: number, length: number): SampleArray; BYTES_PER_ELEMENT: number };
  /** The size of the loudest sample, which is 1 only for real numbers. */
  peak: number;
  silence: number;
}

/** By FFmpeg's names for the interleaved formats. It has none for the last. */
const TYPES: Readonly<Record<string, SampleType>> = {
  u8: { format: 'U8', Array: Uint8Array, peak: 2 ** 7, silence: 128 },
  s16: { format: 'S16LE', Array: Int16Array, peak: 2 ** 15, silence: 0 },
  s32: { format: 'S32LE', Array: Int32Array, peak: 2 ** 31, silence: 0 },
  flt: { format: 'F32LE', Array: Float32Array, peak: 1, silence: 0 },
  dbl: { format: 'F64LE', Array: Float64Array, peak: 1, silence: 0 },
  s24: { format: 'S24_32LE', Array: Int32Array, peak: 2 ** 23, silence: 0 },
};

/** How one of FFmpeg's sample formats is stored, if Millrace has it. */
export function layoutOfSamples(format: number): { type: SampleType | undefined; isPlanar: boolean } {
  const name = av.avGetSampleFmtName(format as Parameters<typeof av.avGetSampleFmtName>[0]) ?? '';
  return { type: TYPES[name.replace(/p$/, '')], isPlanar: name.endsWith('p') };
}

/** How one of Millrace's sample formats is stored. */
export function sampleTypeOf(format: AudioFormat): SampleType {
  const type = Object.values(TYPES).find((other) => other.format === format);
  if (!type) throw new MillraceError('not-negotiated', `codecs cannot use ${format}`, { hint: 'add audioconvert' });
  return type;
}

/** The samples in some bytes, which are copied only if they are not aligned. */
function samplesIn(bytes: Uint8Array, type: SampleType): SampleArray {
  const size = type.Array.BYTES_PER_ELEMENT;
  const { buffer, byteOffset, length } = bytes.byteOffset % size === 0 ? bytes : new Uint8Array(bytes);
  return new type.Array(buffer, byteOffset, Math.floor(length / size));
}

/** The samples of one channel: every `step`th from `first`. */
export interface Channel {
  samples: SampleArray;
  type: SampleType;
  first: number;
  step: number;
}

/** The channels of interleaved bytes. */
export function interleavedChannels(bytes: Uint8Array, type: SampleType, channels: number): Channel[] {
  const samples = samplesIn(bytes, type);
  const all: Channel[] = [];
  for (let first = 0; first < channels; first++) all.push({ samples, type, first, step: channels });
  return all;
}

/** The channels of a frame, where they lie. */
export function frameChannels(frame: NativeFrame, type: SampleType, isPlanar: boolean, channels: number): Channel[] {
  const planes = frame.extendedData ?? [];
  if (!isPlanar) return interleavedChannels(planes[0], type, channels);
  return planes.slice(0, channels).map((plane) => ({ samples: samplesIn(plane, type), type, first: 0, step: 1 }));
}

/** Copies `count` samples of one channel, changing their format if need be. */
export function copyChannel(from: Channel, to: Channel, count: number): void {
  const { samples: source, step: sourceStep } = from;
  const { samples: target, step: targetStep } = to;
  const { peak, silence } = to.type;
  const gain = peak / from.type.peak;
  const bias = from.type.silence;
  const end = to.first + count * targetStep;
  if (from.type === to.type) {
    for (let i = from.first, j = to.first; j < end; i += sourceStep, j += targetStep) target[j] = source[i];
  } else if (peak === 1) {
    for (let i = from.first, j = to.first; j < end; i += sourceStep, j += targetStep)
      target[j] = (source[i] - bias) * gain;
  } else {
    for (let i = from.first, j = to.first; j < end; i += sourceStep, j += targetStep) {
      target[j] = Math.max(-peak, Math.min(peak - 1, Math.floor((source[i] - bias) * gain + 0.5))) + silence;
    }
  }
}

/** The mean of some channels. */
export function mixDown(channels: readonly Channel[], count: number): Channel {
  const samples = new Float32Array(count);
  for (const { samples: source, type, first, step } of channels) {
    const gain = 1 / type.peak / channels.length;
    for (let i = 0; i < count; i++) samples[i] += (source[first + i * step] - type.silence) * gain;
  }
  return { samples, type: TYPES.flt, first: 0, step: 1 };
}
