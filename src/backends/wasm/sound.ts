import type { SoundKernels } from '../sound-kernels.ts';
import { kernelPool } from './arena.ts';
import mixing from './built/mixing.wasm.js';
import { Kernel } from './kernel.ts';
import { sampleConverter } from './sample-converter.ts';

const LOOPS = { S16LE: 'addShorts', F32LE: 'addFloats', F64LE: 'addDoubles' } as const;

type Loops = Record<
  (typeof LOOPS)[keyof typeof LOOPS],
  (sum: number, sound: number, size: number, volume: number) => void
>;

/** Compiles the loops over samples. */
export function loadSoundKernels(): SoundKernels {
  const kernel = new Kernel<Loops>(mixing);
  return {
    pool: kernelPool,
    add: (format, sum, sound, volume) =>
      kernel.run([sound], [sum], (loops, at) => loops[LOOPS[format]](at[1], at[0], sound.length, volume)),
    converter: sampleConverter,
  };
}
