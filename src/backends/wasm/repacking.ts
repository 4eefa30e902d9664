// The conversions that move samples and change no colour. Each function gives nothing for formats that it does not know.
import type { Component, VideoFormatInfo } from '../../media/index.ts';
import type { ScalerSide } from '../scaler.ts';
import code from './built/repack.wasm.js';
import { addressOf, type Conversion, dataOf, isFourBytes, keepsCoding } from './conversions.ts';
import { Kernel, type Loop } from './kernel.ts';

const kernel = new Kernel<Record<'take' | 'halve' | 'zip' | 'reorder', Loop>>(code);

/** Whether a format is YUV of one byte, with no alpha, in which at most two pixels across share their chroma. */
export const isPlainYuv = ({ family, depth, hasAlpha, components }: VideoFormatInfo): boolean =>
  family === 'yuv' && depth === 8 && !hasAlpha && components[1].xShare <= 2;

/** Between planar, semi-planar and packed YUV of an even width. Chroma that is dropped is averaged, and chroma that is added is repeated. */
export function repacking(input: ScalerSide, output: ScalerSide): Conversion | undefined {
  const { format, width, height } = output.info;
  if (!isPlainYuv(input.info.format) || !isPlainYuv(format) || !keepsCoding(input, output) || width % 2 !== 0)
    return undefined;
  const [sources, targets] = [input.info.format.components, format.components];
  const [luma, u, v] = targets;
  const count = width / u.xShare;
  const lineBytes = 2 * width;
  const lines = new Uint8Array(5 * lineBytes);
  return (from, to) =>
    kernel.run([...dataOf(from), lines], dataOf(to), ({ take, halve, zip }, at) => {
      const [spare, ...places] = at.slice(from.length);
      const line = (n: number): number => spare + n * lineBytes;

      /** The address of a component's new samples for a row, side by side. It is `place` unless they already lie so. */
      const runOf = (source: Component, target: Component, y: number, place: number): number => {
        const upper = addressOf(source, y, from, at);
        const lower = addressOf(source, Math.min(height - 1, y + target.yShare - 1), from, at);
        const keepsCount = source.xShare === target.xShare;
        const isReady = source.step === 1 && upper === lower && !(keepsCount && target.step === 1);
        const run = isReady ? upper : keepsCount ? place : line(3);
        if (!isReady) take(upper, lower, source.step, run, width / source.xShare);
        if (source.xShare < target.xShare) halve(run, place, width / 2);
        if (source.xShare > target.xShare) zip(run, run, place, width / 2);
        return keepsCount ? run : place;
      };
      const rowOf = (i: number, y: number): number =>
        runOf(sources[i], targets[i], y, targets[i].step === 1 ? addressOf(targets[i], y, to, places) : line(i));

      for (let y = 0; y < height; y++) {
        const lumas = rowOf(0, y);
        if (y % u.yShare !== 0) continue;
        const us = rowOf(1, y);
        const vs = rowOf(2, y);
        if (u.step === 1) continue;
        const row = addressOf(u, y, to, places) - u.offset;
        const chromas = luma.step === 1 ? row : line(4);
        zip(u.offset < v.offset ? us : vs, u.offset < v.offset ? vs : us, chromas, count);
        if (luma.step > 1) zip(luma.offset === 0 ? lumas : chromas, luma.offset === 0 ? chromas : lumas, row, width);
      }
    });
}

/** Between RGB formats of four bytes. */
export function reordering(input: ScalerSide, output: ScalerSide): Conversion | undefined {
  const [source, target] = [input.info.format, output.info.format];
  const isRgb = (format: VideoFormatInfo): boolean => format.family === 'rgb' && isFourBytes(format);
  if (!isRgb(source) || !isRgb(target) || !keepsCoding(input, output)) return undefined;
  // A byte that has no source, as a new alpha or a padding has not, is all ones.
  const table = new Uint8Array(32).fill(255);
  target.components.slice(0, source.components.length).forEach(({ offset }, i) => {
    for (let pixel = 0; pixel < 16; pixel += 4) {
      table[pixel + offset] = pixel + source.components[i].offset;
      table[16 + pixel + offset] = 0;
    }
  });
  return ([from], [to]) =>
    kernel.run([from.data, table], [to.data], ({ reorder }, [a, places, b]) => {
      for (let y = 0; y < to.height; y++) reorder(a + y * from.stride, b + y * to.stride, to.width, places);
    });
}
