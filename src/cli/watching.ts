import { host, MILLISECOND, Structure } from '../core/index.ts';
import { ChromeTracer } from '../plugins/tracers/chrome-trace.ts';
import { Profiler } from '../plugins/tracers/profiler.ts';
import { describeProfiles } from './report-text.ts';

/** Starts what `--report` and `--trace` ask for. Gives a function that ends it, and says what it found. */
export function startWatching(
  { report, trace }: { report?: boolean; trace?: string },
  say: (line: string) => void,
): () => void {
  const tracer = trace === undefined ? undefined : new ChromeTracer(new Structure('chrome', { location: trace }));
  const profiler = report ? new Profiler() : undefined;
  const began = host.now();
  return () => {
    profiler?.stop();
    if (profiler) say(describeProfiles(profiler.profiles, (host.now() - began) * MILLISECOND).join('\n'));
    tracer?.stop();
  };
}
