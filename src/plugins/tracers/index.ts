import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { ChromeTracer } from './chrome-trace.ts';
import { DotsTracer } from './dots.ts';
import { LatencyTracer } from './latency.ts';
import { LeaksTracer } from './leaks.ts';
import { LogTracer } from './log.ts';
import { QueueLevelsTracer } from './queue-levels.ts';
import { RusageTracer } from './rusage.ts';
import { StatsTracer } from './stats.ts';

/** Watches pipelines as they run. */
export const tracers = definePlugin({
  name: 'tracers',
  ...BUILT_IN,
  tier: 'base',
  description: 'Watches pipelines as they run',
  elements: [],
  tracers: {
    chrome: ChromeTracer,
    dots: DotsTracer,
    latency: LatencyTracer,
    leaks: LeaksTracer,
    log: LogTracer,
    'queue-levels': QueueLevelsTracer,
    rusage: RusageTracer,
    stats: StatsTracer,
  },
});
