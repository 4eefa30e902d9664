// Runs each program in examples/ as a user would: compiled, in a project that has Millrace installed.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { discover, launch, SECOND } from '../src/host/node/index.ts';
import { numbersOf, samplesOf } from '../src/testing/playback.fixture.ts';
import { millrace, words } from './command.ts';
import { collect, scratch } from './scratch.ts';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const file = scratch(afterAll);

const film = (name, pictures, sound) =>
  launch(`mp4mux name=m ! filesink location="${file(name)}" videotestsrc ${pictures} ! x264enc ! m.
    ${sound ? `audiotestsrc volume=0.5 ${sound} ! audioconvert ! avenc_aac ! m.` : ''}`).run();

beforeAll(async () => {
  mkdirSync(file('node_modules'));
  symlinkSync(ROOT, file('node_modules/millrace'));
  writeFileSync(file('package.json'), '{ "type": "module" }');
  await build({ entryPoints: [`${ROOT}examples/*.ts`], outdir: file(), target: 'node20' });
  await film('ball.mp4', 'num-buffers=60 pattern=ball', 'num-buffers=20 samplesperbuffer=4410');
  await film(
    'red.mp4',
    'num-buffers=25 pattern=red ! video/x-raw,width=160,height=120,framerate=25/1',
    'num-buffers=10 samplesperbuffer=3200 ! audio/x-raw,rate=32000,channels=2',
  );
  await film('silent.mp4', 'num-buffers=5 pattern=black');
  await launch`videotestsrc num-buffers=1 pattern=green ! video/x-raw,width=32,height=32 ! pngenc ! filesink location=${file('logo.png')}`.run();
});

const run = async (name, ...args) =>
  (await promisify(execFile)(process.execPath, [`${name}.js`, ...args], { cwd: file(), timeout: 50_000 })).stdout;

/** Starts a program that runs until it is interrupted, and gives a way to wait for each line that it prints. */
function start(name, ...args) {
  const child = spawn(process.execPath, [`${name}.js`, ...args], { cwd: file(), stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const interrupt = async () => child.kill('SIGINT') && (await once(child, 'exit'))[0];
  return { nextLine: async () => (await lines.next()).value, interrupt };
}

const picturesOf = (name) =>
  collect(
    launch`filesrc location=${file(name)} ! decodebin ! videoconvert ! video/x-raw,format=RGB ! appsink name=sink sync=false`,
  );

/** The colour of a pixel, with each of red, green and blue as 0, 1 or 2. */
function colourAt({ data, caps }, x, y) {
  const at = 3 * (y * caps.get('width') + x);
  return [...data.subarray(at, at + 3)].map((value) => Math.round(value / 128)).join('');
}

async function factsOf(name) {
  const { duration, streams } = await discover(file(name));
  return [Math.round((10 * duration) / SECOND) / 10, ...streams.map(({ codec }) => codec)];
}

test('make-thumbnails writes small pictures that differ', async () => {
  await run('make-thumbnails', 'ball.mp4', 'thumbnails', '3');
  const names = readdirSync(file('thumbnails')).map((name) => file(`thumbnails/${name}`));
  expect(new Set(names.map((name) => readFileSync(name, 'hex'))).size).toBe(3);
  expect((await discover(names[2])).streams).toMatchObject([{ width: 160, height: 120 }]);
});

test('trim-a-clip keeps the part between two times', async () => {
  await run('trim-a-clip', 'ball.mp4', 'clip.mp4', '0.5', '1.5');
  expect(await factsOf('clip.mp4')).toEqual([1, 'H.264', 'AAC']);
  expect(await picturesOf('clip.mp4')).toHaveLength(30);
});

test.each([
  ['ball.mp4', [2, 'H.264', 'AAC']],
  ['silent.mp4', [0.2, 'H.264']],
])('add-a-watermark draws in the corner of %s', async (name, facts) => {
  await run('add-a-watermark', name, 'logo.png', 'marked.mp4');
  const [picture] = await picturesOf('marked.mp4');
  expect([colourAt(picture, 288, 208), colourAt(picture, 4, 4)]).toEqual(['020', '000']);
  expect(await factsOf('marked.mp4')).toEqual(facts);
});

test('samples-for-speech gives 16,000 samples for each second', async () => {
  expect(await run('samples-for-speech', 'ball.mp4')).toMatch(/^32000 samples, with a peak of 0\.5/);
});

test('draw-frames encodes what it draws', async () => {
  await run('draw-frames', 'drawn.mp4');
  const pictures = await picturesOf('drawn.mp4');
  expect([pictures.length, colourAt(pictures[0], 300, 90), colourAt(pictures[59], 300, 90)]).toEqual([
    60,
    '000',
    '210',
  ]);
});

test('transcode-an-upload answers media with MP3, and anything else with the reason', async () => {
  const url = await start('transcode-an-upload', '0').nextLine();
  const post = (body) => fetch(url, { method: 'POST', body });
  const playlist = `#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n${url}a.ts\n#EXT-X-ENDLIST\n`;
  for (const [body, code] of [
    [new Uint8Array(5_000_000).fill(1), 'type-not-found'],
    [playlist, 'forbidden'],
    [readFileSync(file('silent.mp4')), 'not-linked'],
  ]) {
    const refusal = await post(body);
    expect([refusal.status, await refusal.text()]).toEqual([422, code]);
  }
  const answer = await post(readFileSync(file('ball.mp4')));
  writeFileSync(file('answer.mp3'), new Uint8Array(await answer.arrayBuffer()));
  expect(await factsOf('answer.mp3')).toEqual([expect.closeTo(2, 0), 'MP3']);
});

test('record-in-segments finishes every file, the last one on Ctrl-C', async () => {
  const { nextLine, interrupt } = start('record-in-segments', 'camera', '0.5', 'videotestsrc is-live=true');
  expect([await nextLine(), await nextLine(), await interrupt()]).toEqual(['camera/00000.mp4', 'camera/00001.mp4', 0]);
  const facts = await Promise.all(readdirSync(file('camera')).map((name) => factsOf(`camera/${name}`)));
  // The first file is shorter by however late the camera started.
  expect([facts[1], facts.at(-1)[1]]).toEqual([[0.5, 'H.264'], 'H.264']);
});

test('show-live-in-a-page serves a page and its stream', async () => {
  const { nextLine, interrupt } = start('show-live-in-a-page', '0');
  const url = await nextLine();
  const stream = (await fetch(`${url}stream`)).body.getReader();
  expect(Buffer.from((await stream.read()).value).toString('latin1', 4, 8)).toBe('ftyp');
  await stream.cancel();
  expect(await (await fetch(url)).text()).toContain('<video');
  expect(await interrupt()).toBe(0);
});

test('join-files joins films of different sizes and rates, in order', async () => {
  await run('join-files', 'joined.mp4', 'ball.mp4', 'red.mp4');
  expect(await factsOf('joined.mp4')).toEqual([3, 'H.264', 'AAC']);
  const colours = (await picturesOf('joined.mp4')).map((picture) => colourAt(picture, 2, 2));
  expect(colours).toEqual([...Array(60).fill('000'), ...Array(30).fill('200')]);
});

test('join-files keeps the sound in step after a film that has none', async () => {
  await run('join-files', 'three.mp4', 'red.mp4', 'silent.mp4', 'ball.mp4');
  const sound = numbersOf(
    await samplesOf(
      `filesrc location="${file('three.mp4')}" ! decodebin ! audioconvert ! audio/x-raw,format=F32LE,channels=1`,
    ),
  );
  const isHeard = (second) =>
    sound
      .subarray(48000 * second)
      .slice(0, 480)
      .some((value) => value > 0.1);
  expect([0.95, 1.05, 1.12, 1.2, 3.1].map(isHeard)).toEqual([true, false, false, true, true]);
});

test('write-a-plugin gives the command an element', async () => {
  const line = `launch --gst-plugin-load=write-a-plugin.js videotestsrc num-buffers=1 pattern=snow ! posterize levels=4 ! filesink location=poster.raw`;
  const { stderr } = await millrace(words(line), { cwd: file(), env: { MILLRACE_REGISTRY: file('cache.json') } });
  expect(stderr).toBe('');
  expect(new Set(readFileSync(file('poster.raw')))).toEqual(new Set([0, 85, 170, 255]));
});
