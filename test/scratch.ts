import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Makes a folder that `when` removes: by default, at the end of the test. Gives a function from a name to its path there. */
export function scratch(when = onTestFinished) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-test-'));
  when(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => join(folder, name);
}

/** Runs a pipeline, and gives every sample that reaches its appsink named `sink`. */
export async function collect(pipeline) {
  const [samples, running] = [[], pipeline.run()];
  const reading = (async () => {
    for await (const sample of pipeline.child('sink')) samples.push(sample);
  })();
  await Promise.all([running, reading]);
  return samples;
}
