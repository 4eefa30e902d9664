import { expect, test, vi } from 'vitest';
import { builtIns } from '../../host/node/built-ins.ts';
import { Element, Registry } from '../index.ts';

const classOf = (name, summary) => class extends Element.define({ name, summary }) {};

function pluginOf(name) {
  const read = vi.fn(() => [{ name, klass: 'Generic', rank: 0, load: () => classOf(name, 'built in') }]);
  return Object.defineProperty({ name, elements: [], read }, 'deferred', { get: read });
}

test('a plugin that is used on demand is read only when a search gets that far', () => {
  const [registry, plugins] = [new Registry(), ['one', 'two', 'three'].map(pluginOf)];
  registry.useOnDemand(plugins);
  expect(registry.find('two').name).toBe('two');
  expect(plugins.map(({ read }) => read.mock.calls.length)).toEqual([1, 1, 0]);
  expect(registry.list().map(({ name }) => name)).toEqual(['one', 'three', 'two']);
});

test('a later element replaces one that has yet to be read, and ranks reach both', () => {
  const registry = new Registry();
  registry.useOnDemand(['one', 'two'].map(pluginOf));
  registry.add(classOf('two', 'outside'));
  registry.setRanks('one:5');
  expect(registry.list().map(({ rank, definition }) => `${rank} ${definition.summary}`)).toEqual([
    '5 built in',
    '0 outside',
  ]);
});

test('no two built-in elements share a name, which reading them on demand relies on', () => {
  const names = builtIns.flatMap(({ elements, deferred = [] }) =>
    [...elements.map(({ definition }) => definition), ...deferred].map(({ name }) => name),
  );
  expect(names.filter((name, i) => names.indexOf(name) !== i)).toEqual([]);
});
