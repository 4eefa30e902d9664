import { formatTime, host, MILLISECOND, type Pipeline, watchProgress } from '../core/index.ts';
import { formatOf, pipelineFrom, writeText } from './files.ts';
import { onInterrupt } from './interrupts.ts';
import { describeChange, describeMessage, describeTags, describeToc } from './message-text.ts';
import { clearStatus, print, printProblem, showProgress, showsProgress } from './terminal.ts';

/** The flags of `millrace launch`. */
export interface LaunchFlags {
  quiet?: boolean;
  verbose?: boolean;
  messages?: boolean;
  tags?: boolean;
  toc?: boolean;
  eosOnShutdown?: boolean;
  exclude?: string[];
  position: boolean;
  forcePosition?: boolean;
  report?: boolean;
  trace?: string;
  load?: string;
  save?: string;
  print?: boolean;
}

/** Prints what the flags ask for. */
function narrate(pipeline: Pipeline, flags: LaunchFlags, say: (line: string) => void): void {
  const { bus } = pipeline;
  const excluded = new Set(flags.exclude?.flatMap((names) => names.split(',')));
  let count = 0;
  bus.on('warning', ({ error }) => printProblem('warning', error));
  if (flags.messages) bus.on('message', (message) => say(describeMessage(++count, message)));
  if (flags.tags)
    bus.on(
      'tag',
      ({ source, tags }) =>
        tags.size > 0 && say([`FOUND TAG      : found by element "${source}".`, ...describeTags(tags)].join('\n')),
    );
  if (flags.toc)
    bus.on('toc', ({ source, toc }) =>
      say([`FOUND TOC      : found by element "${source}".`, ...describeToc(toc)].join('\n')),
    );
  if (!flags.verbose) return;
  pipeline.on('deep-notify', (object, key) => {
    const { name, line } = describeChange(object, key);
    if (!excluded.has(name)) say(line);
  });
}

/** Plays until the end, an error or an interrupt. SIGUSR2 stops the pipeline without ending the command, and SIGUSR1 plays it again. */
function play(pipeline: Pipeline, flags: LaunchFlags, status: (line: string) => void): Promise<number> {
  return new Promise((resolve) => {
    const setState = (state: 'playing' | 'null'): void => void pipeline.setState(state).catch(() => resolve(1));
    pipeline.bus.on('eos', () => resolve(0));
    pipeline.bus.on('error', () => resolve(1));
    pipeline.bus.on('element', ({ structure }) => structure.name === 'window-closed' && resolve(0));
    onInterrupt((code) => {
      status('Interrupted: finishing the output. Press Ctrl-C again to stop at once.');
      if (!flags.eosOnShutdown || pipeline.state !== 'playing' || !pipeline.requestEnd())
        resolve(flags.eosOnShutdown ? 0 : code);
    });
    process.on('SIGUSR1', () => setState('playing'));
    process.on('SIGUSR2', () => setState('null'));
    // Signal handlers do not keep Node alive, and a stopped pipeline has nothing that does.
    setInterval(() => {}, 2 ** 30);
    setState('playing');
  });
}

async function save(pipeline: Pipeline, flags: LaunchFlags): Promise<number> {
  const { toLaunchLine, savePipeline } = await import('../launch/saving/index.ts');
  if (flags.save !== undefined)
    writeText(flags.save, savePipeline(pipeline, formatOf(flags.save, ['xml', 'json'] as const)));
  if (flags.print) print(toLaunchLine(pipeline));
  return 0;
}

/** Runs a description. Gives the exit status. */
export async function runLaunch(words: string[], flags: LaunchFlags): Promise<number> {
  const pipeline = await pipelineFrom(words, flags.load);
  if (flags.save !== undefined || flags.print) return save(pipeline, flags);
  const ownsOutput = pipeline.descendants.some(
    (element) => element.definition.name === 'fdsink' && element.get('fd') === 1,
  );
  const say = (line: string): void => print(line, ownsOutput ? 2 : 1);
  const status = flags.quiet ? (): void => {} : say;
  host.print = say;
  narrate(pipeline, flags, say);
  const progress =
    flags.forcePosition || (flags.position && !flags.quiet && showsProgress())
      ? watchProgress(pipeline, showProgress)
      : undefined;
  const isWatched = flags.report || flags.trace !== undefined;
  const endWatching = isWatched ? (await import('./watching.ts')).startWatching(flags, say) : undefined;
  const began = host.now();
  const code = await play(pipeline, flags, status);
  progress?.stop();
  await pipeline.stop().catch(() => {});
  clearStatus();
  endWatching?.();
  if (pipeline.error) throw pipeline.error;
  status(`${code === 0 ? 'Finished' : 'Stopped'} after ${formatTime((host.now() - began) * MILLISECOND, 3)}`);
  return code;
}
