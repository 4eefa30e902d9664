import { nodeAv } from '../../backends/av/installed.ts';
import { filterGraphs } from '../../backends/filter-graphs.ts';
import { soundKernels } from '../../backends/sound-kernels.ts';
import { encodingGuessers, typesetters } from '../../backends/text.ts';

/** Says where the back ends for mixing, text and filter graphs are. Each loads when an element first needs it. */
export function provideEffectBackends(): void {
  soundKernels.provide(async () => (await import('../../backends/wasm/sound.ts')).loadSoundKernels());
  filterGraphs.provide(() => import('../../backends/av/filter-graph.ts'), nodeAv);
  typesetters.provide(() => import('../../backends/av/typesetter.ts'), nodeAv);
  encodingGuessers.provide(() => import('../../backends/encoding-guesser.ts'));
}
