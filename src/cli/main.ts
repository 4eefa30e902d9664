#!/usr/bin/env node
import '../host/node/set-up.ts';
import { Command } from 'commander';
import { VERSION } from '../core/index.ts';
import type { LaunchFlags } from './launch-command.ts';
import { printProblem } from './terminal.ts';

const LAUNCH_HELP = `
A description is written as for gst-launch-1.0:
  element property=value ! element     link two elements
  ! video/x-raw,width=640 !            allow only some formats
  tee name=t ! ...  t. ! ...           name an element, and link from it again
  ( element ! element )                group elements in a bin

Examples:
  millrace launch videotestsrc num-buffers=90 ! x264enc ! mp4mux ! filesink location=test.mp4
  millrace launch filesrc location=in.mp4 ! decodebin ! audioconvert ! lamemp3enc ! filesink location=out.mp3

Ctrl-C finishes the files that are being written. A second Ctrl-C stops at once.`;

/** Runs a command, and ends the process with its status: a read that waits on a terminal or a device cannot be cancelled. */
async function exitWith(run: () => Promise<number>): Promise<never> {
  try {
    process.exit(await run());
  } catch (error) {
    printProblem('error', error);
    process.exit(1);
  }
}

const program = new Command('millrace')
  .description('Builds and runs media pipelines.')
  .version(`millrace ${VERSION}`, '--version', 'print the version')
  .showHelpAfterError('(add --help for the options)');

program
  .command('launch')
  .description('Run a pipeline')
  .argument('<description...>', 'the pipeline, in the language of gst-launch-1.0')
  .option('-q, --quiet', 'print nothing but warnings and errors')
  .option('-v, --verbose', 'print the caps of each pad, and each property that changes')
  .option('-m, --messages', 'print the messages on the bus')
  .option('-t, --tags', 'print the tags that are found')
  .option('-c, --toc', 'print the chapters that are found')
  .option('-e, --eos-on-shutdown', 'on Ctrl-C, play out all that is in flight and exit with 0')
  .option('-X, --exclude <names>', 'leave these properties out of -v', (names: string, earlier: string[] = []) => [
    ...earlier,
    names,
  ])
  .option('-f, --no-fault', 'accepted for gst-launch-1.0; there is no fault handler to turn off')
  .option('--no-position', 'show no progress line')
  .option('--force-position', 'show the progress line even when it goes to no terminal')
  .addHelpText('after', LAUNCH_HELP)
  .action((words: string[], flags: LaunchFlags) =>
    exitWith(async () => (await import('./launch-command.ts')).runLaunch(words, flags)),
  );

program
  .command('inspect')
  .description('List the elements, or describe one')
  .argument('[name]', 'an element or a plugin')
  .option('--exists', 'print nothing, and exit with 0 if there is such an element')
  .action((name: string | undefined, flags: { exists?: boolean }) =>
    exitWith(async () => (await import('./inspect-command.ts')).runInspect(name, flags)),
  );

await program.parseAsync();
