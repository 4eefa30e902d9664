import { relative } from 'node:path';
import { MillraceError } from '../core/index.ts';
import {
  type BatchProgress,
  JobQueue,
  type JobStatus,
  JobWorker,
  type JobWorkerOptions,
  type SubmitOptions,
} from '../jobs/index.ts';
import { onInterrupt } from './interrupts.ts';
import { clearStatus, print, printProblem, showStatus, showsProgress } from './terminal.ts';

export type WorkerFlags = JobWorkerOptions & { quiet?: boolean };
export type SubmitFlags = SubmitOptions & { wait?: boolean; quiet?: boolean };
export interface JobsFlags {
  all?: boolean;
  json?: boolean;
}

/** How many jobs of each state are shown without `--all`. */
const SHOWN = 10;
/** How long a batch may stand still before the user is told what it waits for, in milliseconds. */
const IDLE = 5000;

const onWarning = (warning: MillraceError): void => printProblem('warning', warning);
const shortened = (path: string): string =>
  path && !relative('.', path).startsWith('..') ? relative('.', path) : path;
const indented = (text: string): string => text.replace(/^/gm, '  ');

/** Works until it is interrupted. Gives the exit status. */
export async function runWorker(flags: WorkerFlags): Promise<number> {
  const say = flags.quiet ? (): void => {} : print;
  const interrupted = new Promise((resolve) => onInterrupt(resolve));
  const worker = await JobWorker.start({
    ...flags,
    onWarning,
    onAttempt: ({ id, input, output, error }) =>
      error
        ? print(`${id} failed: ${shortened(input)}\n${indented(error.describe())}`, 2)
        : say(`${id} done: ${shortened(output)}`),
  });
  say(`Waiting for jobs under ${flags.root}.`);
  await interrupted;
  say('Finishing the jobs in hand. Press Ctrl-C again to stop at once.');
  await worker.close();
  return 0;
}

const describeBatch = ({ total, done, failed, progress }: BatchProgress): string =>
  `${Math.floor(100 * progress)}%: ${done} of ${total} done${failed > 0 ? `, ${failed} failed` : ''}`;

/** Submits files, and with `--wait` follows them. Gives the exit status. */
export async function runSubmit(inputs: string[], flags: SubmitFlags): Promise<number> {
  await using queue = await JobQueue.open({ onWarning });
  const ids = await queue.submit(inputs, flags);
  if (!flags.wait) {
    if (!flags.quiet) print(ids.map((id, i) => `${id} ${inputs[i]}`).join('\n'));
    return 0;
  }
  onInterrupt((status) => {
    print('Interrupted. The jobs stay in the queue: millrace jobs shows and cancels them.', 2);
    process.exit(status);
  });
  const idle = setTimeout(
    async () =>
      (await queue.workerCount()) === 0 &&
      print('No worker is running. Start one with: millrace worker --root FOLDER', 2),
    IDLE,
  );
  let tenth = 0;
  const onProgress = (progress: BatchProgress): void => {
    if (showsProgress()) showStatus(describeBatch(progress));
    else if (Math.floor(10 * progress.progress) > tenth && progress.progress < 1) print(describeBatch(progress), 2);
    tenth = Math.max(tenth, Math.floor(10 * progress.progress));
  };
  const statuses = await queue.wait(ids, flags.quiet ? {} : { onProgress });
  clearTimeout(idle);
  clearStatus();
  const failures = statuses.flatMap(({ id, state, reason = '' }, i) =>
    state === 'failed' ? `error: ${inputs[i]} (job ${id})\n${indented(reason)}` : [],
  );
  for (const failure of failures) print(failure, 2);
  if (!flags.quiet)
    print(
      `${ids.length - failures.length} of ${ids.length} done${failures.length > 0 ? `, ${failures.length} failed` : ''}`,
    );
  return Number(failures.length > 0);
}

function describeJob({ id, state, progress, input, output, reason }: JobStatus): string {
  const line = `${id}  ${(state === 'running' ? `${Math.floor(100 * progress)}%` : state).padEnd(7)}  ${shortened(input)} → ${shortened(output)}`;
  return reason ? `${line}\n${indented(reason)}` : line;
}

async function listed(queue: JobQueue, states: JobStatus['state'][], limit?: number): Promise<JobStatus[]> {
  return (await Promise.all(states.map((state) => queue.list(state, limit)))).flat();
}

async function show(queue: JobQueue, ids: string[], { all, json }: JobsFlags): Promise<void> {
  const named = ids.map(
    async (id) => (await queue.status(id)) ?? Promise.reject(new MillraceError('not-found', `there is no job ${id}`)),
  );
  const jobs = await (ids.length > 0
    ? Promise.all(named)
    : listed(queue, ['running', 'waiting', 'failed', 'done'], all || json ? undefined : SHOWN));
  const counts = Object.entries(await queue.counts()).map(([state, count]) => `${count} ${state}`);
  print(
    json
      ? JSON.stringify(jobs, undefined, 2)
      : [...jobs.map(describeJob), `${counts.join(', ')}; ${await queue.workerCount()} workers`].join('\n'),
  );
}

/** Shows, retries or cancels jobs. Gives the exit status. */
export async function runJobs(action: string, named: string[], flags: JobsFlags): Promise<number> {
  if (action !== 'show' && action !== 'retry' && action !== 'cancel')
    throw new MillraceError('invalid-value', `jobs cannot "${action}"`, {
      hint: 'write jobs show, jobs retry or jobs cancel, and then the ids',
    });
  if (action !== 'show' && named.length === 0 && !flags.all)
    throw new MillraceError('invalid-value', 'no job is named', { hint: 'give some ids, or --all' });
  await using queue = await JobQueue.open({ onWarning });
  if (action === 'show') {
    await show(queue, named, flags);
    return 0;
  }
  const ids =
    named.length > 0
      ? named
      : (await listed(queue, action === 'retry' ? ['failed'] : ['waiting', 'running'])).map(({ id }) => id);
  let failures = 0;
  for (const id of ids) {
    await queue[action](id).catch((error: unknown) => {
      failures++;
      printProblem('error', error);
    });
  }
  print(`${ids.length - failures} ${action === 'retry' ? 'put back in the queue' : 'cancelled'}`);
  return Number(failures > 0);
}
