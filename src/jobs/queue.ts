import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { type FlowJob, FlowProducer, type Job, type JobType, Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { MillraceError } from '../core/index.ts';
import { type DataOf, type JobData, readData } from './data.ts';
import { connect, type JobQueueOptions } from './redis.ts';
import { jobsFor, type SubmitOptions } from './requests.ts';
import { findCuts } from './split/cuts.ts';
import { type JobStatus, statusOf } from './status.ts';

/** How a batch is doing. */
export interface BatchProgress {
  total: number;
  done: number;
  failed: number;
  /** From 0 to 1, with the jobs that are running counted in part. */
  progress: number;
}

/** Only a crash is tried again. A job that is done is forgotten after a week, and one that has failed stays. */
const JOB_OPTIONS = { attempts: 3, backoff: { type: 'fixed', delay: 1000 }, removeOnComplete: { age: 7 * 24 * 3600 } };
/** How many jobs go to Redis at once, and how many of a batch are looked at in each round of a wait. */
const BULK = 500;
const WINDOW = 256;
/** The time between those rounds, in milliseconds. */
const ROUND = 100;

const STATES: Readonly<Record<JobStatus['state'], JobType[]>> = {
  running: ['active', 'waiting-children'],
  waiting: ['waiting', 'delayed'],
  failed: ['failed'],
  done: ['completed'],
};

const newId = (): string => `j${randomBytes(6).toString('hex')}`;

/** Gives jobs to workers, and follows, retries and cancels them. */
export class JobQueue implements AsyncDisposable {
  readonly #connection: Redis;
  readonly #queue: Queue<JobData>;
  readonly #flows: FlowProducer;

  private constructor(connection: Redis, name: string) {
    this.#connection = connection;
    this.#queue = new Queue(name, { connection });
    this.#flows = new FlowProducer({ connection });
    // The connection warns of its own loss.
    this.#queue.on('error', () => {});
    this.#flows.on('error', () => {});
  }

  /** Rejects within seconds if Redis cannot be reached. */
  static async open(options: JobQueueOptions = {}): Promise<JobQueue> {
    const { connection, name } = await connect(options);
    return new JobQueue(connection, name);
  }

  /** Adds a job for each file, and gives their ids. To split a film, this machine must be able to read it. */
  async submit(inputs: readonly string[], options: SubmitOptions): Promise<string[]> {
    const jobs = jobsFor(inputs, options).map((data) => ({ id: newId(), data }));
    const whole: typeof jobs = [];
    for (const { id, data } of jobs) {
      // A file that cannot be read here goes whole, and fails alone with its cause.
      const film =
        options.split && data.kind === 'convert'
          ? await findCuts(data, options.split).catch(() => undefined)
          : undefined;
      if (film) await this.#addFilm(id, { ...data, kind: 'join', ...film });
      else whole.push({ id, data });
    }
    for (let at = 0; at < whole.length; at += BULK)
      await this.#queue.addBulk(
        whole
          .slice(at, at + BULK)
          .map(({ id, data }) => ({ name: data.kind, data, opts: { ...JOB_OPTIONS, jobId: id } })),
      );
    return jobs.map(({ id }) => id);
  }

  /** Resolves, once each of these jobs is done or has failed, with how each ended. An abort leaves the jobs in the queue. */
  async wait(
    ids: readonly string[],
    {
      signal,
      onProgress,
    }: { signal?: AbortSignal | undefined; onProgress?: ((progress: BatchProgress) => void) | undefined } = {},
  ): Promise<JobStatus[]> {
    const ended = new Map<string, JobStatus>();
    const gone = (id: string): JobStatus => ({
      id,
      input: id,
      output: '',
      state: 'failed',
      progress: 0,
      reason: 'it is no longer in the queue',
    });
    let failed = 0;
    for (let open = [...new Set(ids)]; open.length > 0; ) {
      signal?.throwIfAborted();
      const statuses = await Promise.all(open.slice(0, WINDOW).map(async (id) => (await this.status(id)) ?? gone(id)));
      const going = statuses.filter(({ state }) => state === 'waiting' || state === 'running');
      for (const status of statuses.filter((other) => !going.includes(other))) {
        ended.set(status.id, status);
        failed += Number(status.state === 'failed');
      }
      open = open.filter((id) => !ended.has(id));
      const total = ended.size + open.length;
      onProgress?.({
        total,
        done: ended.size - failed,
        failed,
        progress: going.reduce((sum, { progress }) => sum + progress, ended.size) / total,
      });
      if (going.length > 0) await delay(ROUND, undefined, { signal });
    }
    return ids.map((id) => ended.get(id) as JobStatus);
  }

  async status(id: string): Promise<JobStatus | undefined> {
    const job = await this.#queue.getJob(id);
    return job && statusOf(job);
  }

  /** How many jobs are in each state. The pieces of a film count apart. */
  async counts(): Promise<Record<JobStatus['state'], number>> {
    const counts = await Promise.all(
      Object.entries(STATES).map(async ([state, types]) => [state, await this.#queue.getJobCountByTypes(...types)]),
    );
    return Object.fromEntries(counts);
  }

  /** How many workers are connected. */
  workerCount(): Promise<number> {
    return this.#queue.getWorkersCount();
  }

  /** The latest files in a state. The pieces of a film are left out. */
  async list(state: JobStatus['state'], limit = Number.POSITIVE_INFINITY): Promise<JobStatus[]> {
    const found: Job<JobData>[] = [];
    for (let at = 0, page = [] as typeof found; found.length < limit && (at === 0 || page.length > 0); at += BULK) {
      page = await this.#queue.getJobs(STATES[state], at, at + BULK - 1);
      found.push(...page.filter((job) => job && !job.parentKey));
    }
    return Promise.all(found.slice(0, limit).map(statusOf));
  }

  /** Puts a job that has failed back in the queue. */
  async retry(id: string): Promise<void> {
    const job = await this.#require(id);
    if (!(await job.isFailed())) throw new MillraceError('invalid-state', `the job ${id} has not failed`);
    const data = { ...readData(job.data), isCancelled: undefined };
    if (data.kind === 'join') {
      await job.remove();
      return this.#addFilm(id, data);
    }
    await job.updateData(data);
    return job.retry('failed', { resetAttemptsMade: true });
  }

  /** Stops a job, which then leaves no output. One that has not begun, or has failed, is removed. */
  async cancel(id: string): Promise<void> {
    const job = await this.#require(id);
    if (await job.isCompleted()) throw new MillraceError('invalid-state', `the job ${id} is already done`);
    await job.updateData({ ...job.data, isCancelled: true });
    // A job that may have written something needs a worker to clear that away, and one that is running cannot be removed.
    const hasLeftNothing = job.finishedOn || (job.data.kind !== 'join' && job.attemptsStarted === 0);
    if (hasLeftNothing) await job.remove().catch(() => {});
  }

  async close(): Promise<void> {
    await Promise.all([this.#queue.close(), this.#flows.close()]);
    this.#connection.disconnect();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #require(id: string): Promise<Job<JobData>> {
    const job = await this.#queue.getJob(id);
    if (job && !job.parentKey) return job;
    throw new MillraceError('not-found', `there is no job ${id}`, { hint: 'millrace jobs lists them' });
  }

  /** The join runs even after a part has failed, to clear the others away and give that cause. */
  async #addFilm(film: string, data: DataOf<'join'>): Promise<void> {
    const { cuts, hasSound, ...common } = data;
    const node = (jobId: string, part: JobData): FlowJob => ({
      name: part.kind,
      queueName: this.#queue.name,
      data: part,
      opts: { ...JOB_OPTIONS, jobId },
    });
    const parts: JobData[] = [
      ...(hasSound ? [{ ...common, kind: 'sound', film } as const] : []),
      ...[...cuts, undefined].map(
        (stop, index) => ({ ...common, kind: 'piece', film, index, start: cuts[index - 1], stop }) as const,
      ),
    ];
    const children = parts.map((part, i) => {
      const child = node(`${film}-${i}`, part);
      return {
        ...child,
        opts: { ...child.opts, ignoreDependencyOnFailure: true, removeOnComplete: true, removeOnFail: true },
      };
    });
    await this.#flows.add({ ...node(film, data), children });
  }
}
