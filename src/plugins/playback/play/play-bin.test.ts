import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { launch, MILLISECOND, SECOND } from '../../../host/node/index.ts';
import { TestClock } from '../../../testing/index.ts';
import { fileWriter } from '../../../testing/playback.fixture.ts';

const write = fileWriter();
let uri = '';
beforeAll(async () => {
  const tone = 'audiotestsrc num-buffers=10 samplesperbuffer=800 ! audio/x-raw,format=S16LE,rate=8000,channels=1';
  const pictures = 'videotestsrc num-buffers=10 ! video/x-raw,width=32,height=24,framerate=10/1 ! jpegenc';
  uri = pathToFileURL(await write(`${tone} ! mux. ${tone} ! mux. ${pictures} ! matroskamux name=mux`)).href;
});

function playbin(settings = '') {
  const sink = (name) => `"appsink name=${name} sync=false max-buffers=100 wait-on-eos=false"`;
  const pipeline = launch(`playbin uri=${uri} audio-sink=${sink('ear')} video-sink=${sink('eye')} ${settings}`);
  const seen = { ear: [], eye: [] };
  for (const sink of [pipeline.props.audioSink, pipeline.props.videoSink])
    sink
      .pad('sink')
      .probe('buffer', ({ pts }) => void seen[sink.name].push(sink.pad('sink').segment.toRunningTime(pts)));
  return { pipeline, seen };
}

const tenths = (count, from = 0) => Array.from({ length: count }, (_, n) => from + n * 100 * MILLISECOND);

test('a uri that is set at about-to-finish follows with no gap', async () => {
  const { pipeline, seen } = playbin();
  pipeline.once('about-to-finish', () => pipeline.set('uri', uri));
  await pipeline.run();
  expect(seen).toEqual({ ear: tenths(20), eye: tenths(20) });
});

test.each([
  ['flags=audio', { ear: tenths(10), eye: [] }],
  ['flags=video', { ear: [], eye: tenths(10) }],
  ['av-offset=50000000', { ear: tenths(10), eye: tenths(10, 50 * MILLISECOND) }],
  ['av-offset=-50000000', { ear: tenths(10, 50 * MILLISECOND), eye: tenths(10) }],
])('%s', async (settings, expected) => {
  const { pipeline, seen } = playbin(settings);
  await pipeline.run();
  expect(seen).toEqual(expected);
});

test('it lists its streams, sets up its source, and runs a second time', async () => {
  const { pipeline, seen } = playbin('current-audio=1');
  const sources = [];
  pipeline.on('source-setup', (source) => sources.push(source.definition.name));
  const [all, chosen] = await Promise.all([
    pipeline.bus.next('stream-collection'),
    pipeline.bus.next('streams-selected'),
    pipeline.run(),
  ]);
  expect(all.streams.map(({ type }) => type)).toEqual(['video', 'audio', 'audio']);
  expect(chosen.streams.map(({ id }) => id)).toEqual([all.streams[0].id, all.streams[2].id]);
  await pipeline.run();
  expect([sources, seen.eye.length]).toEqual([['filesrc', 'filesrc'], 20]);
});

test('a seek near a joint is in the file that is heard, and the next still follows', async () => {
  await using pipeline = launch(`playbin uri=${uri} audio-sink="fakesink sync=true" video-sink="fakesink sync=true"`);
  const clock = new TestClock();
  let starts = 0;
  pipeline.useClock(clock);
  pipeline.bus.on('stream-start', () => starts++);
  const asked = new Promise((resolve) => pipeline.once('about-to-finish', () => resolve(pipeline.set('uri', uri))));
  const ended = pipeline.bus.next('eos').then(() => true);
  await pipeline.play();
  // The clock stops short of the joint, however long the decoders take to catch up.
  await clock.advance(850 * MILLISECOND);
  await asked;
  await pipeline.seek(0.2 * SECOND);
  expect([await pipeline.position(), starts]).toEqual([0.2 * SECOND, 1]);
  while (!(await Promise.race([ended, clock.advance(50 * MILLISECOND)])));
  expect(starts).toBe(2);
});

test('with no uri, or nothing that its flags allow, it says so', async () => {
  await expect(launch('playbin').run()).rejects.toMatchObject({ code: 'invalid-value' });
  await expect(playbin('flags=text').pipeline.run()).rejects.toMatchObject({ code: 'wrong-type' });
});
