import { threads } from '../../backends/threads.ts';
import { host, registry, setDebugLevels } from '../../core/index.ts';
import { parseElement } from '../../launch/index.ts';
import { app } from '../../plugins/app/index.ts';
import { audio } from '../../plugins/audio/index.ts';
import { codecs } from '../../plugins/codecs/index.ts';
import { containers } from '../../plugins/containers/index.ts';
import { filters } from '../../plugins/filters/index.ts';
import { flow } from '../../plugins/flow/index.ts';
import { io } from '../../plugins/io/index.ts';
import { legacy } from '../../plugins/legacy/index.ts';
import { parsers } from '../../plugins/parsers/index.ts';
import { playback } from '../../plugins/playback/index.ts';
import { text } from '../../plugins/text/index.ts';
import { threading } from '../../plugins/threads/index.ts';
import { video } from '../../plugins/video/index.ts';
import { wrappers } from '../../plugins/wrappers/index.ts';
import { provideCodedBackends } from './coded-backends.ts';
import { provideEffectBackends } from './effect-backends.ts';
import { provideRawBackends } from './raw-backends.ts';

/** The longest delay that a timer takes, in milliseconds. A clock that wakes early sets its timer again. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** The plugins that Node has. */
export const builtIns = [
  flow,
  io,
  app,
  playback,
  audio,
  video,
  text,
  filters,
  parsers,
  wrappers,
  codecs,
  containers,
  threading,
  legacy,
] as const;

host.yield = () => new Promise((resolve) => setImmediate(resolve));
host.setTimer = (callback, delay, background) => {
  const timer = setTimeout(callback, Math.min(delay, LONGEST_TIMER));
  if (background) timer.unref();
  return () => clearTimeout(timer);
};
setDebugLevels(process.env.GST_DEBUG ?? '');
provideCodedBackends();
provideRawBackends();
provideEffectBackends();
threads.provide(async () => (await import('../../backends/node-threads.ts')).nodeThreads);
registry.parseElement = (description) => parseElement(description, registry);
for (const plugin of builtIns) registry.use(plugin);
