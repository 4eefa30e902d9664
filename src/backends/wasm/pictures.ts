import { copyPlanes } from '../../media/index.ts';
import type { PictureLoops } from '../pictures.ts';
import { kernelPool } from './arena.ts';
import blendCode from './built/blend.wasm.js';
import levelsCode from './built/levels.wasm.js';
import { runOf } from './conversions.ts';
import { fillField } from './fields.ts';
import { Kernel, type Loop } from './kernel.ts';
import { PlaneResampler } from './plane-resampler.ts';
import { stretchTable, weightRows } from './weights.ts';

const blending = new Kernel<Record<'copy' | 'blend' | 'blendWords' | 'composite', Loop>>(blendCode);
const levels = new Kernel<
  Record<'lookUp' | 'liftRgb' | 'key' | 'stretch' | `recolor${'Fours' | 'Threes' | 'Pair'}`, Loop>
>(levelsCode);

const OPERATORS = { source: 0, over: 1, add: 2 };

const in256ths = (opacity: number): number => Math.round(256 * opacity);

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

  recolor(matrix, { data, stride, width, height }) {
    const diagonal = stretchTable(matrix);
    levels.run(
      [diagonal ?? weightRows(matrix, 12)],
      [data],
      ({ stretch, recolorThrees, recolorFours }, [table, at]) => {
        const loop = diagonal ? stretch : matrix.length === 3 ? recolorThrees : recolorFours;
        loop(table, at, stride, width, height);
      },
    );
  },

  recolorPair(matrix, first, second) {
    const rows = matrix.map(([a, b, added]) => [a, 0, b, 0, added]);
    levels.run([weightRows(rows, 12)], [first.data, second.data], ({ recolorPair }, [table, p, q]) =>
      recolorPair(table, p, first.stride, q, second.stride, first.width, first.height),
    );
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
