import { expect, test } from 'vitest';
import { registry, Transform, VideoFilter } from '../../host/node/index.ts';
import { checkElement } from '../index.ts';

const Gray = (name) => VideoFilter.define({ name, summary: 'Is faulty', caps: 'video/x-raw,format=GRAY8' });

const FAULTY = {
  'second run': class extends Gray('counts') {
    count = 0;
    filter({ planes }) {
      planes[0].data[0] = this.count++;
    }
  },
  renegotiation: class extends Gray('onesize') {
    onStart() {
      this.row = undefined;
    }
    filter({ planes: [{ data }] }) {
      this.row ??= new Uint8Array(data.length);
      this.row.set(data);
    }
  },
  'damaged data': class extends Transform.define({
    name: 'trusting',
    summary: 'Is faulty',
    example: 'fakesrc num-buffers=9 sizetype=fixed filltype=zero ! trusting ! fakesink',
  }) {
    transform(buffer) {
      for (const byte of buffer.data) ['only'][byte].trim();
      return buffer;
    }
  },
  leaks: class extends Transform.define({ name: 'keeper', summary: 'Is faulty', caps: 'audio/x-raw' }) {
    transform(buffer) {
      return buffer.share();
    }
  },
  docs: class extends Transform.define({ name: 'silent', caps: 'audio/x-raw' }) {
    transform(buffer) {
      return buffer;
    }
  },
};

const failuresOf = async (name) =>
  (await checkElement(name)).filter(({ outcome }) => outcome === 'failed').map(({ check }) => check);

test.each(Object.entries(FAULTY))('a fault of the kind "%s" fails that item alone', async (check, Class) => {
  registry.add(Class);
  expect(await failuresOf(Class.definition.name)).toEqual([check]);
});

test('a sound element passes every item', async () => {
  expect(new Set((await checkElement('volume')).map(({ outcome }) => outcome))).toEqual(new Set(['passed']));
});
