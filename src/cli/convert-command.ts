import { formatTime } from '../core/index.ts';
import { type ConvertOptions, convert, plan } from '../recipes/convert.ts';
import { onInterrupt } from './interrupts.ts';
import { clearStatus, print, printProblem, showProgress, showsProgress } from './terminal.ts';

/** The flags of `millrace convert`. */
export interface ConvertFlags extends ConvertOptions {
  print?: boolean;
  quiet?: boolean;
}

/** A chain of a description, with its quotations and brackets guarded from a shell. */
const forShell = (chain: string): string =>
  chain.replace(/(?:[^\s"]|"(?:[^"\\]|\\.)*")+/g, (word) =>
    /^[\w./:%+=,!-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`,
  );

/** Converts a file, or prints the pipeline that would. Gives the exit status. */
export async function runConvert(input: string, output: string, flags: ConvertFlags): Promise<number> {
  const { print: isDryRun, quiet, ...options } = flags;
  if (isDryRun) {
    const { chains } = await plan(input, output, options);
    const { from = 0, to } = options;
    if (from > 0 || to !== undefined)
      print(
        `# convert also seeks this pipeline, from ${formatTime(from, 3)} to ${to === undefined ? 'the end' : formatTime(to, 3)}`,
      );
    print(`millrace launch ${chains.map(forShell).join(' \\\n  ')}`);
    return 0;
  }
  const controller = new AbortController();
  onInterrupt((status) => controller.abort(status));
  try {
    await convert(input, output, {
      ...options,
      signal: controller.signal,
      onWarning: (warning) => printProblem('warning', warning),
      onProgress: !quiet && showsProgress() ? showProgress : undefined,
    });
  } catch (error) {
    if (!controller.signal.aborted) throw error;
    print(`Interrupted. ${output} was not written.`, 2);
    return controller.signal.reason;
  }
  clearStatus();
  return 0;
}
