import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { launch } from '../host/node/index.ts';
import { EXAMPLES } from './examples.ts';
import { asCommand } from './snippets.ts';
import { Studio } from './studio.ts';

function studioOf(line, file = undefined) {
  const studio = new Studio({ read: async () => launch('tee') }, launch(line), file);
  onTestFinished(() => studio.stop());
  const until = (wanted, isIt = () => true) =>
    new Promise((resolve) => studio.listen((name, notice) => name === wanted && isIt(notice) && resolve(notice)));
  return { ...studio.answers, until };
}

test.each(EXAMPLES)('the example "$title" plays, with a preview', async ({ line }) => {
  const { play, until } = studioOf(line);
  await play();
  await until('preview');
  const status = await until('status', ({ state }) => state !== 'starting');
  expect([status.state, status.problems]).toEqual(['playing', []]);
});

test('a run that ends at once leaves its formats and its last picture', async () => {
  const { play, until } = studioOf(
    'videotestsrc num-buffers=1 pattern=red ! video/x-raw,width=768,height=64 ! fakesink',
  );
  await play();
  const { wires } = await until('status', ({ state }) => state === 'ended');
  const { wire, glimpse } = await until('preview');
  expect(wires[wire].format).toMatch(/ 768×64$/);
  expect(glimpse).toMatchObject({ width: 384, height: 32 });
  expect([...Buffer.from(glimpse.pixels, 'base64').subarray(0, 3)].map((value) => Math.round(value / 255))).toEqual([
    1, 0, 0,
  ]);
});

test('a preview of sound has each channel, and follows a property and its reset', async () => {
  const { play, edit, until } = studioOf(
    'audiotestsrc wave=square volume=0.5 ! audio/x-raw,channels=2 ! volume ! fakesink sync=true',
  );
  const hears = (peak) => until('preview', ({ glimpse }) => Math.max(...glimpse.channels[1]) === peak);
  await play();
  await hears(0.5);
  await edit({ type: 'set', box: '/volume0', name: 'volume', value: '0.5' });
  await hears(0.25);
  await edit({ type: 'set', box: '/volume0', name: 'volume' });
  expect((await hears(0.5)).glimpse.channels).toHaveLength(2);
});

test('a change of shape stops the run, and a refused one does not', async () => {
  const { play, edit, until } = studioOf('audiotestsrc ! fakesink sync=true');
  await play();
  await until('status', ({ state }) => state === 'playing');
  await expect(edit({ type: 'add', kind: 'nothing' })).rejects.toThrow('nothing');
  expect((await until('status')).state).toBe('playing');
  await edit({ type: 'add', kind: 'queue' });
  expect((await until('status')).state).toBe('stopped');
});

test('a run that has ended still shows what its bins plugged, until the next edit', async () => {
  const { play, edit, until } = studioOf('audiotestsrc num-buffers=3 ! wavenc ! decodebin ! fakesink');
  const kinds = async () => (await until('view')).graph.boxes.map(({ kind }) => kind);
  await play();
  await until('status', ({ state }) => state === 'ended');
  expect(await kinds()).toContain('wavparse');
  await edit({ type: 'add', kind: 'queue' });
  expect(await kinds()).not.toContain('wavparse');
});

test('each document keeps its own file, through an example, an open and their undoing', async () => {
  const { begin, open, undo, until } = studioOf('queue', '/first.json');
  const files = [];
  for (const step of [() => begin({ line: 'volume' }), () => open({ path: '/second.json' }), undo, undo]) {
    await step();
    files.push((await until('view')).file);
  }
  expect(files).toEqual([undefined, '/second.json', undefined, '/first.json']);
});

test('a password is not drawn on its element', async () => {
  const { graph } = await studioOf('souphttpsrc location=http://me:secret@example.org/ user-pw=secret').until('view');
  expect(graph.boxes[0].settings).toBe('location=http://me:***@example.org/ user-pw=***');
});

test('a copied command gives the shell one argument, whatever it holds', () => {
  const line = `filesrc location="it's $HOME \`id\`" ! fakesink`;
  expect(String(execFileSync('sh', ['-c', asCommand(line).replace('npx millrace launch', 'printf %s')]))).toBe(line);
});
