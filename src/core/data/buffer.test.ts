import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Adapter, BufferPool, MediaBuffer } from '../index.ts';

test('a writer gets a copy of shared or borrowed bytes, and of no others', () => {
  const own = MediaBuffer.of(Uint8Array.of(1, 2));
  const { data } = own;
  expect(own.makeWritable().data).toBe(data);
  const twin = own.share();
  twin.makeWritable().data[0] = 9;
  const theirs = Uint8Array.of(5);
  MediaBuffer.borrow(theirs).makeWritable().data[0] = 9;
  expect([own.data[0], theirs[0], own.isWritable]).toEqual([1, 5, true]);
});

test('memory returns to its pool with the last holder, and is overwritten in tests', () => {
  const pool = new BufferPool();
  const whole = pool.acquire(4);
  const { data, memory } = whole;
  data.set([1, 2, 3, 4]);
  const part = whole.slice(1, 3);
  whole.release();
  whole.release();
  expect([...part.data]).toEqual([2, 3]);
  part.release();
  expect([...data]).not.toEqual([1, 2, 3, 4]);
  expect(pool.acquire(4).memory).toBe(memory);
});

test('what a program keeps leaves its pool for good', () => {
  const pool = new BufferPool();
  const kept = pool.acquire(1);
  kept.data[0] = 7;
  kept.keep().release();
  expect([kept.data[0], pool.acquire(1).memory === kept.memory]).toEqual([7, false]);
});

test('a slice keeps the times only if it starts where the buffer does', () => {
  const buffer = MediaBuffer.of(new Uint8Array(4), { pts: 5, duration: 8 });
  expect([buffer.slice(0, 2), buffer.slice(2)].map(({ pts, duration }) => [pts, duration])).toEqual([
    [5, undefined],
    [undefined, undefined],
  ]);
  expect(() => buffer.slice(2, 5)).toThrow(/outside/);
});

test('an adapter gives back the same bytes, however they are cut', () => {
  const steps = fc.array(fc.tuple(fc.constantFrom('push', 'peek', 'take', 'skip'), fc.nat(40)), { maxLength: 60 });
  fc.assert(
    fc.property(steps, (list) => {
      const [adapter, pool] = [new Adapter(), new BufferPool()];
      let [written, read] = [0, 0];
      const run = (from, length) => Array.from({ length }, (_, i) => (from + i) % 256);
      for (const [step, wanted] of list) {
        const size = step === 'push' ? wanted : Math.min(wanted, adapter.available);
        if (step === 'push') {
          const buffer = pool.acquire(size);
          buffer.data.set(run(written, size));
          adapter.push(buffer);
          written += size;
        } else if (step === 'skip') adapter.skip(size);
        else expect([...(step === 'peek' ? adapter.peek(size) : adapter.take(size).data)]).toEqual(run(read, size));
        if (step === 'take' || step === 'skip') read += size;
      }
      expect(adapter.available).toBe(written - read);
    }),
    { seed: 3, numRuns: 300 },
  );
});

test('an adapter tells how far it is past the latest time', () => {
  const adapter = new Adapter();
  adapter.push(MediaBuffer.of(new Uint8Array(4), { pts: 10 }));
  adapter.push(MediaBuffer.of(new Uint8Array(4), { pts: 20 }));
  adapter.skip(5);
  expect(adapter.stamp).toEqual({ pts: 20, dts: undefined, distance: 1 });
});
