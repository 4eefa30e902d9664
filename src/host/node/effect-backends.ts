import { soundKernels } from '../../backends/sound-kernels.ts';

/** Says where the back ends for mixing, text and filter graphs are. Each loads when an element first needs it. */
export function provideEffectBackends(): void {
  soundKernels.provide(async () => (await import('../../backends/wasm/sound.ts')).loadSoundKernels());
}
