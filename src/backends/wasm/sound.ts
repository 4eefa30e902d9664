import type { SoundKernels } from '../sound-kernels.ts';
import { kernelPool } from './arena.ts';
import mixing from './built/mixing.wasm.js';
import samples from './built/samples.wasm.js';
import { Kernel } from './kernel.ts';

const LOOPS = { S16LE: 'addShorts', F32LE: 'addFloats', F64LE: 'addDoubles' } as const;

type Loops = Record<
  (typeof LOOPS)[keyof typeof LOOPS],
  (sum: number, sound: number, size: number, volume: number) => void
>;

const CONVERSIONS: Readonly<Record<string, Record<string, string>>> = {
  S16LE: { S32LE: 'shortsToInts', F32LE: 'shortsToFloats' },
  S32LE: { S16LE: 'intsToShorts', F32LE: 'intsToFloats' },
  F32LE: { S16LE: 'floatsToShorts', S32LE: 'floatsToInts' },
};

type Conversions = Record<string, (from: number, to: number, count: number, seed: number) => number | undefined>;

/** Compiles the loops over samples. */
export function loadSoundKernels(): SoundKernels {
  const kernel = new Kernel<Loops>(mixing);
  let conversions: Kernel<Conversions> | undefined;
  return {
    pool: kernelPool,
    add: (format, sum, sound, volume) =>
      kernel.run([sound], [sum], (loops, at) => loops[LOOPS[format]](at[1], at[0], sound.length, volume)),
    converter(from, to) {
      conversions ??= new Kernel(samples);
      const [compiled, name, size] = [conversions, CONVERSIONS[from][to], to === 'S16LE' ? 2 : 4];
      return (source, target, seed) =>
        compiled.run([source], [target], (loops, at) => loops[name](at[0], at[1], target.length / size, seed) ?? seed);
    },
  };
}
