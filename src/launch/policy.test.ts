import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../test/scratch.ts';
import { launch, limits, loadPipeline, registry, savePipeline } from '../host/node/index.ts';
import { guardOf } from './policy.ts';

/** A folder that is allowed, with links that leave it for one that is not. */
function folders() {
  const file = scratch();
  for (const name of ['in/sub', 'in-not']) mkdirSync(file(name), { recursive: true });
  for (const name of ['in/a', 'in-not/secret']) writeFileSync(file(name), 'text');
  symlinkSync(file('in-not'), file('in/door'));
  symlinkSync(file('in-not/new'), file('in/dangling'));
  const run = async (description, more) =>
    launch(description.replaceAll('$', file()), { policy: { folders: [file('in')], ...more } }).run();
  return { file, run };
}

const forbidden = expect.objectContaining({ code: 'forbidden' });
const VIDEO = 'videotestsrc num-buffers=2';

test.each([
  'filesrc location=$/in-not/secret ! fakesink',
  'filesrc location=$/in/../in-not/secret ! fakesink',
  'filesrc location=$/in/door/secret ! fakesink',
  'filesrc location=$/in/door/../in-not/secret ! fakesink',
  'filesrc location=$/in-not/missing ! fakesink',
  'uridecodebin uri=file://$/in-not/secret ! fakesink',
  'playbin uri=file://$/in-not/secret',
  'giosrc location=$/in-not/secret ! fakesink',
  'multifilesrc location=$/in/door/secret ! fakesink',
  'splitmuxsrc location=$/in-not/* ! fakesink',
  'fakesrc num-buffers=1 ! filesink location=$/in/dangling',
  'fakesrc num-buffers=1 ! filesink location=$/in/door/new',
  'fakesrc num-buffers=1 ! multifilesink location=$/in-not/%d',
  'fakesrc num-buffers=1 ! queue2 temp-template=$/in-not/XXXXXX ! fakesink',
  `${VIDEO} ! x264enc ! splitmuxsink location=$/in-not/%d.mp4`,
  `${VIDEO} ! x264enc ! splitmuxsink location=$/in-not/%Y/%H%M%S.mp4`,
  `${VIDEO} ! x264enc ! hlssink2 location=$/in/%d.ts playlist-location=$/in-not/a.m3u8`,
  `${VIDEO} ! gdkpixbufoverlay location=$/in-not/secret ! fakesink`,
  `${VIDEO} ! x264enc option-string=crf=20:dump-yuv=$/in-not/new ! fakesink`,
  `${VIDEO} ! avvideofilter graph="metadata=mode=print:file=$/in-not/new" ! fakesink`,
  `${VIDEO} ! avvideofilter graph="null[a];[a] meta'da'ta@x=mode=print:file=$/in-not/new" ! fakesink`,
  'fakesrc num-buffers=1 ! { filesink location=$/in-not/new }',
  'fakesrc num-buffers=1 ! fdsink fd=2',
  'intersrc ! fakesink',
])('a policy refuses %s', async (description) => {
  const { file, run } = folders();
  await expect(run(description)).rejects.toEqual(forbidden);
  expect(readdirSync(file('in-not'))).toEqual(['secret']);
});

test.each([
  'filesrc location=$/in/sub/../a ! filesink location=$/in/sub/b',
  `${VIDEO} ! avvideofilter graph="scale='min(iw,64)':-2,hflip" ! x264enc option-string=crf=30 ! splitmuxsink location=$/in/%d.mp4`,
])('a policy allows %s', async (description) => {
  const { file, run } = folders();
  await run(description);
  expect(readdirSync(file('in'), { recursive: true })).toContainEqual(expect.stringMatching(/^(sub\/b|0\.mp4)$/));
});

test('a folder can be for reading only', async () => {
  const { file, run } = folders();
  const more = { readOnlyFolders: [file('in-not')] };
  await run('filesrc location=$/in-not/secret ! fakesink', more);
  await expect(run('filesrc location=$/in/a ! filesink location=$/in-not/b', more)).rejects.toEqual(forbidden);
});

test('elements are held to the list, named or plugged', async () => {
  const elements = ['audiotestsrc', 'vorbisenc', 'oggmux', 'decodebin', 'typefind', '*demux', 'fakesink'];
  const line = 'audiotestsrc num-buffers=2 ! audio/x-raw ! vorbisenc ! oggmux ! decodebin ! fakesink';
  expect(() => launch('fakesrc ! fakesink', { policy: { elements } })).toThrow(/may not use the element fakesrc/);
  expect(() => loadPipeline(savePipeline(launch('playbin')), { policy: { elements } })).toThrow(/playbin/);
  await expect(launch(line, { policy: { elements } }).run()).rejects.toThrow(/may not use the element vorbisdec/);
  await launch(line, { policy: { elements: [...elements, 'vorbisdec'] } }).run();
});

test('hosts match by name, wildcard and port', () => {
  const guard = guardOf({ hosts: ['*.example.org', 'cam.test:554', '[::1]:80'] }, registry);
  const allows = ([host, port], mode = 'connect') => guard({ kind: 'host', host, port, mode }) === undefined;
  expect(
    [
      ['a.EXAMPLE.org', 1],
      ['cam.test', 554],
      ['::1', 80],
    ].map((peer) => allows(peer)),
  ).toEqual([true, true, true]);
  for (const peer of [
    ['example.org.test', 1],
    ['aexample.org', 1],
    ['cam.test', 22],
    ['::1', 81],
  ])
    expect(allows(peer)).toBe(false);
  expect(allows(['cam.test', 554], 'listen')).toBe(false);
});

test('a misspelt policy is refused, and never taken as none', () => {
  expect(() => launch('fakesrc', { polcy: {} })).toThrow(/no option "polcy"/);
  expect(() => launch('fakesrc', { policy: { element: [] } })).toThrow(/no "element"/);
  expect(() => launch('fakesrc', { policy: { folders: '/' } })).toThrow(/list/);
});

test.each([
  ['pictureSide', 100, 'videotestsrc ! fakesink'],
  ['channels', 1, 'audiotestsrc ! audio/x-raw,channels=2 ! fakesink'],
  ['sampleRate', 8000, 'audiotestsrc ! fakesink'],
  ['nesting', 1, '( ( fakesrc ! fakesink ) )'],
  ['choices', 2, 'fakesrc ! video/x-raw,width={1,2,3} ! fakesink'],
  ['choices', 2, 'fakesrc ! a/a;b/b;c/c ! fakesink'],
  ['packetBytes', 100, 'filesrc location=package.json blocksize=200 ! fakesink'],
  ['chain', 2, 'fakesrc ! identity ! identity ! fakesink'],
  ['description', 5, 'fakesrc ! fakesink'],
  ['packetBytes', 100, 'fakesrc num-buffers=1 sizetype=fixed sizemax=200 ! fakesink'],
])('a program can lower limits.%s, and the refusal names it', async (name, value, description) => {
  const before = limits[name];
  limits[name] = value;
  const error = await (async () => launch(description).run())().catch((thrown) => thrown);
  limits[name] = before;
  expect([error.code, error.hint]).toEqual(['limit-exceeded', expect.stringContaining(name)]);
});
