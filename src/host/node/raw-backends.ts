import { nodeAv, nodeAvOr } from '../../backends/av/installed.ts';
import { pictureLoops } from '../../backends/pictures.ts';
import { resamplers } from '../../backends/resampler.ts';
import { generalScalers, scalers } from '../../backends/scaler.ts';

/** Says where the back ends for raw audio and video are. Each loads when an element first needs it. */
export function provideRawBackends(): void {
  pictureLoops.provide(async () => (await import('../../backends/wasm/pictures.ts')).loops);
  scalers.provide(() => import('../../backends/wasm/scaler.ts'));
  generalScalers.provide(
    () =>
      nodeAv.isInstalled() ? import('../../backends/av/scaler.ts') : import('../../backends/wasm/general-scaler.ts'),
    nodeAvOr('MIT'),
  );
  resamplers.provide(
    () =>
      nodeAv.isInstalled() ? import('../../backends/av/resampler.ts') : import('../../backends/wasm/resampler.ts'),
    nodeAvOr('MIT'),
  );
}
