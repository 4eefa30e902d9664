import { expect, test } from 'vitest';
import { launch, registry } from '../src/host/node/index.ts';
import { scratch } from './scratch.ts';

/** What must run first, for an example that reads files. */
const BEFORE = { splitmuxsrc: 'splitmuxsink' };

const factories = registry.list().filter(({ name }) => !/^av(dec|enc)_/.test(name));

test.each(factories)('$name is described, and its example runs', async ({ name, definition }) => {
  expect([definition.summary, definition.example]).toEqual([expect.stringMatching(/\w/), expect.any(String)]);
  const folder = scratch()();
  for (const { example } of [registry.find(BEFORE[name] ?? '')?.definition ?? [], definition].flat()) {
    const pipeline = launch(example.replace(/location=(?!\/|\w+:\/\/)/g, `location=${folder}/`));
    // One that needs another machine is only built.
    if (!example.includes('example.org')) await pipeline.run();
  }
});
