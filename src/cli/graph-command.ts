import { instance } from '@viz-js/viz';
import { host, type Pipeline } from '../core/index.ts';
import { toDot } from '../launch/saving/dot.ts';
import { formatOf, pipelineFrom, writeText } from './files.ts';
import { print } from './terminal.ts';

/** The flags of `millrace graph`. */
export interface GraphFlags {
  output?: string;
  load?: string;
  start: boolean;
}

/** How long a pipeline has to preroll, in milliseconds. */
const PATIENCE = 10_000;

/** Draws a pipeline once it has prerolled, or as it is at its error. It is never stopped, since that would write its files. */
function drawStarted(pipeline: Pipeline): Promise<string> {
  return new Promise((resolve) => {
    const draw = (): void => resolve(toDot(pipeline));
    pipeline.bus.once('error', draw);
    host.setTimer(draw, PATIENCE);
    pipeline.pause().then(draw, draw);
  });
}

/** Writes a picture of a pipeline. Gives the exit status. */
export async function runGraph(words: string[], { output, load, start }: GraphFlags): Promise<number> {
  const format = output === undefined ? 'svg' : formatOf(output, ['svg', 'dot']);
  const pipeline = await pipelineFrom(words, load);
  const dot = start ? await drawStarted(pipeline) : toDot(pipeline);
  const text = format === 'dot' ? dot : (await instance()).renderString(dot, { format });
  if (output === undefined) print(text);
  else writeText(output, text);
  if (pipeline.error) throw pipeline.error;
  return 0;
}
