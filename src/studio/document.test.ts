import { expect, test } from 'vitest';
import { launch } from '../host/node/index.ts';
import { Document } from './document.ts';
import { Drawing } from './graph.ts';

const documentOf = (line) => new Document(launch(line));
const graphOf = ({ pipeline, outline }) => new Drawing(pipeline, outline.links).graph;
const end = (text) => ({ box: `/${text.split('.')[0]}`, port: text.split('.')[1] });
const link = (from, to) => ({ type: 'link', from: end(from), to: end(to) });
const unlink = (document, box) => ({
  type: 'unlink',
  link: graphOf(document).wires.find(({ to }) => to.box === box).link,
});

test.each([
  ['fakesrc ! fakesink', { type: 'add', kind: 'queue', link: 0 }, 'fakesrc ! queue ! fakesink'],
  ['fakesrc ! queue', { type: 'add', kind: 'queue', after: '/queue0' }, 'fakesrc ! queue ! queue'],
  ['audiotestsrc', { type: 'add', kind: 'videoflip', after: '/audiotestsrc0' }, 'audiotestsrc videoflip'],
  ['( queue )', { type: 'add', kind: 'tee', bin: '/bin0' }, '( queue tee )'],
  ['fakesrc ! queue ! fakesink', { type: 'remove', box: '/queue0' }, 'fakesrc fakesink'],
  ['fakesrc ! queue', { type: 'move', box: '/queue0', bin: '/', name: 'q' }, 'fakesrc ! queue name=q'],
  ['decodebin fakesink', link('decodebin0.src_%u', 'fakesink0.sink'), 'decodebin ! fakesink'],
  ['volume mute=true', { type: 'set', box: '/volume0', name: 'mute' }, 'volume'],
  ['filesrc', { type: 'set', box: '/filesrc0', name: 'location', value: 'a ! b' }, 'filesrc location="a ! b"'],
])('%s, after %j, reads %s', (line, edit, expected) => {
  const document = documentOf(line);
  document.edit(edit);
  expect(document.line).toBe(expected);
});

test('a requested pad comes and goes with its link', () => {
  const document = documentOf('fakesrc ! tee name=t ! fakesink name=a fakesink name=b');
  const outputs = () => document.pipeline.child('t').srcPads.map((pad) => `${pad.name} ${pad.peer?.parent}`);
  document.edit(link('t.src_%u', 'b.sink'));
  expect(outputs()).toEqual(['src_0 a', 'src_1 b']);
  document.edit(unlink(document, '/a'));
  expect(outputs()).toEqual(['src_1 b']);
  document.edit({ type: 'remove', box: '/b' });
  expect(outputs()).toEqual([]);
});

test('an element keeps its links as it moves into a bin, and every stretch of a link can remove it', () => {
  const document = documentOf('fakesrc ! queue ! fakesink bin name=b');
  expect(document.edit({ type: 'move', box: '/queue0', bin: '/b', name: 'queue0' })).toBe('b/queue0');
  const stretches = graphOf(document).wires.map(({ link }) => document.outline.links[link].to);
  expect(stretches.sort()).toEqual(['b/queue0', 'b/queue0', 'fakesink0', 'fakesink0']);
  expect(() => document.edit({ type: 'move', box: '/b', bin: '/b', name: 'b' })).toThrow('inside itself');
});

test('a refused edit says why, and changes nothing', () => {
  const document = documentOf('audiotestsrc videoflip volume');
  const before = document.outline;
  expect(() => document.edit(link('audiotestsrc0.src', 'videoflip0.sink'))).toThrow('cannot link');
  expect(() => document.edit({ type: 'set', box: '/volume0', name: 'volume', value: 'loud' })).toThrow('loud');
  expect(() => document.edit({ type: 'move', box: '/volume0', bin: '/', name: 'videoflip0' })).toThrow('videoflip0');
  expect([document.outline, document.canUndo]).toEqual([before, false]);
  expect(document.partners(end('audiotestsrc0.src')).map(({ end, problem }) => [end.box, problem?.details[0]])).toEqual(
    [
      ['/videoflip0', expect.stringContaining('video/x-raw')],
      ['/volume0', undefined],
    ],
  );
});

test('the moves of one slider, or one bout of typing, undo as one', () => {
  const document = documentOf('volume');
  for (const value of ['2', '3']) document.edit({ type: 'set', box: '/volume0', name: 'volume', value });
  document.edit({ type: 'describe', text: 'queue' });
  document.edit({ type: 'describe', text: 'queue  !  tee', continues: true });
  document.edit({ type: 'describe', text: 'identity' });
  const undone = [1, 2, 3].map(() => {
    document.undo();
    return document.line;
  });
  expect(undone).toEqual(['queue  !  tee', 'volume volume=3', 'volume']);
  document.redo();
  expect(document.line).toBe('volume volume=3');
});
