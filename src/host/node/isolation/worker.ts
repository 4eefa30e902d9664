// The entry point of an isolate's child process.
import { serve } from './serve.ts';
import { TASKS } from './tasks.ts';

serve(TASKS);
