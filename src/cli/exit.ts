import { obeyGstFlags } from './gst-flags.ts';
import { printProblem } from './terminal.ts';

/** Runs a command, and ends the process with its status: a read that waits on a terminal or a device cannot be cancelled. */
export async function exitWith(run: () => Promise<number>): Promise<never> {
  try {
    obeyGstFlags();
    process.exit(await run());
  } catch (error) {
    printProblem('error', error);
    process.exit(1);
  }
}
