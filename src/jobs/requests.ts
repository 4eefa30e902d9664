// Turns what a user asks for into the data of jobs.
import { parse, resolve } from 'node:path';
import { MILLISECOND, MillraceError } from '../core/index.ts';
import { parseDescription } from '../launch/parse.ts';
import { isUri } from '../recipes/input.ts';
import { type ConversionSettings, targetOf } from '../recipes/plan.ts';
import { type DataOf, fillPlaces, JOB_VERSION } from './data.ts';
import { checkSplit } from './split/cuts.ts';

/** What to make of each file of a batch. */
export interface SubmitOptions extends ConversionSettings {
  /** The path of each output. `{name}` is the input's name without its extension, `{ext}` is that, and `{dir}` is its folder. */
  out: string;
  /** A description to run in place of a conversion, with `{in}` and `{out}` where the paths go. */
  launch?: string | undefined;
  /** Cuts each film at key frames, into pieces of about this many nanoseconds that workers encode side by side. */
  split?: number | undefined;
  /** Whether a file that already has an output's name is replaced. */
  force?: boolean | undefined;
  /** The longest that one job or piece may run, in nanoseconds. */
  timeLimit?: number | undefined;
}

const SETTINGS = [
  'size',
  'from',
  'to',
  'fps',
  'quality',
  'videoCodec',
  'audioCodec',
  'videoBitrate',
  'audioBitrate',
  'video',
  'audio',
] as const;

function refuse(problem: string, hint?: string): never {
  throw new MillraceError('invalid-value', problem, { hint });
}

function outputFor(input: string, pattern: string): string {
  const { name, ext, dir } = parse(input);
  const parts = new Map(Object.entries({ name, ext: ext.slice(1), dir }));
  return resolve(
    pattern.replace(
      /\{(\w*)\}/g,
      (place, key: string) =>
        parts.get(key) ?? refuse(`the output has no place ${place}`, 'use {name}, {ext} or {dir}'),
    ),
  );
}

/** The data of one job for each input. Throws for what is wrong with the batch as a whole. */
export function jobsFor(inputs: readonly string[], options: SubmitOptions): (DataOf<'convert'> | DataOf<'launch'>)[] {
  const { out, launch: description, split, force = false, timeLimit } = options;
  const given = SETTINGS.filter((key) => options[key] !== undefined && options[key] !== true);
  const settings: ConversionSettings = Object.fromEntries(given.map((key) => [key, options[key]]));
  if (typeof out !== 'string' || !out) refuse('no output is named', "give one, as in --out 'done/{name}.mp4'");
  for (const [name, time] of Object.entries({ split, timeLimit }))
    if (time !== undefined && !(time >= MILLISECOND))
      refuse(`${name} is ${time} ns`, 'write 30s, or in a program 30 * SECOND');
  if (description !== undefined && (given.length > 0 || split))
    refuse(`a description cannot also have ${given[0] ?? 'split'}`, 'say that in the description');
  const sources = new Map<string, string>();
  return inputs.map((path) => {
    if (isUri(path)) refuse(`"${path}" is a URI, and workers read only files under their root`);
    const [input, output] = [resolve(path), outputFor(resolve(path), out)];
    if (sources.has(output))
      refuse(
        `"${sources.get(output)}" and "${path}" would both make "${output}"`,
        'put {name}, {ext} or {dir} in the output',
      );
    sources.set(output, path);
    const common = { version: JOB_VERSION, input, output, settings, force, timeLimit } as const;
    if (description !== undefined) {
      parseDescription(...fillPlaces({ description, input, output }));
      return { ...common, kind: 'launch', description };
    }
    if (split) checkSplit(output, settings);
    else targetOf(output);
    return { ...common, kind: 'convert' };
  });
}
