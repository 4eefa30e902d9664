import { readdirSync, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { beforeAll, expect, test } from 'vitest';
import { collect, scratch } from '../../../../test/scratch.ts';
import { launch, SECOND } from '../../../host/node/index.ts';
import { bytesOf, fileWriter, samplesOf } from '../../../testing/playback.fixture.ts';
import { settle } from '../../../testing/test-clock.ts';

const write = fileWriter();
let film = '';
beforeAll(async () => {
  film = await write('videotestsrc num-buffers=90 pattern=snow ! video/x-raw,width=128,height=96 ! jpegenc ! qtmux');
});

const MODES = [
  '',
  'ring-buffer-max-size=5000',
  'temp-template=DIR/a-XXXXXX',
  'temp-template=DIR/a-XXXXXX ring-buffer-max-size=70000',
];

test.each(MODES)('every byte passes, and no file is left: %s', async (mode) => {
  const path = scratch();
  const samples = await samplesOf(
    `filesrc location=${film} ! queue2 use-buffering=true ${mode.replace('DIR', path())}`,
  );
  expect(Buffer.from(bytesOf(samples)).equals(readFileSync(film))).toBe(true);
  expect(readdirSync(path())).toEqual([]);
});

test.each(MODES)('a demuxer behind it seeks: %s', async (mode) => {
  const queue = `queue2 use-buffering=true ${mode.replace('DIR', scratch()())}`;
  const samples = await samplesOf(`filesrc location=${film} ! ${queue} ! qtdemux`, 2 * SECOND);
  expect([samples.length, samples[0].streamTime]).toEqual([30, 2 * SECOND]);
});

test('on disk, a stream that cannot seek becomes one that can', async () => {
  const template = scratch()('a-XXXXXX');
  const input = Readable.from([readFileSync(film)]);
  await using pipeline = launch`${input} ! queue2 name=q temp-template=${template} ! qtdemux ! appsink name=sink sync=false`;
  await pipeline.pause();
  await pipeline.seek(SECOND);
  const { ranges, mode } = await pipeline.child('q').query({ type: 'buffering', format: 'bytes' });
  expect([mode, ranges]).toEqual(['download', [[0, readFileSync(film).length]]]);
  expect(await collect(pipeline)).toHaveLength(60);
});

test('a pipeline pauses below the low watermark, and plays again at the high one', async () => {
  await using pipeline = launch(`appsrc name=in ! queue2 use-buffering=true max-size-buffers=10 high-watermark=0.5
    ! appsink name=sink sync=false max-buffers=1`);
  const percents = [];
  pipeline.bus.on('buffering', ({ percent }) => percents.push(percent));
  const feed = async (count) => {
    for (let i = 0; i < count; i++) await pipeline.child('in').push(new Uint8Array(8));
    await settle();
  };
  const playing = pipeline.play();
  await feed(3);
  expect([pipeline.state, percents.at(-1)]).toEqual(['paused', 40]);
  await feed(4);
  await playing;
  expect([pipeline.state, percents.at(-1)]).toEqual(['playing', 100]);
  for (let i = 0; i < 6; i++) await pipeline.child('sink').pull();
  await settle();
  expect([pipeline.state, percents.at(-1)]).toEqual(['paused', 0]);
  pipeline.child('in').end();
  await settle();
  expect([pipeline.state, percents.at(-1)]).toEqual(['playing', 100]);
});

test('decodebin reads ahead when asked, and says when it has enough', async () => {
  const pipeline = launch(
    `filesrc location=${film} ! decodebin use-buffering=true max-size-time=500000000 ! appsink name=sink sync=false`,
  );
  const percents = [];
  pipeline.bus.on('buffering', ({ percent }) => percents.push(percent));
  expect(await collect(pipeline)).toHaveLength(90);
  expect([percents[0], percents.at(-1)]).toEqual([0, 100]);
});

test('a template with no XXXXXX, or in no folder, is refused', async () => {
  const run = (template) => launch`fakesrc ! queue2 temp-template=${template} ! fakesink`.run();
  await expect(run('part')).rejects.toMatchObject({ code: 'invalid-value', hint: 'write part-XXXXXX' });
  await expect(run(scratch()('no/a-XXXXXX'))).rejects.toMatchObject({ code: 'write-failed' });
});
