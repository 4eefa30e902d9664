import { readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { scratch } from '../../test/scratch.ts';
import { Player, SECOND } from '../host/node/index.ts';
import { fileWriter } from '../testing/playback.fixture.ts';

const write = fileWriter();
const tone = (hertz, buffers = 100) =>
  `audiotestsrc freq=${hertz} num-buffers=${buffers} samplesperbuffer=320 ! audio/x-raw,format=S16LE,rate=8000,channels=1`;
const next = (player, event) => new Promise((resolve) => player.once(event, (...values) => resolve(values)));
const fast = { audioSink: 'fakesink', videoSink: 'fakesink' };
const files = {};

beforeAll(async () => {
  files.low = await write(`${tone(440)} ! taginject tags=title=Low ! flacenc`);
  files.high = await write(`${tone(1000, 25)} ! wavenc`);
  files.film = await write(`
    ${tone(440)} ! taginject tags=language-code=en ! mux.
    ${tone(1000)} ! taginject tags=language-code=fr ! mux.
    videotestsrc num-buffers=40 pattern=red ! video/x-raw,width=32,height=24,framerate=10/1,pixel-aspect-ratio=2/1 ! jpegenc ! mux.
    matroskamux name=mux`);
  files.bad = await write('fakesrc num-buffers=1 sizetype=fixed sizemax=9000 filltype=zero');
});

test('a load pauses at the start, and knows the duration and the tags', async () => {
  await using player = new Player(fast);
  await player.load(files.low);
  expect([player.state, player.duration, player.tags.get('title')]).toEqual(['paused', 4 * SECOND, 'Low']);
  expect([await player.position(), player.uri]).toEqual([0, pathToFileURL(files.low).href]);
});

test('the states are told in order, and a seek is none of them', async () => {
  const player = new Player(fast);
  const states = [];
  player.on('state', (state) => states.push(state));
  await player.load(files.low);
  await player.seek(SECOND);
  expect(await player.position()).toBe(SECOND);
  await Promise.all([next(player, 'ended'), player.play()]);
  await player.stop();
  expect(states).toEqual(['paused', 'playing', 'paused', 'stopped']);
});

test('a playlist is joined sample for sample, and a bad file in it is reported and skipped', async () => {
  const path = scratch();
  const player = new Player({
    audioSink: `capsfilter caps=audio/x-raw,format=S16LE ! filesink location=${path('out')}`,
  });
  const [loaded, failed] = [[], []];
  player.on('loaded', (uri) => loaded.push(uri));
  player.on('error', (error, uri) => failed.push([error.code, uri]));
  player.enqueue(files.high, files.bad, path('missing'), files.high, files.low);
  await Promise.all([next(player, 'ended'), player.next()]);
  await player.stop();
  const [high, low, bad] = [files.high, files.low, files.bad].map((file) => pathToFileURL(file).href);
  expect(loaded).toEqual([high, high, low]);
  expect(failed).toEqual([
    ['type-not-found', bad],
    ['not-found', pathToFileURL(path('missing')).href],
  ]);
  const [out, first] = [readFileSync(path('out')), readFileSync(files.high).subarray(-16000)];
  expect(out.length).toBe(2 * 8000 * 6);
  expect(out.subarray(0, 32000).equals(Buffer.concat([first, first]))).toBe(true);
});

test('a track that is chosen in a pause plays from the same place', async () => {
  await using player = new Player({ audioSink: 'appsink name=ear sync=false', videoSink: 'fakesink' });
  await player.load(files.film);
  await player.seek(2 * SECOND);
  expect(player.tracks.map(({ type, language, selected }) => [type, language, selected])).toEqual([
    ['video', undefined, true],
    ['audio', 'en', true],
    ['audio', 'fr', false],
  ]);
  await player.select(player.tracks[2]);
  const { data, streamTime } = await player.pipeline.child('ear').preroll();
  const samples = new Int16Array(data.slice().buffer);
  const crossings = samples.filter((sample, i) => i > 0 && sample > 0 && samples[i - 1] <= 0).length;
  expect(streamTime).toBe(2 * SECOND);
  expect((crossings * 8000) / samples.length).toBeGreaterThan(900);
});

test('a snapshot has square pixels, and needs a picture', async () => {
  await using player = new Player(fast);
  await player.load(files.film);
  const png = Buffer.from(await player.snapshot());
  expect(png.readUInt32BE(16) / png.readUInt32BE(20)).toBeCloseTo(64 / 24, 1);
  await expect(player.snapshot('image/tiff')).rejects.toMatchObject({ code: 'invalid-value' });
  await player.load(files.low);
  await expect(player.snapshot()).rejects.toMatchObject({ code: 'invalid-state' });
});

test.each([2, 0.5, -1])('at a rate of %d it plays to the end', async (rate) => {
  const path = scratch();
  const player = new Player({
    audioSink: `capsfilter caps=audio/x-raw,format=S16LE ! filesink location=${path('out')}`,
  });
  await player.load(files.low);
  await player.seek(2 * SECOND);
  await player.setRate(rate);
  await Promise.all([next(player, 'ended'), player.play()]);
  await player.stop();
  expect(readFileSync(path('out')).length / 16000).toBeCloseTo(2 / Math.abs(rate), 0);
});

test('subtitles from a file are a track that can be turned off, and a missing file is a warning', async () => {
  const path = scratch();
  writeFileSync(path('words.srt'), '1\n00:00:00,000 --> 00:00:03,000\nHello\n');
  await using player = new Player(fast);
  await player.load(files.film, { subtitles: path('words.srt') });
  expect(player.tracks.at(-1)).toMatchObject({ type: 'text', selected: true });
  await player.deselect('text');
  expect(player.tracks.at(-1)).toMatchObject({ type: 'text', selected: false });
  const [[warning]] = await Promise.all([
    next(player, 'warning'),
    player.load(files.film, { subtitles: path('none.srt') }),
  ]);
  expect(warning.code).toBe('not-found');
  await Promise.all([next(player, 'ended'), player.play()]);
});

test('files of different kinds follow each other', async () => {
  await using player = new Player(fast);
  const loaded = [];
  player.on('loaded', () => loaded.push(player.tracks.length));
  player.enqueue(files.low, files.film, files.high, files.film);
  await Promise.all([next(player, 'ended'), player.next()]);
  expect(loaded).toEqual([1, 3, 1, 3]);
});

test('after the end or a stop, play starts again', async () => {
  await using player = new Player(fast);
  await expect(player.play()).rejects.toMatchObject({ code: 'invalid-state' });
  await player.load(files.high);
  for (const between of [() => {}, () => player.stop(), () => {}]) {
    await Promise.all([next(player, 'ended'), player.play()]);
    await between();
  }
});
