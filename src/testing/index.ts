// The public names of `millrace/testing`. With it imported, released memory is overwritten, so that a stale view shows.
import '../host/node/set-up.ts';
import { memoryChecks } from '../core/index.ts';

export { Harness, type HarnessOptions } from './harness.ts';
export { TestClock } from './test-clock.ts';

memoryChecks.poison = true;
