import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { ListOutlet } from '../../base/index.ts';
import { launch, MILLISECOND, SECOND } from '../../host/node/index.ts';
import { settle } from '../../testing/test-clock.ts';

const source = fc.constantFrom(
  'fakesrc',
  'fakesrc sizetype=fixed sizemax=300 filltype=pattern-span',
  'fakesrc sizetype=fixed sizemax=10 format=time datarate=1000',
  'audiotestsrc samplesperbuffer=100 ! audio/x-raw,rate=8000',
);
const middle = fc.constantFrom(
  'queue',
  'queue max-size-buffers=7',
  'queue max-size-bytes=2500',
  `queue max-size-time=${125 * MILLISECOND}`,
  'queue min-threshold-buffers=5',
  '( queue max-size-buffers=30 )',
  'capsfilter',
  'identity',
);
const line = fc
  .tuple(source, fc.array(middle, { maxLength: 4 }))
  .map(([first, rest]) =>
    [first.replace(' ', ' num-buffers=1500 ').replace(/^fakesrc$/, '$& num-buffers=1500'), ...rest].join(' ! '),
  );
const seeded = { seed: 3, numRuns: 40 };

/** Gives what `observe` finds when buffers move by the list, and when they move singly. */
async function bothWays(observe) {
  const listed = await observe();
  using _ = vi.spyOn(ListOutlet.prototype, 'open').mockReturnValue(undefined);
  return [listed, await observe()];
}

test('a sink ends in the same state whether buffers come by the list or singly', async () => {
  const ending = (description) => async () => {
    await using pipeline = launch(`${description} ! fakesink name=sink`);
    const ended = pipeline.bus.next('eos');
    await pipeline.play();
    await ended;
    const { stats, lastSample } = pipeline.child('sink').props;
    return [stats.get('rendered'), lastSample.pts, [...lastSample.data], await pipeline.position()];
  };
  await fc.assert(
    fc.asyncProperty(line, async (description) => {
      const [listed, single] = await bothWays(ending(description));
      expect(listed).toEqual(single);
      expect(listed[0]).toBe(1500);
    }),
    seeded,
  );
});

test('queues fill to the same levels, and give the same buffers in the same order', async () => {
  const filling = (description) => async () => {
    await using pipeline = launch(`${description} ! queue ! appsink name=sink sync=false`);
    await pipeline.pause();
    const levels = () =>
      pipeline.descendants
        .filter(({ definition }) => definition.name === 'queue')
        .map(({ props }) => `${props.currentLevelBuffers} ${props.currentLevelBytes} ${props.currentLevelTime}`);
    let full = [];
    while (`${full}` !== `${levels()}`) {
      full = levels();
      await settle();
    }
    await pipeline.play();
    const seen = [];
    for await (const { pts, data } of pipeline.child('sink')) seen.push(`${pts} ${data[0]}`);
    return { full, seen };
  };
  await fc.assert(
    fc.asyncProperty(line, async (description) => {
      const [listed, single] = await bothWays(filling(description));
      expect(listed).toEqual(single);
    }),
    seeded,
  );
});

test('most buffers cross queues, bins and caps filters by the list', async () => {
  const pipeline = launch('fakesrc num-buffers=5000 ! queue ! capsfilter ! ( queue ) ! fakesink name=sink');
  using render = vi.spyOn(pipeline.child('sink'), 'render');
  await pipeline.run();
  expect(render.mock.calls.length).toBeLessThan(500);
});

test.each([
  ['a probe', (pipeline, see) => pipeline.child('q').pad('src').probe('buffer', see)],
  ['a sink', (pipeline, see) => pipeline.child('sink').on('handoff', see), 'sink'],
  ['a source', (pipeline, see) => pipeline.child('src').on('handoff', see), 'src'],
])('%s that watches still sees every buffer', async (_, watch, signaller) => {
  const pipeline = launch('fakesrc name=src num-buffers=2000 ! queue name=q ! queue ! fakesink name=sink');
  if (signaller) pipeline.child(signaller).set('signal-handoffs', true);
  const see = vi.fn();
  watch(pipeline, see);
  await pipeline.run();
  expect(see).toHaveBeenCalledTimes(2000);
});

test('a list ends where the segment does', async () => {
  await using pipeline = launch('audiotestsrc samplesperbuffer=441 ! queue ! fakesink name=sink');
  await pipeline.pause();
  await pipeline.seek(SECOND, { stop: 6 * SECOND });
  const ended = pipeline.bus.next('eos');
  await pipeline.play();
  await ended;
  expect(pipeline.child('sink').props.stats.get('rendered')).toBe(500);
  expect(await pipeline.position()).toBe(6 * SECOND);
});
