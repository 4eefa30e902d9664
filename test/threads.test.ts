import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from './scratch.ts';

const BUILT = new URL('../dist/index.js', import.meta.url);

test('in the built package, a worker finds an outside plugin by itself', () => {
  const file = scratch();
  writeFileSync(
    file('my (own) plugin.mjs'),
    `import { isMainThread } from 'node:worker_threads';
     import { definePlugin, VideoFilter } from '${BUILT}';
     class Mark extends VideoFilter.define({ name: 'mark', summary: 'Marks', caps: 'video/x-raw,format=GRAY8' }) {
       filter({ planes: [{ data }] }) { data[0] = isMainThread ? 1 : 2; }
     }
     export default definePlugin({ name: 'marks', version: '1.0.0', license: 'MIT', elements: [Mark] });`,
  );
  writeFileSync(
    file('main.mjs'),
    `import { launch, registry } from '${BUILT}';
     import marks from './my (own) plugin.mjs';
     registry.use(marks);
     await launch('videotestsrc num-buffers=1 ! { mark } ! fdsink').run();`,
  );
  expect(execFileSync(process.execPath, [file('main.mjs')])[0]).toBe(2);
});
