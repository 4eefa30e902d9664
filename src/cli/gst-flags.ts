// The flags that every GStreamer program takes. Most stand for a variable, which workers and child processes then see too.
import { delimiter } from 'node:path';
import { type Command, Option } from 'commander';
import { DebugCategory, registry, VERSION } from '../core/index.ts';
import { addNamedPlugins } from '../host/node/plugins/index.ts';
import { setUp } from '../host/node/set-up.ts';
import { print, printProblem } from './terminal.ts';

const { env } = process;
const named: string[] = [];
let isLogDisabled = false;

const set = (name: string, value: string): void => void Object.assign(env, { [name]: value });
const joined = (separator: string, ...parts: (string | undefined)[]): string => parts.filter(Boolean).join(separator);

function printAndExit(lines: string[]): never {
  print(lines.join('\n'));
  process.exit(0);
}

function listCategories(): never {
  obeyGstFlags();
  for (const { name, definition } of registry.list()) DebugCategory.named(name, definition.summary);
  printAndExit(
    DebugCategory.all.map(({ name, threshold, summary }) => `${name.padEnd(24)} ${threshold}  ${summary}`).sort(),
  );
}

const FLAGS: readonly (readonly [flag: string, help: string, obey?: (value: string) => void])[] = [
  ['--gst-version', 'print the version', () => printAndExit([`millrace ${VERSION}`])],
  ['--gst-fatal-warnings', 'end the run at the first warning', () => set('G_DEBUG', 'fatal-warnings')],
  ['--gst-debug-help', 'list the categories of the log', listCategories],
  [
    '--gst-debug-level <level>',
    'log every category, from 1 (errors) to 9 (all)',
    (level) => set('GST_DEBUG', joined(',', level, env.GST_DEBUG?.replace(/(^|,)\s*\w+\s*(?=,|$)/g, ''))),
  ],
  [
    '--gst-debug <list>',
    'log some categories, as in queue:6,GST_CAPS:4,rtp*:5',
    (list) => set('GST_DEBUG', joined(',', env.GST_DEBUG, list)),
  ],
  ['--gst-debug-no-color', 'log with no colour', () => set('GST_DEBUG_NO_COLOR', '1')],
  [
    '--gst-debug-color-mode <mode>',
    'on, off or auto; also unix and disable',
    (mode) => set('GST_DEBUG_COLOR_MODE', mode),
  ],
  [
    '--gst-debug-disable',
    'log nothing, whatever else asks for it',
    () => {
      isLogDisabled = true;
    },
  ],
  [
    '--gst-plugin-spew',
    'log the finding and loading of plugins',
    () => set('GST_DEBUG', joined(',', env.GST_DEBUG, 'GST_PLUGIN_LOADING:5')),
  ],
  [
    '--gst-plugin-path <paths>',
    'look for plugins here, before MILLRACE_PLUGIN_PATH',
    (paths) => set('MILLRACE_PLUGIN_PATH', joined(delimiter, paths, env.MILLRACE_PLUGIN_PATH)),
  ],
  [
    '--gst-plugin-load <plugins>',
    'add these modules or packages, with commas between',
    (list) => void named.push(...list.split(',').filter(Boolean)),
  ],
  ['--gst-disable-registry-update', 'trust the cache of plugins', () => set('GST_REGISTRY_UPDATE', 'no')],
  ['--gst-disable-registry-fork', 'ignored: a new plugin is always read in a process of its own'],
  ['--gst-disable-segtrap', 'ignored: no fault is trapped'],
];

const flagHelp = (): string[] => [
  'GStreamer options, for every command:',
  ...FLAGS.map(([flag, help]) => `  ${flag.padEnd(32)}${help}`),
];

/** Lets every command take the flags. */
export function addGstFlags(program: Command): void {
  for (const [flag, help, obey] of FLAGS) {
    const option = new Option(flag, help).hideHelp();
    if (flag.includes('color-mode')) option.choices(['on', 'off', 'auto', 'unix', 'disable']);
    program.addOption(option).on(`option:${option.name()}`, (value: string) => obey?.(value));
  }
  const asked = (): Command => program.commands.find((command) => process.argv.includes(command.name())) ?? program;
  program.option('--help-gst', "list GStreamer's options").on('option:help-gst', () => printAndExit(flagHelp()));
  program
    .option('--help-all', 'list every option')
    .on('option:help-all', () => printAndExit([asked().helpInformation(), ...flagHelp()]));
}

/** Sets Millrace up as the flags and the environment say. */
export function obeyGstFlags(): void {
  if (isLogDisabled) set('GST_DEBUG', '');
  setUp({ warn: (problem) => printProblem('warning', problem) });
  addNamedPlugins(named);
}
