import { Worker } from 'node:worker_threads';
import { host, limits, MillraceError, Pipeline, registry } from '../../../core/index.ts';
import { guardOf } from '../../../launch/policy.ts';
import { pack, unpack } from '../../../plugins/threads/wire.ts';
import { setUp } from '../set-up.ts';
import type { Tasks, ToChild, ToParent } from './protocol.ts';

/** Runs on a thread of its own, since the main one may be held in native code when the parent dies. */
const WATCH_PARENT = `const parent = ${process.ppid};
  setInterval(() => process.ppid === parent || process.kill(process.pid, 'SIGKILL'), 500);`;

/** Makes this process a child that does one task at a time for its parent, and ends when that does. */
export function serve(tasks: Tasks): void {
  let controller = new AbortController();
  const send = (message: ToParent): void => void process.send?.(pack(message), () => {});
  const work = async ({ name, input, policy, cwd, ...rest }: ToChild & { type: 'task' }): Promise<unknown> => {
    controller = new AbortController();
    process.chdir(cwd);
    Object.assign(limits, rest.limits);
    Pipeline.defaultGuard = policy && guardOf(policy, registry);
    return tasks[name](input as never, {
      signal: controller.signal,
      onProgress: (progress) => send({ type: 'progress', progress }),
      onWarning: (error) => send({ type: 'warning', error }),
    });
  };
  setUp();
  host.print = () => {};
  new Worker(WATCH_PARENT, { eval: true }).unref();
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  // A signal to the whole group of processes is for the parent to act on.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
  process.on('message', (packed) => {
    const message = unpack(packed) as ToChild;
    if (message.type === 'abort') return controller.abort();
    work(message).then(
      (result) => send({ type: 'done', result }),
      (error) => send({ type: 'failed', error: MillraceError.from(error) }),
    );
  });
}
