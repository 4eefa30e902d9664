import type { AudioInfo } from '../../media/index.ts';
import type { SampleConverter } from '../sound-kernels.ts';
import { kernelPool } from './arena.ts';
import samples from './built/samples.wasm.js';
import { Kernel } from './kernel.ts';

/** The formats in the order of their numbers in kernels/samples.ts. */
const TYPES = ['S16LE', 'S32LE', 'F32LE'];

const LOOPS: Readonly<Record<string, Record<string, string>>> = {
  S16LE: { S32LE: 'shortsToInts', F32LE: 'shortsToFloats' },
  S32LE: { S16LE: 'intsToShorts', F32LE: 'intsToFloats' },
  F32LE: { S16LE: 'floatsToShorts', S32LE: 'floatsToInts' },
  F64LE: { S16LE: 'doublesToShorts', S32LE: 'doublesToInts', F32LE: 'doublesToFloats' },
};

/** Only the loops that can dither give a seed. */
let compiled: Kernel<Record<string, (...values: number[]) => number | undefined>> | undefined;

/** Picks the loops for a conversion. Channels are mixed as doubles, which are then packed. */
export function sampleConverter(
  input: AudioInfo,
  output: AudioInfo,
  matrix?: readonly (readonly number[])[],
): SampleConverter {
  compiled ??= new Kernel(samples);
  const kernel = compiled;
  const name = LOOPS[matrix ? 'F64LE' : input.format.name][output.format.name];
  const size = output.format.bytes;
  if (!matrix) {
    return (source, target, seed) =>
      kernel.run([source], [target], (loops, at) => loops[name](at[0], at[1], target.length / size, seed) ?? seed);
  }
  const gains = Float64Array.from(matrix.flat());
  const shape = [TYPES.indexOf(input.format.name), input.channels, output.channels, +input.isPlanar, +output.isPlanar];
  return (source, target, seed) => {
    const count = target.length / size;
    const mixed = kernelPool.acquire(8 * count);
    try {
      return kernel.run([source, gains, mixed.data], [target], (loops, at) => {
        loops.remix(at[0], at[2], at[1], count / output.channels, ...shape);
        return loops[name](at[2], at[3], count, seed) ?? seed;
      });
    } finally {
      mixed.release();
    }
  };
}
