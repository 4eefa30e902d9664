import type { Job } from 'bullmq';
import type { JobData, JobProgress } from './data.ts';

/** How one file is doing. */
export interface JobStatus {
  id: string;
  input: string;
  output: string;
  state: 'waiting' | 'running' | 'done' | 'failed';
  /** From 0 to 1. */
  progress: number;
  /** Why it failed. */
  reason: string | undefined;
}

export async function statusOf(job: Job<JobData>): Promise<JobStatus> {
  const { id = '', data, finishedOn, processedOn, returnvalue, failedReason } = job;
  const facts = { id, input: data.input, output: data.output, reason: undefined };
  if (finishedOn)
    return returnvalue
      ? { ...facts, state: 'done', progress: 1 }
      : { ...facts, state: 'failed', progress: 0, reason: failedReason };
  if (data.kind !== 'join')
    return {
      ...facts,
      state: processedOn ? 'running' : 'waiting',
      progress: (job.progress as JobProgress | undefined)?.done ?? 0,
    };
  const { processed = 0, unprocessed = 0 } = await job.getDependenciesCount({ processed: true, unprocessed: true });
  return {
    ...facts,
    state: processed > 0 ? 'running' : 'waiting',
    progress: processed / (processed + unprocessed + 1),
  };
}
