import { expect, test } from 'vitest';
import { Harness } from '../testing/index.ts';
import { LoopElement } from './index.ts';

class Sum extends LoopElement.define({ name: 'sum' }) {
  async *process(buffers) {
    let total = 0;
    for await (const { data } of buffers) {
      total += data[0];
      if (total > 100) return;
    }
    yield Uint8Array.of(total);
  }
}

test('what a loop yields after its input has ended comes before the end, and a flush starts it afresh', async () => {
  await using harness = await Harness.create(new Sum());
  await harness.push(Uint8Array.of(50));
  await harness.flush();
  for (const n of [1, 2, 3]) await harness.push(Uint8Array.of(n));
  expect((await harness.finish()).map(({ data }) => data[0])).toEqual([6]);
});

test('a loop that returns early ends the stream', async () => {
  await using harness = await Harness.create(new Sum());
  expect(await harness.push(Uint8Array.of(200))).toBe('eos');
});
