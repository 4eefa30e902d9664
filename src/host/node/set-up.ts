import { pathToFileURL } from 'node:url';
import { scratchFiles } from '../../backends/scratch-files.ts';
import { threads } from '../../backends/threads.ts';
import { host, registry, setDebugLevels } from '../../core/index.ts';
import { parseElement } from '../../launch/index.ts';
import { builtIns } from './built-ins.ts';
import { provideCodedBackends } from './coded-backends.ts';
import { provideEffectBackends } from './effect-backends.ts';
import { provideRawBackends } from './raw-backends.ts';

/** The longest delay that a timer takes, in milliseconds. A clock that wakes early sets its timer again. */
const LONGEST_TIMER = 2 ** 31 - 1;

host.yield = () => new Promise((resolve) => setImmediate(resolve));
host.setTimer = (callback, delay, background) => {
  const timer = setTimeout(callback, Math.min(delay, LONGEST_TIMER));
  if (background) timer.unref();
  return () => clearTimeout(timer);
};
host.uriOf = (path) => pathToFileURL(path).href;
setDebugLevels(process.env.GST_DEBUG ?? '');
provideCodedBackends();
provideRawBackends();
provideEffectBackends();
scratchFiles.provide(async () => (await import('../../backends/spool.ts')).diskFiles);
threads.provide(async () => (await import('../../backends/node-threads.ts')).nodeThreads);
registry.parseElement = (description) => parseElement(description, registry);
for (const plugin of builtIns) registry.use(plugin);
