import fc from 'fast-check';
import { expect, test } from 'vitest';
import { launch, MILLISECOND, make } from '../../host/node/index.ts';
import { TestClock } from '../../testing/index.ts';

const FRAME = 100 * MILLISECOND;

const operation = fc.record({
  name: fc.constantFrom('play', 'play', 'pause', 'seek', 'step', 'attach', 'detach', 'advance', 'advance', 'stop'),
  amount: fc.integer({ min: 1, max: 12 }),
  isAwaited: fc.boolean(),
});

/** Checks that a pad's pictures follow one another, from the start of each segment unless it joined late. */
function watch(pad, faults, mayJoinLate) {
  let expected = 0;
  let isFirst = mayJoinLate;
  pad.probe('event', (event) => {
    if (event.type === 'segment') expected = event.segment.start;
  });
  pad.probe('buffer', ({ pts }) => {
    if (pts !== expected && !isFirst) faults.push(`${pad} got ${pts / FRAME} in place of ${expected / FRAME}`);
    [expected, isFirst] = [pts + FRAME, false];
  });
}

async function drive(operations) {
  const pipeline =
    launch(`videotestsrc num-buffers=60 ! video/x-raw,format=GRAY8,width=4,height=4,framerate=10/1 ! queue max-size-buffers=2
    ! tee name=t ! fakesink name=direct sync=true  t. ! queue max-size-buffers=3 ! fakesink name=queued sync=true`);
  const clock = new TestClock();
  const [faults, pending, branches, tasks] = [[], [], [], new Set()];
  pipeline.useClock(clock);
  pipeline.bus.on('stream-status', ({ status, task }) => (status === 'leave' ? tasks.delete(task) : tasks.add(task)));
  pipeline.bus.on('error', ({ error }) => faults.push(error.describe()));
  pipeline.bus.on('warning', ({ error }) => faults.push(error.describe()));
  for (const name of ['direct', 'queued']) watch(pipeline.child(name).pad('sink'), faults, false);
  const actions = {
    play: () => pipeline.play(),
    pause: () => pipeline.pause(),
    stop: () => pipeline.stop(),
    seek: (amount) => pipeline.seek(amount * FRAME),
    step: (amount) => pipeline.step({ buffers: amount }),
    advance: (amount) => clock.advance((amount * FRAME) / 3),
    async attach() {
      const sink = make('fakesink', { sync: true });
      watch(sink.pad('sink'), faults, true);
      branches.push(await pipeline.child('t').attach(sink));
    },
    detach: () => branches.shift()?.detach(),
  };
  for (const { name, amount, isAwaited } of operations) {
    const done = Promise.resolve(actions[name](amount)).catch(
      (error) => error.code === 'invalid-state' || faults.push(error),
    );
    if (isAwaited || name === 'advance') await done;
    else pending.push(done);
  }
  await Promise.all(pending);
  await Promise.all([...branches.map((branch) => branch.detach()), pipeline.stop()]);
  expect(faults).toEqual([]);
  expect([[...tasks], clock.nextWait, pipeline.children.length]).toEqual([[], undefined, 7]);
  expect(new Set([pipeline, ...pipeline.descendants].map(({ state }) => state))).toEqual(new Set(['null']));
}

test('no sequence of operations hangs, loses a buffer or leaks a task', async () => {
  await fc.assert(fc.asyncProperty(fc.array(operation, { minLength: 4, maxLength: 24, size: 'max' }), drive), {
    seed: Number(process.env.SEED ?? 20261221),
    numRuns: Number(process.env.RUNS ?? 400),
    timeout: 5000,
  });
});
