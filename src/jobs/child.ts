// The entry point of a worker's child process.
import { serve } from '../host/node/isolation/serve.ts';
import { JOB_TASKS } from './tasks.ts';

serve(JOB_TASKS);
