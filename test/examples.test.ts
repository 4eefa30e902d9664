import { expect, test } from 'vitest';
import { launch, loadPipeline, registry, savePipeline, toLaunchLine } from '../src/host/node/index.ts';
import { launchIn } from '../src/testing/check/trial.ts';
import { scratch } from './scratch.ts';

const factories = registry.list().filter(({ name }) => !/^av(dec|enc)_/.test(name));

test.each(factories)('$name is described, and its example runs', async ({ definition }) => {
  const { summary, example, beforeExample, exampleNeeds } = definition;
  expect([summary, example]).toEqual([expect.stringMatching(/\w/), expect.any(String)]);
  const folder = scratch()();
  for (const description of [beforeExample ?? [], example].flat()) {
    const pipeline = launchIn(folder, description);
    if (!exampleNeeds) await pipeline.run();
  }
});

test.each(factories)('the example of $name is the same after it is saved or printed', ({ definition }) => {
  const pipeline = launch(definition.example);
  const [saved, line] = [savePipeline(pipeline), toLaunchLine(pipeline)];
  for (const format of ['json', 'xml']) expect(savePipeline(loadPipeline(savePipeline(pipeline, format)))).toBe(saved);
  expect(toLaunchLine(launch(line))).toBe(line);
});
