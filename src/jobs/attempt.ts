import { mkdirSync, readdirSync, renameSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Job, Queue } from 'bullmq';
import { fileError } from '../base/index.ts';
import { MillraceError, type Progress, registry } from '../core/index.ts';
import type { Child } from '../host/node/isolation/child.ts';
import { removeDraft, withDraft } from '../host/node/isolation/draft.ts';
import { guardOf } from '../launch/policy.ts';
import { checkOutput } from '../recipes/convert.ts';
import { type JobData, type JobProgress, readData } from './data.ts';
import { partPath } from './split/piece-file.ts';
import type { JOB_TASKS } from './tasks.ts';

/** How often a running job looks whether it has been cancelled, in milliseconds. */
const HEED = 1000;

/** What a worker lends to each attempt. */
export interface Workshop {
  root: string;
  timeLimit: number;
  queue: Queue<JobData>;
}

const cancelled = (): MillraceError => new MillraceError('failed', 'it was cancelled');

function identityOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
}

/** One try at one job, on this worker. */
export class Attempt {
  readonly #job: Job<JobData>;
  readonly #id: string;
  readonly #data: JobData;
  readonly #workshop: Workshop;
  /** The file that it makes. */
  readonly #target: string;

  /** Throws for a job that this worker may not touch. */
  constructor(job: Job<JobData>, workshop: Workshop) {
    const data = readData(job.data);
    const guard = guardOf({ folders: [workshop.root] }, registry);
    this.#job = job;
    this.#id = String(job.id).replace(/[^\w-]/g, '_');
    this.#data = data;
    this.#workshop = workshop;
    this.#target =
      'film' in data
        ? partPath(data.output, data.film, data.kind === 'sound' ? 'sound' : Number(data.index))
        : data.output;
    const outside = [data.input, data.output, dirname(data.output), this.#target].find((path) =>
      guard({ kind: 'file', path, mode: 'write' }),
    );
    if (outside !== undefined)
      throw new MillraceError('forbidden', `"${outside}" is outside the worker's root, ${workshop.root}`, {
        hint: 'keep inputs and outputs under --root',
      });
  }

  async run(child: Child<typeof JOB_TASKS>): Promise<void> {
    const [job, data, target] = [this.#job, this.#data, this.#target];
    this.#removeEarlierDrafts();
    const landing = (job.progress as JobProgress | undefined)?.landing;
    if (landing !== undefined && landing === identityOf(target)) return;
    if (data.isCancelled || ('film' in data && (await this.#isCancelled()))) throw cancelled();
    const [failure] = data.kind === 'join' ? Object.values(await job.getIgnoredChildrenFailures()) : [];
    if (failure) throw new MillraceError('failed', failure);
    const checkTarget = (): void => checkOutput(data.input, target, data.force || 'film' in data);
    try {
      mkdirSync(dirname(target), { recursive: true });
    } catch (error) {
      throw fileError('write', `"${target}"`, error);
    }
    checkTarget();
    await withDraft(target, `${this.#id}.${job.attemptsStarted}`, async (draft) => {
      await this.#make(child, draft);
      await this.#secure(draft);
      await job.updateProgress({ done: 1, landing: identityOf(draft) });
      checkTarget();
      renameSync(draft, target);
    });
  }

  /** Removes all that any attempt at the job has left. Call it when there will be no other. */
  cleanUp(): void {
    this.#removeEarlierDrafts();
    removeDraft(this.#target, `${this.#id}.${this.#job.attemptsStarted}`);
    if (this.#data.kind === 'join') removeDraft(this.#target, this.#id);
  }

  #removeEarlierDrafts(): void {
    for (let number = 1; number < this.#job.attemptsStarted; number++)
      removeDraft(this.#target, `${this.#id}.${number}`);
  }

  async #isCancelled(): Promise<boolean> {
    const owner = await this.#workshop.queue.getJob('film' in this.#data ? this.#data.film : String(this.#job.id));
    return !owner || owner.data.isCancelled === true;
  }

  async #make(child: Child<typeof JOB_TASKS>, draft: string): Promise<void> {
    const { root, timeLimit } = this.#workshop;
    const controller = new AbortController();
    let done = 0;
    const heed = async (): Promise<void> => {
      if (await this.#isCancelled()) controller.abort(cancelled());
      else if (!controller.signal.aborted) await this.#job.updateProgress({ done });
    };
    // While Redis is away, the work goes on.
    const timer = setInterval(() => heed().catch(() => {}), HEED);
    try {
      await child.call(
        'make',
        { id: this.#id, data: this.#data, draft },
        {
          policy: { folders: [root] },
          timeLimit: Math.min(timeLimit, this.#data.timeLimit ?? timeLimit),
          signal: controller.signal,
          onProgress({ position, duration }: Progress) {
            done = duration ? Math.min(1, position / duration) : 0;
          },
        },
      );
    } finally {
      clearInterval(timer);
      controller.abort();
    }
  }

  /** Has the draft reach the disk, so that the rename cannot get there before it. */
  async #secure(draft: string): Promise<void> {
    if (identityOf(draft) === undefined || readdirSync(dirname(draft)).length > 1)
      throw new MillraceError('write-failed', 'the pipeline did not write exactly one file at {out}');
    const file = await open(draft, 'r+');
    await file.datasync().finally(() => file.close());
  }
}
