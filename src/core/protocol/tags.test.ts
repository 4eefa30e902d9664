import { expect, test } from 'vitest';
import { registerTag, TagList } from '../index.ts';

test.each([
  ['replace-all', { artist: 'B', album: 'New' }],
  ['replace', { artist: 'B', title: 'Old', album: 'New' }],
  ['append', { artist: ['A', 'B'], title: 'Old', album: 'New' }],
  ['prepend', { artist: ['B', 'A'], title: 'Old', album: 'New' }],
  ['keep', { artist: 'A', title: 'Old', album: 'New' }],
  ['keep-all', { artist: 'A', title: 'Old' }],
])('merging by %s', (mode, merged) => {
  expect(
    new TagList({ artist: 'A', title: 'Old' }).merge(new TagList({ artist: 'B', album: 'New' }), mode).toJSON(),
  ).toEqual(merged);
});

test('a tag that holds one value keeps the first', () => {
  const [three, four] = [3, 4].map((number) => new TagList({ 'track-number': number }));
  expect([
    three.merge(four, 'append').getAll('track-number'),
    three.merge(four, 'prepend').getAll('track-number'),
  ]).toEqual([[3], [4]]);
});

test('values are checked against the registered type', () => {
  registerTag('mood-level', { type: 'integer' });
  expect(TagList.parse('title=1984,mood-level="3",artist={Åsa,"B, C"}').toJSON()).toEqual({
    title: '1984',
    'mood-level': 3,
    artist: ['Åsa', 'B, C'],
  });
  expect(() => new TagList({ 'mood-level': 'high' })).toThrow(/integer/);
});
