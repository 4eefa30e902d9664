import type { AudioFormatInfo } from './formats.ts';

const isNative = (bytes: Uint8Array, format: AudioFormatInfo): boolean => bytes.byteOffset % format.bytes === 0;

/** Fills `samples` from bytes in any format, on a scale of -1 to 1. No precision is lost. */
export function unpackSamples(bytes: Uint8Array, format: AudioFormatInfo, samples: Float64Array): void {
  const { length } = samples;
  const { name, kind, depth, bytes: size, isBigEndian } = format;
  if (name === 'F32LE' && isNative(bytes, format)) {
    samples.set(new Float32Array(bytes.buffer, bytes.byteOffset, length));
  } else if (name === 'S16LE' && isNative(bytes, format)) {
    const source = new Int16Array(bytes.buffer, bytes.byteOffset, length);
    for (let i = 0; i < length; i++) samples[i] = source[i] / 32768;
  } else if (kind === 'float') {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let i = 0; i < length; i++)
      samples[i] = size === 4 ? view.getFloat32(4 * i, !isBigEndian) : view.getFloat64(8 * i, !isBigEndian);
  } else {
    const sign = kind === 'unsigned' ? 1 << 31 : 0;
    const [first, step] = isBigEndian ? [0, 1] : [size - 1, -1];
    for (let i = 0; i < length; i++) {
      let word = 0;
      for (let n = 0, at = i * size + first; n < size; n++, at += step) word = (word << 8) | bytes[at];
      samples[i] = ((word << (32 - depth)) ^ sign) / 2 ** 31;
    }
  }
}

/** Writes samples on a scale of -1 to 1 as bytes in any format. Integers are rounded, and clip. */
export function packSamples(samples: Float64Array, format: AudioFormatInfo, bytes: Uint8Array): void {
  const { length } = samples;
  const { name, kind, depth, bytes: size, isBigEndian } = format;
  if (name === 'F32LE' && isNative(bytes, format)) {
    new Float32Array(bytes.buffer, bytes.byteOffset, length).set(samples);
  } else if (name === 'S16LE' && isNative(bytes, format)) {
    const target = new Int16Array(bytes.buffer, bytes.byteOffset, length);
    for (let i = 0; i < length; i++) {
      const value = Math.floor(samples[i] * 32768 + 0.5);
      target[i] = Math.min(32767, Math.max(-32768, value));
    }
  } else if (kind === 'float') {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let i = 0; i < length; i++) {
      if (size === 4) view.setFloat32(4 * i, samples[i], !isBigEndian);
      else view.setFloat64(8 * i, samples[i], !isBigEndian);
    }
  } else {
    const half = 2 ** (depth - 1);
    const bias = kind === 'unsigned' ? half : 0;
    const [first, step] = isBigEndian ? [size - 1, -1] : [0, 1];
    for (let i = 0; i < length; i++) {
      const value = Math.floor(samples[i] * half + 0.5);
      let word = (Math.min(half - 1, Math.max(-half, value)) + bias) | 0;
      for (let n = 0, at = i * size + first; n < size; n++, at += step, word >>= 8) bytes[at] = word;
    }
  }
}
