import type { Pipeline } from '../../../core/index.ts';
import { launch } from '../../../launch/index.ts';
import { loadPipeline } from '../../../launch/saving/index.ts';
import { convert } from '../../../recipes/convert.ts';
import { type Discovery, discover } from '../../../recipes/discover.ts';
import type { ConversionSettings } from '../../../recipes/plan.ts';
import type { TaskOptions } from './protocol.ts';

/** Runs a pipeline, and passes its warnings on. */
export function runTask(pipeline: Pipeline, options: TaskOptions): Promise<void> {
  pipeline.bus.on('warning', ({ error }) => options.onWarning?.(error));
  return pipeline.run(options);
}

/** What an isolate's child does. */
export const TASKS = {
  run(given: { description: string } | { saved: string }, options: TaskOptions): Promise<void> {
    return runTask('saved' in given ? loadPipeline(given.saved) : launch(given.description), options);
  },
  convert: (
    { input, output, settings }: { input: string; output: string; settings: ConversionSettings },
    options: TaskOptions,
  ): Promise<void> => convert(input, output, { ...settings, ...options }),
  discover: (input: string, options: TaskOptions): Promise<Discovery> => discover(input, options),
};
