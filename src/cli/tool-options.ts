// The commands that look into Millrace and its pipelines.
import type { Command } from 'commander';
import type { AnalyzeFlags } from './analyze-command.ts';
import type { CheckFlags } from './check-command.ts';
import { exitWith } from './exit.ts';
import type { GraphFlags } from './graph-command.ts';
import type { InspectFlags } from './inspect-command.ts';
import type { StudioFlags } from './studio-command.ts';

/** For an option that may be given several times. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addToolCommands(program: Command): void {
  program
    .command('inspect')
    .description('List the elements, or describe one')
    .argument('[name]', 'an element or a plugin')
    .option('--exists', 'print nothing, and exit with 0 if there is such an element')
    .option('-t, --types <class>', 'list the elements of a class, such as Decoder/Video')
    .option('-u, --uri-handlers', 'list the elements that handle URIs; the name is then a scheme')
    .option('--plugin', 'take the name as a plugin; with no name, list the plugins')
    .option('-b, --print-blacklist', 'list the plugins that are broken, and why')
    .option('-a, --print-all', 'describe every element')
    .option('--json', 'print JSON')
    .action((name: string | undefined, flags: InspectFlags) =>
      exitWith(async () => (await import('./inspect-command.ts')).runInspect(name, flags)),
    );

  program
    .command('graph')
    .description('Draw a pipeline, with the formats that it agrees on')
    .argument('[description...]', 'the pipeline')
    .option('-o, --output <file>', 'an .svg or a .dot file; SVG goes to standard output without one')
    .option('--load <file>', 'take the pipeline from saved XML or JSON')
    .option('--no-start', 'open nothing, and draw it as it was described')
    .action((words: string[], flags: GraphFlags) =>
      exitWith(async () => (await import('./graph-command.ts')).runGraph(words, flags)),
    );

  program
    .command('studio')
    .description('Build and watch a pipeline in a browser')
    .argument('[description...]', 'the pipeline to start with, or a saved .json or .xml file')
    .option('--port <number>', 'the port on loopback; 0 is any that is free', '0')
    .option('--no-open', 'print the address, and start no browser')
    .action((words: string[], flags: StudioFlags) =>
      exitWith(async () => (await import('./studio-command.ts')).runStudio(words, flags)),
    );

  program
    .command('analyze')
    .description("Sum up a trace, or a tracer's log from Millrace or GStreamer")
    .argument('<file>', 'what launch --trace wrote, or a log of GST_TRACER:7; - is standard input')
    .option('-o, --output <file>', 'also write an HTML page, with plots and a sequence chart')
    .option('--analyser <module>', 'add each subclass of Analyser that a module exports', collect)
    .action((file: string, flags: AnalyzeFlags) =>
      exitWith(async () => (await import('./analyze-command.ts')).runAnalyze(file, flags)),
    );

  program
    .command('completion')
    .description('Print the script that completes commands, elements and properties in bash or zsh')
    .argument('[word...]', 'what has been typed, after --; the script passes it')
    .addHelpText('after', '\nAdd this to ~/.bashrc or ~/.zshrc: source <(millrace completion)')
    .action((words: string[]) =>
      exitWith(async () => (await import('./completion-command.ts')).runCompletion(program, words)),
    );

  program
    .command('new')
    .description('Write a plugin package, with one element and its test')
    .argument('<name>', 'the folder to make, which also names the plugin and its element')
    .action((name: string) => exitWith(async () => (await import('./new-command.ts')).runNew(name)));

  program
    .command('check')
    .description('Run the checklist on elements')
    .argument('[element...]', 'elements, or plugins')
    .option('--all', 'check every element')
    .option('-q, --quiet', 'print only what fails')
    .action((names: string[], flags: CheckFlags) =>
      exitWith(async () => (await import('./check-command.ts')).runCheck(names, flags)),
    );
}
