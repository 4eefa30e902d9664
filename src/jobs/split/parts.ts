// The three kinds of work on a split film.
import {
  Caps,
  type Element,
  Fraction,
  MILLISECOND,
  type Pad,
  type Pipeline,
  registry,
  SECOND,
} from '../../core/index.ts';
import type { TaskOptions } from '../../host/node/isolation/protocol.ts';
import { runTask } from '../../host/node/isolation/tasks.ts';
import { buildPipeline } from '../../launch/index.ts';
import { parseDescription } from '../../launch/parse.ts';
import { trim } from '../../recipes/conversion.ts';
import { plan } from '../../recipes/convert.ts';
import { DEFAULT_QUALITY, targetOf } from '../../recipes/plan.ts';
import type { DataOf } from '../data.ts';
import { PieceSource, partPath, recordPiece, timeInFilm } from './piece-file.ts';

/** Makes a pipeline of text with values between its parts. */
export const launchWith = (parts: readonly string[], values: readonly unknown[]): Pipeline =>
  buildPipeline(parseDescription(parts, values), registry);

/**
 * The part of the film to decode for a piece, and the times between which its pictures are kept. Neighbours judge a picture
 * by the same time, so each is kept once. Decoding starts early and ends late, so that no picture which is kept is clipped.
 */
function windowOf({ start, stop, settings: { from = 0, to, fps } }: DataOf<'piece'>): {
  read: [number, number | undefined];
  keep: [number, number];
} {
  const period = fps && SECOND / Number(Fraction.near(fps));
  // New frame times lie on one grid for the whole film. Pieces meet between two of them, where no rounding matters.
  const onGrid = (time: number, shift: number): number =>
    period ? from + (Math.round((time - from) / period) + shift) * period : time;
  const lead = start === undefined ? from : Math.round(period ? onGrid(start, -2) : start - MILLISECOND);
  const end =
    stop === undefined ? to : Math.round(Math.min(stop + SECOND + (period ?? 0), to ?? Number.POSITIVE_INFINITY));
  return {
    read: [Math.max(from, lead), end],
    keep: [
      start === undefined ? Number.NEGATIVE_INFINITY : onGrid(start, -0.5),
      stop === undefined ? Number.POSITIVE_INFINITY : onGrid(stop, -0.5),
    ],
  };
}

const muxerOf = (output: string): string => targetOf(output).muxer as string;

export async function encodePiece(data: DataOf<'piece'>, draft: string, options: TaskOptions): Promise<void> {
  const { input, output, settings } = data;
  const { branches } = await plan(input, output, {
    ...settings,
    audio: false,
    quality: settings.quality ?? DEFAULT_QUALITY,
  });
  const { templates } = registry.require(muxerOf(output).split(' ')[0]).definition;
  const muxable = templates.reduce(
    (all, { direction, caps }) => (direction === 'sink' ? all.merge(caps) : all),
    Caps.EMPTY,
  );
  const parts = [
    'filesrc location=',
    ` ! parsebin name=in ${branches[0].steps.join(' ! ')} ! `,
    ' ! fakesink name=out drop-out-of-segment=false',
  ];
  const pipeline = launchWith(parts, [input, muxable]);
  const { read, keep } = windowOf(data);
  const pad: Pad = (pipeline.children.find(({ definition }) => definition.klass.includes('Encoder')) as Element).pad(
    'sink',
  );
  pad.probe('buffer', ({ pts = 0 }) => {
    const time = timeInFilm(pad, pts);
    return time >= keep[0] && time < keep[1] ? undefined : 'drop';
  });
  trim(pipeline.child('in'), ...read);
  const close = recordPiece(pipeline.child('out').pad('sink'), draft, settings.from ?? 0);
  await runTask(pipeline, options).finally(close);
}

/** The sound waits in the film's own container where that keeps its delay and its start, and otherwise in Matroska. */
export async function encodeSound(
  { input, output, settings }: DataOf<'sound'>,
  draft: string,
  options: TaskOptions,
): Promise<void> {
  const { branches } = await plan(input, output, { ...settings, video: false });
  const muxer = /^(mp4|qt|webm|ogg)mux/.exec(muxerOf(output))?.[0] ?? 'matroskamux';
  const chains = branches.map(({ steps }) => `${steps.join(' ! ')} ! mux.`).join(' ');
  const pipeline = launchWith(
    ['filesrc location=', ` ! parsebin name=in ${chains} ${muxer} name=mux ! filesink location=`, ''],
    [input, draft],
  );
  if (settings.from || settings.to !== undefined) trim(pipeline.child('in'), settings.from ?? 0, settings.to);
  await runTask(pipeline, options);
}

export async function joinParts(
  { output, cuts, hasSound }: DataOf<'join'>,
  film: string,
  draft: string,
  options: TaskOptions,
): Promise<void> {
  const pieces = new PieceSource();
  pieces.paths = Array.from({ length: cuts.length + 1 }, (_, index) => partPath(output, film, index));
  const sound = partPath(output, film, 'sound');
  const { branches = [] } = hasSound ? await plan(sound, output, { audioCodec: 'copy' }) : {};
  const chains = branches.map(({ steps }) => `${steps.join(' ! ')} ! mux.`).join(' ');
  const parts = [
    '',
    ` ! queue ! ${muxerOf(output)} name=mux ! filesink location=`,
    ...(hasSound ? [' filesrc location=', ` ! parsebin name=in ${chains}`] : ['']),
  ];
  await runTask(launchWith(parts, [pieces, draft, sound].slice(0, parts.length - 1)), options);
}
