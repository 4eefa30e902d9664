import { accessSync, constants, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { MillraceError } from '../core/index.ts';
import { launch } from '../launch/index.ts';
import { type ConversionOptions, runConversion } from './conversion.ts';
import { discover } from './discover.ts';
import { checkInput, type Input, isUri } from './input.ts';
import { type Plan, planConversion, targetOf } from './plan.ts';
import { checkOptionNames } from './settings.ts';

/** What {@link convert} can be given. */
export interface ConvertOptions extends ConversionOptions {
  /** Whether a file that already has the output's name is replaced. */
  force?: boolean | undefined;
}

/** Throws unless the output can be made, and would replace nothing that it should not. */
export function checkOutput(input: Input, output: string, force: boolean | undefined): void {
  const refuse = (why: string, hint?: string): never => {
    throw new MillraceError('write-failed', `cannot write "${output}": ${why}`, { hint });
  };
  checkInput(input);
  if (typeof output !== 'string')
    throw new MillraceError('invalid-value', 'the output must be a path', {
      hint: 'to write to a stream, put it in a launch template',
    });
  try {
    accessSync(dirname(output), constants.W_OK);
  } catch {
    refuse(`the directory ${dirname(output)} is missing, or cannot be written`);
  }
  const [old, source] = [output, isUri(input) ? '' : String(input)].map((path) =>
    statSync(path, { throwIfNoEntry: false }),
  );
  if (old && old.ino === source?.ino && old.dev === source.dev)
    refuse('it is the input', 'give the output another name');
  if (old && !old.isFile()) refuse('it exists, and is not a regular file');
  if (old && !force) refuse('it exists', 'replace it with --force (force: true in a program)');
}

/** Reads the input, and works out the pipeline that {@link convert} would run. */
export async function plan(input: Input, output: string, options: ConvertOptions = {}): Promise<Plan> {
  targetOf(output);
  return planConversion(input, output, await discover(input, options), options);
}

/**
 * Converts a file or a URI to the kind of file that `output` names. Streams that fit are copied, and the rest are
 * encoded. The output appears whole, by a rename, or not at all.
 */
export async function convert(input: Input, output: string, options: ConvertOptions = {}): Promise<void> {
  checkOptionNames(options, ['force', 'signal', 'onProgress', 'onWarning']);
  checkOutput(input, output, options.force);
  const { chains, omissions } = await plan(input, output, options);
  for (const omission of omissions) options.onWarning?.(new MillraceError('wrong-type', omission));
  const pipeline = launch(chains.join('\n'));
  const partial = join(
    dirname(output),
    `.${basename(output).slice(0, 60)}.${Math.random().toString(36).slice(2, 10)}.partial`,
  );
  pipeline.child('out').set('location', partial);
  try {
    await runConversion(pipeline, options);
    if (statSync(partial).size === 0)
      throw new MillraceError('invalid-value', `the chosen part of the input has nothing for "${output}"`, {
        hint: 'its pictures or its sound may end before the file does; start earlier',
      });
    checkOutput(input, output, options.force);
    renameSync(partial, output);
  } finally {
    rmSync(partial, { force: true });
  }
}
