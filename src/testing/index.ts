// The public names of `millrace/testing`. With it imported, released memory is overwritten, so that a stale view shows.
import { memoryChecks } from '../core/index.ts';
import { setUp } from '../host/node/set-up.ts';

export { type CheckResult, checkElement } from './check/index.ts';
export { Harness, type HarnessOptions } from './harness.ts';
export { TestClock } from './test-clock.ts';

setUp();
memoryChecks.poison = true;
