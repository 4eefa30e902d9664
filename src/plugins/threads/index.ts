import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { ThreadBin } from './thread-bin.ts';

export { serveThreadBin } from './worker-side.ts';
export { ThreadBin };

/** Runs elements in worker threads. */
export const threading = definePlugin({
  name: 'threads',
  ...BUILT_IN,
  tier: 'good',
  description: 'Runs elements in worker threads',
  elements: [ThreadBin],
});
