import { Command } from 'commander';
import { VERSION } from '../core/index.ts';
import { addConversionOptions } from './conversion-options.ts';
import type { ConvertFlags } from './convert-command.ts';
import { exitWith } from './exit.ts';
import { addGstFlags } from './gst-flags.ts';
import { addJobCommands } from './job-options.ts';
import { type LaunchFlags, runLaunch } from './launch-command.ts';
import { parseTime } from './option-values.ts';
import type { PlayFlags } from './play-command.ts';
import { addToolCommands, collect } from './tool-options.ts';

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

const CONVERT_HELP = `
A stream that the output can hold, and that need not change, is copied. The rest are encoded.

Examples:
  millrace convert holiday.mov holiday.mp4 --size 720p
  millrace convert talk.mp4 talk.mp3 --from 1:30 --to 12:00`;

const program = new Command('millrace')
  .description('Builds and runs media pipelines.')
  .version(`millrace ${VERSION}`, '--version', 'print the version')
  .showHelpAfterError('(add --help for the options)');

program
  .command('launch')
  .description('Run a pipeline')
  .argument('[description...]', 'the pipeline, in the language of gst-launch-1.0')
  .option('-q, --quiet', 'print nothing but warnings and errors')
  .option('-v, --verbose', 'print the caps of each pad, and each property that changes')
  .option('-m, --messages', 'print the messages on the bus')
  .option('-t, --tags', 'print the tags that are found')
  .option('-c, --toc', 'print the chapters that are found')
  .option('-e, --eos-on-shutdown', 'on Ctrl-C, play out all that is in flight and exit with 0')
  .option('-X, --exclude <names>', 'leave these properties out of -v', collect)
  .option('-f, --no-fault', 'accepted for gst-launch-1.0; there is no fault handler to turn off')
  .option('--no-position', 'show no progress line')
  .option('--force-position', 'show the progress line even when it goes to no terminal')
  .option('--report', 'at the end, print what each element cost, and name the bottleneck')
  .option('--trace <file>', 'write Chrome trace events, for Perfetto and millrace analyze')
  .option('--load <file>', 'take the pipeline from saved XML or JSON')
  .option('--save <file>', 'write the pipeline to an .xml or a .json file, and run nothing')
  .option('--print', 'print the pipeline as a description, and run nothing')
  .addHelpText('after', LAUNCH_HELP)
  .action((words: string[], flags: LaunchFlags) => exitWith(async () => runLaunch(words, flags)));

const convert = program
  .command('convert')
  .description('Convert a file, with no pipeline to write')
  .argument('<input>', 'a file or a URI')
  .argument('<output>', 'the file to make; its extension picks the container and the codecs');
addConversionOptions(convert)
  .option('--print', 'print the pipeline, and run nothing')
  .addHelpText('after', CONVERT_HELP)
  .action((input: string, output: string, flags: ConvertFlags) =>
    exitWith(async () => (await import('./convert-command.ts')).runConvert(input, output, flags)),
  );

program
  .command('play')
  .description('Play files, one after another with no gap')
  .argument('<input...>', 'files or URIs')
  .option('--audiosink <description>', 'where the sound goes')
  .option('--videosink <description>', 'where the pictures go')
  .option('--subtitles <file>', 'a subtitle file for the first of them')
  .option('--volume <0-10>', 'what each sample is multiplied by')
  .option('--from <time>', 'where to start in the first of them: 90, 1:30 or 0:01:30.5', parseTime)
  .option('-q, --quiet', 'print nothing but warnings and errors')
  .addHelpText('after', '\nPress ? while it plays for the keys.')
  .action((inputs: string[], flags: PlayFlags) =>
    exitWith(async () => (await import('./play-command.ts')).runPlay(inputs, flags)),
  );

program
  .command('discover')
  .description('Show the streams, the length and the tags of files')
  .argument('<input...>', 'files or URIs')
  .option('--json', 'print one line of JSON for each; times are in nanoseconds')
  .action((inputs: string[], flags: { json?: boolean }) =>
    exitWith(async () => (await import('./discover-command.ts')).runDiscover(inputs, flags)),
  );

program
  .command('typefind')
  .description('Show the type of files, from their first bytes')
  .argument('<input...>', 'files or URIs')
  .action((inputs: string[]) => exitWith(async () => (await import('./discover-command.ts')).runTypefind(inputs)));

program
  .command('devices')
  .description('List the cameras, microphones and speakers, each with the element that opens it')
  .argument('[class...]', 'such as Video/Source or Audio')
  .option('-f, --follow', 'keep running, and show each device that comes or goes')
  .option('--json', 'print one line of JSON for each')
  .action((klasses: string[], flags: { follow?: boolean; json?: boolean }) =>
    exitWith(async () => (await import('./devices-command.ts')).runDevices(klasses, flags)),
  );

addToolCommands(program);
addJobCommands(program);
addGstFlags(program);
program.parse();
