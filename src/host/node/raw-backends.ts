import { isAvInstalled } from '../../backends/av/installed.ts';
import { resamplers } from '../../backends/resampler.ts';
import { scalers } from '../../backends/scaler.ts';

/** Says where the back ends for raw audio and video are. Each loads when an element first needs it. */
export function provideRawBackends(): void {
  scalers.provide(() => import('../../backends/av/scaler.ts'), isAvInstalled);
  resamplers.provide(() => import('../../backends/av/resampler.ts'), isAvInstalled);
}
