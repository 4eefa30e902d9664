import { accessSync, constants, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type Element, MillraceError, type Progress, type RunOptions } from '../core/index.ts';
import { launch } from '../launch/index.ts';
import { discover } from './discover.ts';
import { type Input, isUri } from './input.ts';
import { type ConversionSettings, type Plan, planConversion, targetOf } from './plan.ts';

/** What {@link convert} can be given. */
export interface ConvertOptions extends ConversionSettings, RunOptions {
  /** Whether a file that already has the output's name is replaced. */
  force?: boolean | undefined;
  /** Called for each stream that is left out, and for damage that was skipped. */
  onWarning?: ((warning: MillraceError) => void) | undefined;
}

/** Throws unless the output can be made, and would replace nothing that it should not. */
export function checkOutput(input: Input, output: string, force: boolean | undefined): void {
  const refuse = (why: string, hint?: string): never => {
    throw new MillraceError('write-failed', `cannot write "${output}": ${why}`, { hint });
  };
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

/** Seeks as soon as the streams appear, and drops all that comes before the flush, so that no encoder sees it. */
export function trim(demuxer: Element, start: number, stop: number | undefined): void {
  demuxer.on('pad-added', (pad) => {
    const removeBuffers = pad.probe('buffer', () => 'drop');
    pad.probe('event', (event) => {
      if (event.type !== 'flush-stop') return event.type === 'eos' || event.type === 'gap' ? 'drop' : undefined;
      removeBuffers();
      return 'remove';
    });
  });
  demuxer.on('no-more-pads', async () => {
    await undefined;
    if (await demuxer.srcPads[0].sendUpstream({ type: 'seek', format: 'time', rate: 1, start, stop, flush: true }))
      return;
    throw new MillraceError('not-seekable', 'cannot cut the input, because it cannot seek', {
      hint: 'read it from a file',
    });
  });
}

/** Progress through the part that is kept. */
function within({ position, duration }: Progress, from: number, to: number | undefined, elapsed: number): Progress {
  const end = to === undefined ? duration : Math.min(to, duration ?? to);
  const [done, whole] = [Math.max(0, position - from), end === undefined ? undefined : end - from];
  const speed = done / elapsed;
  return {
    position: done,
    duration: whole,
    speed,
    remaining: whole === undefined || speed === 0 ? undefined : Math.max(0, whole - done) / speed,
  };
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
  const { from = 0, to, signal, onProgress, onWarning } = options;
  checkOutput(input, output, options.force);
  const { chains, omissions } = await plan(input, output, options);
  for (const omission of omissions) onWarning?.(new MillraceError('wrong-type', omission));
  const pipeline = launch(chains.join('\n'));
  const partial = join(
    dirname(output),
    `.${basename(output).slice(0, 60)}.${Math.random().toString(36).slice(2, 10)}.partial`,
  );
  pipeline.child('out').set('location', partial);
  pipeline.bus.on('warning', ({ error }) => onWarning?.(error));
  if (from > 0 || to !== undefined) trim(pipeline.child('in'), Math.round(from), to && Math.round(to));
  const began = performance.now();
  try {
    await pipeline.run({
      signal,
      onProgress:
        onProgress && ((progress) => onProgress(within(progress, from, to, (performance.now() - began) * 1e6))),
    });
    checkOutput(input, output, options.force);
    renameSync(partial, output);
  } finally {
    rmSync(partial, { force: true });
  }
}
