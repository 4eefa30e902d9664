// The conversions that kernels do faster than swscale. Each function gives nothing for formats that it does not know.
import {
  type Component,
  copyPlanes,
  type Plane,
  type VideoFormatInfo,
  type VideoInfo,
  yuvCoding,
} from '../../media/index.ts';
import type { ScalerSide } from '../scaler.ts';
import { convertKernel } from './convert-kernel.ts';
import { type Filter, PlaneResampler, type Run } from './plane-resampler.ts';
import { weightRows } from './weights.ts';

/** Writes one picture from another. */
export type Conversion = (from: readonly Plane[], to: readonly Plane[]) => void;

/** Whether luma has a plane of its own, and chroma is shared by two pixels across. */
const isSubsampled = ({ family, depth, hasAlpha, planes }: VideoFormatInfo): boolean =>
  family === 'yuv' && depth === 8 && !hasAlpha && planes[1]?.xShare === 2;

const isFourBytes = ({ name, family, planes }: VideoFormatInfo): boolean =>
  name === 'AYUV' || (family === 'rgb' && planes[0].bytes === 4);

const keepsCoding = ({ colorimetry: a }: ScalerSide, { colorimetry: b }: ScalerSide): boolean =>
  a.matrix === b.matrix && a.range === b.range;

const dataOf = (planes: readonly Plane[]): Uint8Array[] => planes.map(({ data }) => data);

/** The samples of a component in a row of a picture. */
export const runOf = ({ offset, step, xShare }: Component, { width }: VideoInfo): Run => ({
  offset,
  step,
  count: Math.ceil(width / xShare),
});

/** Changes the size of a format whose samples have one byte. */
export function resizing(input: VideoInfo, output: VideoInfo, filter: Filter): Conversion | undefined {
  const { depth, components, planes, name } = input.format;
  if (depth !== 8) return undefined;
  const padding = { ...components[0], offset: name.indexOf('x') };
  const kinds = padding.offset < 0 ? components : [...components, padding];
  const resamplers: PlaneResampler[] = [];
  planes.forEach((_, i) => {
    const runs = kinds
      .filter(({ plane }) => plane === i)
      .map((kind) => [runOf(kind, input), runOf(kind, output)] as const);
    // The second and third planes of every format have one shape.
    resamplers[i] =
      i === 2 ? resamplers[1] : new PlaneResampler(input.layout.planes[i], output.layout.planes[i], runs, filter);
  });
  return (from, to) => {
    for (let i = 0; i < resamplers.length; i++) resamplers[i].resample(from[i], to[i]);
  };
}

/** Between formats that differ only in the order of their planes. */
export function reordering(input: ScalerSide, output: ScalerSide): Conversion | undefined {
  const names = String([input.info.format.name, output.info.format.name].sort());
  if (names !== 'I420,YV12' || !keepsCoding(input, output)) return undefined;
  return ([luma, first, second], to) => copyPlanes([luma, second, first], to);
}

/** From subsampled YUV to pixels of four bytes. */
export function packing(input: ScalerSide, output: ScalerSide): Conversion | undefined {
  const { format, width, height } = output.info;
  const isRgb = format.family === 'rgb';
  if (!isSubsampled(input.info.format) || !isFourBytes(format)) return undefined;
  if (isRgb ? output.colorimetry.range !== 'full' : !keepsCoding(input, output)) return undefined;
  const [, u, v] = input.info.format.components;
  const [first, second, third] = format.components;
  const isRedFirst = isRgb && first.offset < third.offset;
  const { red, blue, black, lumaSwing, chromaSwing } = yuvCoding(input.colorimetry);
  const chromaOf = (component: Component, share: number) => {
    const own = (2 * (1 - share) * 255 * 8192) / chromaSwing;
    return { ...component, own, green: (-own * share) / (1 - red - blue) };
  };
  const [p, q] = isRedFirst ? [chromaOf(v, red), chromaOf(u, blue)] : [chromaOf(u, blue), chromaOf(v, red)];
  const gain = Math.round((128 * 255) / lumaSwing);
  const values = [32 - (black * gain) / 2, p.own, p.green, q.green, q.own];
  const factors = Int16Array.from({ length: 40 }, (_, i) => Math.round(values[i >> 3]));
  const scratch = new Uint8Array(96 * Math.ceil(width / 16));
  const isAlphaFirst = Number(second.offset === 2);
  return (from, [to]) =>
    convertKernel.run([...dataOf(from), factors, scratch], [to.data], ({ toTerms, toRgb, toAyuv }, at) => {
      const [table, terms, target] = at.slice(from.length);
      for (let y = 0; y < height; y++) {
        const row = Math.floor(y / p.yShare);
        const luma = at[0] + y * from[0].stride;
        const ps = at[p.plane] + row * from[p.plane].stride + p.offset;
        const qs = at[q.plane] + row * from[q.plane].stride + q.offset;
        if (isRgb && y % p.yShare === 0) toTerms(ps, qs, p.step, terms, width, table);
        if (isRgb) toRgb(luma, terms, target + y * to.stride, width, gain, isAlphaFirst);
        else toAyuv(luma, ps, qs, p.step, target + y * to.stride, width);
      }
    });
}

/** From pixels of four bytes to subsampled YUV of an even width. */
export function subsampling(input: ScalerSide, output: ScalerSide): Conversion | undefined {
  const { format, width, height } = output.info;
  const { family, components } = input.info.format;
  if (!isFourBytes(input.info.format) || !isSubsampled(format) || width % 2 !== 0) return undefined;
  if (family === 'rgb' ? input.colorimetry.range !== 'full' : !keepsCoding(input, output)) return undefined;
  const { fromRgb } = yuvCoding(output.colorimetry);
  const weightsOf = (index: number): number[] => {
    const row = [0, 0, 0, 0, family === 'rgb' ? fromRgb[index][3] : 0];
    for (let i = 0; i < 3; i++) row[components[i].offset] = family === 'rgb' ? fromRgb[index][i] : Number(i === index);
    return row;
  };
  const order = format.components[1].offset > format.components[2].offset ? [0, 2, 1] : [0, 1, 2];
  const [, p, q] = order.map((index) => format.components[index]);
  const weights = weightRows(order.map(weightsOf), 14);
  return ([from], to) =>
    convertKernel.run([from.data, weights], dataOf(to), ({ toLuma, toChroma }, [source, table, ...at]) => {
      for (let y = 0; y < height; y++) {
        const upper = source + y * from.stride;
        toLuma(upper, at[0] + y * to[0].stride, width, table);
        if (y % p.yShare !== 0) continue;
        const lower = p.yShare > 1 && y + 1 < height ? upper + from.stride : upper;
        const ps = at[p.plane] + (y / p.yShare) * to[p.plane].stride;
        const qs = at[q.plane] + (y / p.yShare) * to[q.plane].stride;
        toChroma(upper, lower, ps, qs, p.step, width / 2, table + 48);
      }
    });
}
