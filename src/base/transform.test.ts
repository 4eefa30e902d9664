import { expect, test } from 'vitest';
import { launch, registry, Transform } from '../host/node/index.ts';

class Bytes extends Transform.define({ name: 'bytes' }) {
  transform(buffer) {
    return buffer.data;
  }
}

test('a transform that gives bare bytes is told what to give', async () => {
  await expect(launch`fakesrc num-buffers=1 ! ${new Bytes()} ! fakesink`.run()).rejects.toMatchObject({
    source: expect.stringMatching(/^bytes/),
    hint: expect.stringContaining('MediaBuffer.of'),
  });
});

test('a property with no type, and a class in place of a plugin, are refused with the remedy', () => {
  class Untyped extends Bytes.define({ name: 'untyped', props: { level: 5 } }) {}
  expect(() => new Untyped()).toThrow(/level is not declared with a type/);
  expect(() => registry.use(Bytes)).toThrow(/takes a plugin/);
});
