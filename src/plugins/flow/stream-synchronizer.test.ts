import { expect, test } from 'vitest';
import { launch } from '../../host/node/index.ts';

test('a stall is reported when the stream that it waits for is held up behind it', async () => {
  const source = 'videotestsrc num-buffers=2 ! video/x-raw,format=GRAY8,width=4,height=4';
  // The last concat takes nothing of the second stream until the first has ended, and the first waits for the second.
  const pipeline = launch(`streamsynchronizer name=s concat name=last ! fakesink
    concat name=files ! s.sink_0 s.src_0 ! last.  ${source} ! s.sink_1 s.src_1 ! last.
    ${source} ! files. ${source} ! files.`);
  const error = await pipeline.run().catch((thrown) => thrown);
  expect([error.code, error.describe()]).toEqual(['stalled', expect.stringContaining('s waits for its other streams')]);
});
