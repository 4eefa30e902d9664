import { expect, test } from 'vitest';
import { Arena, kernelPool } from './arena.ts';
import levels from './built/levels.wasm.js';
import { Kernel } from './kernel.ts';

const table = Uint8Array.from({ length: 256 }, (_, i) => 255 - i);
const kernel = new Kernel(levels);
const invert = (data) =>
  kernel.run([table], [data], ({ lookUp }, [from, at]) => {
    lookUp(from, at, 0, 1, data.length, 1);
    return at;
  });

test('a pooled buffer is worked on where it lies, and any other through a copy', () => {
  const { data } = kernelPool.acquire(3);
  data.set([1, 2, 3]);
  expect(invert(data)).toBe(data.byteOffset);
  const outside = data.slice();
  invert(outside);
  expect([...data, ...outside]).toEqual([254, 253, 252, 1, 2, 3]);
});

test('released neighbours are joined and used again', () => {
  const buffers = [1000, 2000, 3000, 10].map((size) => kernelPool.acquire(size));
  const { byteOffset } = buffers[0].data;
  for (const i of [0, 2, 1]) buffers[i].release();
  expect(kernelPool.acquire(6000).data.byteOffset).toBe(byteOffset);
});

test('views stay valid when the memory runs out', () => {
  const { data } = kernelPool.acquire(2);
  data.set([5, 6]);
  const first = Arena.current;
  kernelPool.acquire(first.bytes.length);
  expect(Arena.current).not.toBe(first);
  invert(data);
  expect([...data]).toEqual([250, 249]);
});
