import { MillraceError, type Pad, Pipeline, registry } from '../../core/index.ts';
import { discover } from '../../recipes/discover.ts';
import { sourceFor, withPipeline } from '../../recipes/input.ts';
import { type ConversionSettings, planConversion, targetOf } from '../../recipes/plan.ts';
import type { DataOf } from '../data.ts';
import { timeInFilm } from './piece-file.ts';

/** The most pieces that one film is cut into. */
const MOST_PIECES = 5000;

/** Throws for a conversion that cannot be done in pieces, whatever the film. */
export function checkSplit(output: string, { video, videoCodec }: ConversionSettings): void {
  const refuse = (why: string): never => {
    throw new MillraceError('invalid-value', `cannot split the work: ${why}`, { hint: 'leave --split out' });
  };
  if (video === false || videoCodec === 'copy') refuse('no pictures are to be encoded');
  if (targetOf(output).holds) refuse(`"${output}" is not a kind of file that pieces can be joined in`);
}

/** The key frame at or before each of some times, by seeking: nothing is decoded, and little is read. */
async function keyFramesBefore(input: string, padName: string, times: readonly number[]): Promise<number[]> {
  const [source, parser, sink] = [
    sourceFor(input),
    registry.make('parsebin'),
    registry.make('fakesink', { dropOutOfSegment: false }),
  ];
  const pipeline = new Pipeline().add(source, parser, sink);
  const pad: Pad = sink.pad('sink');
  let first: number | undefined;
  source.link(parser);
  parser.on('pad-added', (added) => void (added.name === padName && added.link(pad)));
  pad.probe('event', ({ type }) => {
    if (type === 'flush-stop') first = undefined;
  });
  pad.probe('buffer', ({ pts }) => {
    first ??= pts === undefined ? undefined : timeInFilm(pad, pts);
  });
  return withPipeline(pipeline, undefined, async () => {
    await pipeline.pause();
    const [opening = 0, found] = [first, new Set<number>()];
    for (const time of times) {
      await pipeline.seek(time, { keyUnit: true });
      if (first !== undefined && first > opening) found.add(first);
    }
    return [...found].sort((a, b) => a - b);
  });
}

/** Where to cut a film into pieces of about `length`. Gives nothing for a file that is better done whole. */
export async function findCuts(
  { input, output, settings }: DataOf<'convert'>,
  length: number,
): Promise<Pick<DataOf<'join'>, 'cuts' | 'hasSound'> | undefined> {
  const found = await discover(input);
  const { branches } = planConversion(input, output, found, settings);
  const videos = branches.filter(({ kind }) => kind === 'video');
  const { from = 0, to = Number.POSITIVE_INFINITY } = settings;
  const span = Math.min(to, found.duration ?? 0) - from;
  if (videos.length !== 1 || !found.seekable) return undefined;
  const step = Math.max(length, span / MOST_PIECES);
  const times = Array.from({ length: Math.max(0, Math.ceil(span / step) - 1) }, (_, i) =>
    Math.round(from + (i + 1) * step),
  );
  const keys = await keyFramesBefore(input, videos[0].steps[0].replace('in.', ''), times);
  const cuts = keys.filter((time) => time > from && time < to);
  return cuts.length > 0 ? { cuts, hasSound: branches.length > 1 } : undefined;
}
