// The public names of `millrace/jobs`. Nothing else in Millrace needs Redis.
import { setUp } from '../host/node/set-up.ts';

export { type BatchProgress, JobQueue } from './queue.ts';
export type { JobQueueOptions } from './redis.ts';
export type { SubmitOptions } from './requests.ts';
export type { JobStatus } from './status.ts';
export { JobWorker, type JobWorkerOptions } from './worker.ts';

setUp();
