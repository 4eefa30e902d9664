import { Bin, definePlugin, Pipeline, VERSION } from '../../core/index.ts';
import { CapsFilter } from './caps-filter.ts';
import { ClockSync } from './clock-sync.ts';
import { FakeSink } from './fake-sink.ts';
import { FakeSrc } from './fake-src.ts';
import { Identity } from './identity.ts';
import { Queue } from './queue.ts';
import { Tee } from './tee.ts';

export type { Branch } from './branch.ts';
export { Tee };

/** Routes, holds and times data without looking inside it. */
export const flow = definePlugin({
  name: 'flow',
  version: VERSION,
  license: 'MIT',
  description: 'Routes, holds and times data without looking inside it',
  elements: [Bin, Pipeline, CapsFilter, ClockSync, FakeSink, FakeSrc, Identity, Queue, Tee],
});
