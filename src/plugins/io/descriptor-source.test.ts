import { closeSync, openSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { launch } from '../../host/node/index.ts';

test("fdsrc leaves a device's descriptor open", async () => {
  const fd = openSync('/dev/zero', 'r');
  await launch`fdsrc fd=${fd} num-buffers=4 ! fakesink`.run();
  // A close would be in the thread pool ahead of these.
  for (let i = 0; i < 8; i++) await stat('/dev/zero');
  expect(() => closeSync(fd)).not.toThrow();
});
