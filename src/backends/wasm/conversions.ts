// The conversions that kernels do faster than swscale. Each function gives nothing for formats that it does not know.
import { type Component, type Plane, type VideoFormatInfo, type VideoInfo, yuvCoding } from '../../media/index.ts';
import type { ScalerSide } from '../scaler.ts';
import { convertKernel } from './convert-kernel.ts';
import { type Filter, PlaneResampler, type Run } from './plane-resampler.ts';
import { weightRows } from './weights.ts';

/** Writes one picture from another. */
export type Conversion = (from: readonly Plane[], to: readonly Plane[]) => void;

/** Whether luma has a plane of its own, and chroma is shared by two pixels across. */
const isSubsampled = ({ family, depth, hasAlpha, planes }: VideoFormatInfo): boolean =>
  family === 'yuv' && depth === 8 && !hasAlpha && planes[1]?.xShare === 2;

/** Whether a pixel is four samples of one byte. */
export const isFourBytes = ({ name, family, planes }: VideoFormatInfo): boolean =>
  name === 'AYUV' || (family === 'rgb' && planes[0].bytes === 4);

/** Whether a sample means the same on both sides. */
export const keepsCoding = ({ colorimetry: a }: ScalerSide, { colorimetry: b }: ScalerSide): boolean =>
  a.matrix === b.matrix && a.range === b.range;

export const dataOf = (planes: readonly Plane[]): Uint8Array[] => planes.map(({ data }) => data);

/** Where a component's samples for row `y` start, given the address of each plane. */
export const addressOf = (
  { plane, offset, yShare }: Component,
  y: number,
  planes: readonly Plane[],
  at: number[],
): number => at[plane] + Math.floor(y / yShare) * planes[plane].stride + offset;

/** Room for the last 16 pixels of two rows, of which the picture takes fewer. */
const SPARE_BLOCKS = new Uint8Array(128);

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

function packingAyuv({ format, width, height }: VideoInfo): Conversion {
  const [, u, v] = format.components;
  return (from, [to]) =>
    convertKernel.run(dataOf(from), [to.data], ({ toAyuv }, at) => {
      for (let y = 0; y < height; y++) {
        const [us, vs] = [addressOf(u, y, from, at), addressOf(v, y, from, at)];
        toAyuv(at[0] + y * from[0].stride, us, vs, u.step, at[from.length] + y * to.stride, width);
      }
    });
}

function packingRgb({ info, colorimetry }: ScalerSide, { components }: VideoFormatInfo): Conversion {
  const { width, height } = info;
  const [, u, v] = info.format.components;
  const { red, blue, black, lumaSwing, chromaSwing } = yuvCoding(colorimetry);
  const chromaOf = (component: Component, share: number) => {
    const own = (2 * (1 - share) * 255 * 128) / chromaSwing;
    return { ...component, own, green: (-own * share) / (1 - red - blue) };
  };
  const isRedFirst = components[0].offset < components[2].offset;
  const [p, q] = isRedFirst ? [chromaOf(v, red), chromaOf(u, blue)] : [chromaOf(u, blue), chromaOf(v, red)];
  const gain = Math.round((128 * 255) / lumaSwing);
  const values = [32 - (black * gain) / 2, p.own - 128, p.green, q.green, q.own - 128, gain, 128];
  const factors = Int16Array.from({ length: 8 * values.length }, (_, i) => Math.round(values[i >> 3]));
  const isAlphaFirst = Number(components[1].offset === 2);
  const [blocks, restBytes] = [width >> 4, 4 * (width % 16)];
  return (from, [to]) =>
    convertKernel.run([...dataOf(from), factors, SPARE_BLOCKS], [to.data], ({ toRgb, copy }, at) => {
      const [table, spare, target] = at.slice(from.length);
      for (let y = 0; y < height; y += p.yShare) {
        // A row that shares its chroma with no other is made twice.
        const down = Number(p.yShare > 1 && y + 1 < height);
        const luma = at[0] + y * from[0].stride;
        const nextLuma = luma + down * from[0].stride;
        const ps = addressOf(p, y, from, at);
        const qs = addressOf(q, y, from, at);
        const row = target + y * to.stride;
        const nextRow = row + down * to.stride;
        toRgb(luma, nextLuma, ps, qs, p.step, row, nextRow, blocks, table, isAlphaFirst);
        if (restBytes === 0) continue;
        const x = 16 * blocks;
        const skipped = 8 * blocks * p.step;
        toRgb(luma + x, nextLuma + x, ps + skipped, qs + skipped, p.step, spare, spare + 64, 1, table, isAlphaFirst);
        copy(spare, row + 4 * x, restBytes);
        copy(spare + 64, nextRow + 4 * x, restBytes);
      }
    });
}

/** From subsampled YUV to pixels of four bytes. */
export function packing(input: ScalerSide, output: ScalerSide): Conversion | undefined {
  const { format } = output.info;
  if (!isSubsampled(input.info.format) || !isFourBytes(format)) return undefined;
  if (format.family !== 'rgb') return keepsCoding(input, output) ? packingAyuv(input.info) : undefined;
  return output.colorimetry.range === 'full' ? packingRgb(input, format) : undefined;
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
