import { expect, test } from 'vitest';
import { Caps, Encoder, MILLISECOND, SECOND } from '../../host/node/index.ts';
import { Harness } from '../../testing/index.ts';

const CAPS = Caps.parse('a/b');

/** Finishes a buffer only when it is told to. */
class Stepped extends Encoder.define({ name: 'stepped' }) {
  finishOne;

  open() {}

  async encode(buffer) {
    await new Promise((resolve) => (this.finishOne = resolve));
    this.output(buffer, CAPS);
  }
}

/** Gives a codec `count` buffers from `start` on, as fast as it takes them. */
async function backlogged(start, count) {
  const encoder = new Stepped();
  const harness = await Harness.create(encoder, { caps: CAPS });
  const pushed = (async () => {
    for (let n = 0; n < count; n++) await harness.push(Uint8Array.of(n), { pts: start + n * MILLISECOND });
  })();
  const finish = async (steps) => {
    for (let n = 0; n < steps; n++) {
      await harness.clock.advance(0);
      encoder.finishOne();
    }
    await harness.clock.advance(0);
  };
  return { harness, finish, pushed };
}

test('output that is nearly due leaves at once', async () => {
  const { harness, finish, pushed } = await backlogged(0, 10);
  await finish(4);
  expect(harness.pending).toBe(4);
  await finish(6);
  await pushed;
  await harness.close();
});

test('output that is far ahead leaves in bursts, and all of it once the backlog is gone', async () => {
  const { harness, finish, pushed } = await backlogged(10 * SECOND, 40);
  await finish(10);
  expect(harness.pending).toBeLessThan(2);
  await finish(20);
  expect(harness.pending).toBeGreaterThan(20);
  await finish(10);
  await pushed;
  expect(harness.pending).toBe(40);
  expect((await harness.finish()).map(({ data }) => data[0])).toEqual([...Array(40).keys()]);
  await harness.close();
});

test('a flush drops a burst that has yet to leave', async () => {
  const { harness, finish, pushed } = await backlogged(10 * SECOND, 12);
  await finish(6);
  await pushed;
  const before = harness.pending;
  await Promise.all([harness.flush(), finish(1)]);
  expect(before).toBeLessThan(2);
  expect((await harness.finish()).length).toBeLessThanOrEqual(before);
  await harness.close();
});
