import { definePlugin, VERSION } from '../../core/index.ts';
import { AppSink } from './app-sink.ts';
import { AppSrc } from './app-src.ts';

export { AppSink, AppSrc };

/** Moves data between a pipeline and the program. */
export const app = definePlugin({
  name: 'app',
  version: VERSION,
  license: 'MIT',
  description: 'Moves data between a pipeline and the program',
  elements: [AppSink, AppSrc],
});
