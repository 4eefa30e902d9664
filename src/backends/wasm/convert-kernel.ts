import code from './built/convert.wasm.js';
import { Kernel, type Loop } from './kernel.ts';

/** The loops of kernels/convert.ts. */
export const convertKernel = new Kernel<Record<'resample' | 'copy' | 'toRgb' | 'toAyuv' | 'toLuma' | 'toChroma', Loop>>(
  code,
);
