import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { AppSink } from './app-sink.ts';
import { AppSrc } from './app-src.ts';

export { AppSink, AppSrc };

/** Moves data between a pipeline and the program. */
export const app = definePlugin({
  name: 'app',
  ...BUILT_IN,
  tier: 'base',
  description: 'Moves data between a pipeline and the program',
  elements: [AppSink, AppSrc],
});
