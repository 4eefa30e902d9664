// The commands for work on many machines.
import type { Command } from 'commander';
import { addConversionOptions } from './conversion-options.ts';
import { exitWith } from './exit.ts';
import type { JobsFlags, SubmitFlags, WorkerFlags } from './job-commands.ts';
import { parseTime } from './option-values.ts';

const REDIS_HELP =
  '\nMILLRACE_REDIS gives the URL of Redis (redis://127.0.0.1:6379 unless set), and MILLRACE_QUEUE the name of the queue.';

const SUBMIT_HELP = `${REDIS_HELP}

Examples:
  millrace submit --wait --out 'done/{name}.mp4' --size 720p *.mov
  millrace submit --wait --split 30s --out 'done/{name}.webm' film.mkv
  millrace submit --out '{dir}/{name}.png' --launch 'filesrc location={in} ! decodebin ! videoconvert ! pngenc snapshot=true ! filesink location={out}' *.mp4`;

export function addJobCommands(program: Command): void {
  const commands = (): Promise<typeof import('./job-commands.ts')> => import('./job-commands.ts');
  program
    .command('worker')
    .description('Do the jobs in the queue')
    .requiredOption('--root <folder>', 'the folder that every input and output must lie in')
    .option('--concurrency <count>', 'how many jobs run at once (1 unless given)', Number)
    .option('--time-limit <time>', 'the longest that a job may run (12h unless given)', parseTime)
    .option('-q, --quiet', 'print nothing but failures')
    .addHelpText(
      'after',
      `${REDIS_HELP}\nSIGTERM or Ctrl-C finishes the jobs that it holds. A second one stops at once.`,
    )
    .action((flags: WorkerFlags) => exitWith(async () => (await commands()).runWorker(flags)));

  const submit = program
    .command('submit')
    .description('Put files in the queue, for workers to convert')
    .argument('<input...>', "files under the workers' root")
    .requiredOption('--out <path>', 'the path of each output, with {name}, {ext} or {dir} from its input')
    .option('--wait', 'show progress until all are done, then list each failure')
    .option('--split <time>', 'cut each film into pieces of about this length, for many workers', parseTime)
    .option('--launch <description>', 'run this in place of a conversion, with {in} and {out} for the paths')
    .option('--time-limit <time>', 'the longest that one job or piece may run', parseTime);
  addConversionOptions(submit)
    .addHelpText('after', SUBMIT_HELP)
    .action((inputs: string[], flags: SubmitFlags) =>
      exitWith(async () => (await commands()).runSubmit(inputs, flags)),
    );

  program
    .command('jobs')
    .description('Show, retry or cancel jobs')
    .argument('[action]', 'show, retry or cancel', 'show')
    .argument('[id...]', 'the jobs')
    .option('--all', 'show every job, retry every one that has failed, or cancel every one that is not over')
    .option('--json', 'show them as JSON')
    .addHelpText('after', REDIS_HELP)
    .action((action: string, ids: string[], flags: JobsFlags) =>
      exitWith(async () => (await commands()).runJobs(action, ids, flags)),
    );
}
