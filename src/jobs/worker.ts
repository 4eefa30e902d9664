import { realpathSync, statSync } from 'node:fs';
import { type Job, Queue, UnrecoverableError, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { fileError } from '../base/index.ts';
import { MillraceError, SECOND } from '../core/index.ts';
import { Child } from '../host/node/isolation/child.ts';
import { Attempt, type Workshop } from './attempt.ts';
import type { JobData } from './data.ts';
import { connect, type JobQueueOptions } from './redis.ts';
import type { JOB_TASKS } from './tasks.ts';

/** What {@link JobWorker.start} is given. */
export interface JobWorkerOptions extends JobQueueOptions {
  /** The folder that every input and output must lie in. */
  root: string;
  /** How many jobs run at once, each in a child process. The default is one. */
  concurrency?: number | undefined;
  /** The longest that a job may run, in nanoseconds. The default is twelve hours. */
  timeLimit?: number | undefined;
  /** Called as each attempt ends. */
  onAttempt?:
    | ((attempt: { id: string; input: string; output: string; error: MillraceError | undefined }) => void)
    | undefined;
}

/**
 * A dead worker's job runs again after its lock and up to two of these checks: 18 s, in milliseconds here. A job that has
 * lost its worker too often is given up.
 */
const STALLS = { lockDuration: 10_000, lockRenewTime: 4000, stalledInterval: 4000, maxStalledCount: 5 };

/** What may be the machine's fault and not the file's, and so is tried again. */
const PASSING = ['crashed', 'busy'];

function checked(root: string): string {
  try {
    if (statSync(root).isDirectory()) return realpathSync(root);
    throw new Error('it is not a folder');
  } catch (error) {
    throw fileError('read', `the root "${root}"`, error);
  }
}

/** Takes jobs from a queue and does them in warm child processes, which touch nothing outside its root. */
export class JobWorker implements AsyncDisposable {
  readonly #connection: Redis;
  readonly #workshop: Workshop;
  readonly #worker: Worker<JobData>;
  readonly #idle: Child<typeof JOB_TASKS>[];
  readonly #onAttempt: JobWorkerOptions['onAttempt'];
  readonly #held = new Set<Promise<unknown>>();
  #closing: Promise<void> | undefined = undefined;

  private constructor(
    connection: Redis,
    name: string,
    { root, concurrency = 1, timeLimit = 12 * 3600 * SECOND, onAttempt }: JobWorkerOptions,
  ) {
    this.#connection = connection;
    this.#onAttempt = onAttempt;
    this.#idle = Array.from({ length: concurrency }, () => new Child('#job-child'));
    for (const child of this.#idle) child.warm();
    this.#workshop = { root, timeLimit, queue: new Queue(name, { connection }) };
    this.#worker = new Worker(name, (job) => this.#hold(this.#process(job)), {
      connection,
      concurrency,
      runRetryDelay: 1000,
      ...STALLS,
    });
    // The connection warns of its own loss, and BullMQ tries again by itself.
    this.#workshop.queue.on('error', () => {});
    this.#worker.on('error', () => {});
    this.#worker.on('failed', (job) => job?.finishedOn && this.#cleanUp(job));
  }

  /** Resolves once it is taking jobs. */
  static async start(options: JobWorkerOptions): Promise<JobWorker> {
    const { concurrency = 1 } = options;
    if (!Number.isInteger(concurrency) || concurrency < 1 || concurrency > 256)
      throw new MillraceError('invalid-value', `the concurrency is ${concurrency}, and its range is 1 to 256`);
    const root = checked(options.root);
    const { connection, name } = await connect(options);
    const worker = new JobWorker(connection, name, { ...options, root });
    await worker.#worker.waitUntilReady();
    return worker;
  }

  /** Takes no more jobs, finishes those that it holds, and lets go of everything. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    // BullMQ's orderly close waits for Redis, which may never come back.
    await this.#worker.close(this.#connection.status !== 'ready' && this.#held.size === 0);
    await Promise.all([this.#workshop.queue.close(), ...this.#idle.map((child) => child.close())]);
    this.#connection.disconnect();
  }

  #hold(work: Promise<true>): Promise<true> {
    this.#held.add(work);
    return work.finally(() => this.#held.delete(work));
  }

  async #process(job: Job<JobData>): Promise<true> {
    const child = this.#idle.pop() as Child<typeof JOB_TASKS>;
    let error: MillraceError | undefined;
    try {
      const attempt = new Attempt(job, this.#workshop);
      await attempt.run(child);
      attempt.cleanUp();
    } catch (thrown) {
      error = MillraceError.from(thrown);
    }
    child.warm();
    this.#idle.push(child);
    const isFinal = error !== undefined && !PASSING.includes(error.code);
    if (isFinal) this.#cleanUp(job);
    this.#onAttempt?.({ id: String(job.id), input: job.data?.input, output: job.data?.output, error });
    if (!error) return true;
    throw new (isFinal ? UnrecoverableError : Error)(error.describe().replace(/ \(failed\)$/m, ''));
  }

  #cleanUp(job: Job<JobData>): void {
    try {
      new Attempt(job, this.#workshop).cleanUp();
    } catch {
      // A job that may not be touched has left nothing.
    }
  }
}
