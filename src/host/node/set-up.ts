import { pathToFileURL } from 'node:url';
import { scratchFiles } from '../../backends/scratch-files.ts';
import { threads } from '../../backends/threads.ts';
import { CORE_LOG, host, MillraceError, registry } from '../../core/index.ts';
import { parseElement } from '../../launch/index.ts';
import { builtIns } from './built-ins.ts';
import { provideCodedBackends } from './coded-backends.ts';
import { setUpLog, setUpTracers } from './debug-settings.ts';
import { provideDeviceBackends } from './device-backends.ts';
import { provideEffectBackends } from './effect-backends.ts';
import { addFoundPlugins } from './plugins/index.ts';
import { provideRawBackends } from './raw-backends.ts';
import { realPath } from './real-path.ts';

/** The longest delay that a timer takes, in milliseconds. A clock that wakes early sets its timer again. */
const LONGEST_TIMER = 2 ** 31 - 1;

interface SetUpOptions {
  /** False where Millrace itself started the thread, and will name the plugins that it needs. */
  isMain?: boolean;
  /** Hears of a variable that makes no sense. The rest are still obeyed. */
  warn?: (problem: MillraceError) => void;
}

let isSetUp = false;

function fillHost(): void {
  // The first use of `performance` would load a dozen modules.
  const { uptime } = process;
  host.now = () => 1000 * uptime();
  host.yield = () => new Promise((resolve) => setImmediate(resolve));
  host.setTimer = (callback, delay, background) => {
    const timer = setTimeout(callback, Math.min(delay, LONGEST_TIMER));
    if (background) timer.unref();
    return () => clearTimeout(timer);
  };
  host.realPath = realPath;
  host.uriOf = (path) => pathToFileURL(path).href;
}

function provideBackends(): void {
  provideCodedBackends();
  provideRawBackends();
  provideEffectBackends();
  provideDeviceBackends();
  scratchFiles.provide(async () => (await import('../../backends/spool.ts')).diskFiles);
  threads.provide(async () => (await import('../../backends/node-threads.ts')).nodeThreads);
}

const logProblem = (problem: MillraceError): void => CORE_LOG.plugins.write('warning', '', problem.describe());

/** Fills the host and the registry for Node, and obeys the environment. Only the first call does anything. */
export function setUp({ isMain = true, warn = logProblem }: SetUpOptions = {}): void {
  if (isSetUp) return;
  isSetUp = true;
  const attempt = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      warn(MillraceError.from(error));
    }
  };
  fillHost();
  attempt(() => setUpLog(isMain));
  provideBackends();
  registry.parseElement = (description) => parseElement(description, registry);
  registry.useOnDemand(builtIns);
  if (isMain) attempt(addFoundPlugins);
  attempt(() => registry.setRanks(process.env.GST_PLUGIN_FEATURE_RANK ?? ''));
  if (isMain) setUpTracers(attempt);
}
