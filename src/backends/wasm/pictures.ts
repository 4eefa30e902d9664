import { copyPlanes, type Plane } from '../../media/index.ts';
import type { FieldMethod, FieldPlanes, PictureLoops } from '../pictures.ts';
import { kernelPool } from './arena.ts';
import blendCode from './built/blend.wasm.js';
import fieldsCode from './built/fields.wasm.js';
import levelsCode from './built/levels.wasm.js';
import { runOf } from './conversions.ts';
import { Kernel, type Loop } from './kernel.ts';
import { PlaneResampler } from './plane-resampler.ts';
import { weightRows } from './weights.ts';

const blending = new Kernel<Record<'copy' | 'blend' | 'blendWords' | 'composite', Loop>>(blendCode);
const fields = new Kernel<Record<'mean' | 'smooth' | 'greedy', Loop>>(fieldsCode);
const levels = new Kernel<Record<'lookUp' | 'liftRgb' | 'key' | `recolor${'Fours' | 'Threes' | 'Pair'}`, Loop>>(
  levelsCode,
);

const OPERATORS = { source: 0, over: 1, add: 2 };

const in256ths = (opacity: number): number => Math.round(256 * opacity);

function fillField(method: FieldMethod, { own, earlier, later, isBottom }: FieldPlanes, to: Plane): void {
  const { width, height } = to;
  const planes = [...new Set([own, earlier, later])];
  const reads = planes.map(({ data }) => data);
  fields.run(reads, [to.data], ({ mean, smooth, greedy }, addresses) => {
    /** Past an edge, the nearest row of the same field stands in. */
    const rowsOf = (plane: Plane) => {
      const start = addresses[planes.indexOf(plane)];
      return (y: number): number =>
        start +
        plane.stride *
          Math.max(0, y < 0 ? Math.min(-y & 1, height - 1) : y < height ? y : height - 2 + ((y - height) & 1));
    };
    const [now, before, after] = [rowsOf(own), rowsOf(earlier), rowsOf(later)];
    for (let y = 0, row = addresses[planes.length]; y < height; y++, row += to.stride) {
      const isOwn = (y & 1) === Number(isBottom);
      if (isOwn && method === 'linearblend')
        smooth(row, width, now(y), before(y - 1), now(y), before(y + 1), now(y), 0, 2);
      else if (isOwn) mean(row, width, now(y), now(y));
      else if (method === 'linear') mean(row, width, now(y - 1), now(y + 1));
      else if (method === 'scalerbob') mean(row, width, now(y - 1), now(y - 1));
      else if (method === 'weave') mean(row, width, before(y), before(y));
      else if (method === 'greedyl') greedy(row, width, now(y - 1), now(y + 1), before(y), after(y), 15, 0, 0);
      else if (method === 'greedyh') greedy(row, width, now(y - 1), now(y + 1), before(y), after(y), 5, 25, 30);
      else {
        const [outer, inner] = method === 'vfir' ? [-1, 4] : [0, 2];
        smooth(row, width, before(y - 2), now(y - 1), before(y), now(y + 1), before(y + 2), outer, inner);
      }
    }
  });
}

/** The loops over pictures, on kernels. */
export const loops: PictureLoops = {
  pool: kernelPool,
  fillField,

  copy(from, to) {
    const { width, height } = to;
    if (from.data.buffer !== to.data.buffer) copyPlanes([from], [to]);
    else blending.run([from.data], [to.data], ({ copy }, [a, b]) => copy(a, from.stride, b, to.stride, width, height));
  },

  blend(from, to, opacity, sampleBytes, mask) {
    blending.run(mask ? [mask.data, from.data] : [from.data], [to.data], ({ blend, blendWords }, addresses) => {
      const [alpha, top, under] = mask ? addresses : [0, ...addresses];
      const loop = sampleBytes === 1 ? blend : blendWords;
      loop(top, from.stride, under, to.stride, to.width, to.height, in256ths(opacity), alpha, mask?.stride ?? 0);
    });
  },

  composite(from, to, opacity, alphaAt, operator) {
    blending.run([from.data], [to.data], ({ composite }, [top, under]) =>
      composite(
        top,
        from.stride,
        under,
        to.stride,
        to.width,
        to.height,
        in256ths(opacity),
        alphaAt,
        OPERATORS[operator],
      ),
    );
  },

  masker(from, to) {
    const alpha = from.format.components[3];
    const resamplers = to.layout.planes.map((shape, i) => {
      const components = to.format.components.filter(({ plane }) => plane === i);
      const runs = components.map((component) => [runOf(alpha, from), runOf(component, to)] as const);
      return new PlaneResampler(from.layout.planes[alpha.plane], shape, runs, 'area');
    });
    return (picture, masks) => {
      for (let i = 0; i < masks.length; i++) resamplers[i].resample(picture[alpha.plane], masks[i]);
    };
  },

  recolor(matrix, { data, stride, width, height }, partner) {
    levels.run([weightRows(matrix, 12)], partner ? [data, partner.data] : [data], (loop, [table, at, other]) => {
      if (partner) loop.recolorPair(table, at, stride, other, partner.stride, width, height);
      else (matrix.length === 3 ? loop.recolorThrees : loop.recolorFours)(table, at, stride, width, height);
    });
  },

  mapLuma(table, { data, stride, width, height }, [{ name, offset, step }, green]) {
    const lifts = name === 'R' && Int16Array.from(table, (value, luma) => Math.round(((value - luma) * 255) / 219));
    levels.run([lifts || table], [data], ({ lookUp, liftRgb }, [entries, at]) => {
      if (lifts) liftRgb(entries, at + green.offset, offset - green.offset, stride, step, width / step, height);
      else lookUp(entries, at + offset, stride, step, width / step, height);
    });
  },

  key(wedge, { data, stride, width, height }) {
    const { cos, sin, slope, inverseSlope, fade, dimming, strength, noise, darkest, lightest } = wedge;
    const settings = [cos, sin, slope, inverseSlope, fade, dimming, strength, noise, darkest, lightest];
    levels.run([], [data], ({ key }, [at]) => key(at, stride, width, height, ...settings));
  },
};
