import { Bin, BUILT_IN, definePlugin, Pipeline } from '../../core/index.ts';
import { BreakMyData } from './break-my-data.ts';
import { CapsFilter } from './caps-filter.ts';
import { CapsSetter } from './caps-setter.ts';
import { ClockSync } from './clock-sync.ts';
import { Concat } from './concat.ts';
import { FakeAudioSink, FakeVideoSink } from './fake-device-sinks.ts';
import { FakeSink } from './fake-sink.ts';
import { FakeSrc } from './fake-src.ts';
import { Funnel } from './funnel.ts';
import { Identity } from './identity.ts';
import { InputSelector } from './input-selector.ts';
import { InterSink, InterSrc } from './inter.ts';
import { MultiQueue } from './multi-queue.ts';
import { OutputSelector } from './output-selector.ts';
import { ProgressReport } from './progress-report.ts';
import { Queue } from './queue.ts';
import { Queue2 } from './queue2/queue2.ts';
import { StreamSynchronizer } from './stream-synchronizer.ts';
import { TagInject } from './tag-inject.ts';
import { Tee } from './tee.ts';
import { Valve } from './valve.ts';
import { Watchdog } from './watchdog.ts';

export type { Branch } from './branch.ts';
export { Tee };

/** Routes, holds and times data without looking inside it. */
export const flow = definePlugin({
  name: 'flow',
  ...BUILT_IN,
  tier: 'base',
  description: 'Routes, holds and times data without looking inside it',
  elements: [
    Bin,
    Pipeline,
    CapsFilter,
    ClockSync,
    FakeSink,
    FakeSrc,
    Identity,
    Queue,
    Queue2,
    Tee,
    BreakMyData,
    CapsSetter,
    Concat,
    FakeAudioSink,
    FakeVideoSink,
    Funnel,
    InputSelector,
    InterSink,
    InterSrc,
    MultiQueue,
    OutputSelector,
    ProgressReport,
    StreamSynchronizer,
    TagInject,
    Valve,
    Watchdog,
  ],
});
