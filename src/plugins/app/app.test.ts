import { expect, test } from 'vitest';
import { collect } from '../../../test/scratch.ts';
import { launch, SECOND } from '../../host/node/index.ts';
import { TestClock } from '../../testing/index.ts';

const RGB = 'video/x-raw,format=RGB,width=3,height=2,framerate=2/1';

test('rows go in packed or padded, travel padded, and come out packed, with times by count', async () => {
  const pipeline = launch(`appsrc name=feed caps=${RGB} ! appsink name=sink sync=false`);
  const [feed, samples] = [pipeline.child('feed'), collect(pipeline)];
  const packed = Uint8Array.from({ length: 18 }, (_, i) => i);
  await feed.push(packed);
  await feed.push(Uint8Array.of(...packed.slice(0, 9), 0, 0, 0, ...packed.slice(9), 0, 0, 0));
  await expect(feed.push(new Uint8Array(19))).rejects.toThrow(/19 bytes.*3x2 RGB has 18, or 24/);
  feed.end();
  expect((await samples).map(({ data, buffer, streamTime }) => [data, buffer.size, streamTime])).toEqual([
    [packed, 24, 0],
    [packed, 24, SECOND / 2],
  ]);
});

test('an array can be used again as soon as it has been pushed', async () => {
  const pipeline = launch('appsrc name=feed ! appsink name=sink');
  const [feed, samples, bytes] = [pipeline.child('feed'), collect(pipeline), new Uint8Array(1)];
  for (const n of [1, 2, 3]) await feed.push(bytes.fill(n));
  feed.end();
  expect((await samples).map(({ data }) => data[0])).toEqual([1, 2, 3]);
});

test('a push waits while the pipeline is full, and a stop releases it', async () => {
  const pipeline = launch('appsrc name=feed max-buffers=2 ! appsink max-buffers=1');
  const playing = pipeline.play();
  let count = 0;
  const pushing = (async () => {
    while ((await pipeline.child('feed').push(Uint8Array.of(1))) === 'ok') count++;
  })();
  await playing;
  await new TestClock().advance(0);
  expect(count).toBe(3);
  await pipeline.stop();
  await pushing;
});

test('new caps take effect from the next push', async () => {
  const pipeline = launch('appsrc name=feed caps=a/b,n=1 ! appsink name=sink');
  const [feed, samples] = [pipeline.child('feed'), collect(pipeline)];
  await feed.push(Uint8Array.of(1));
  feed.props.caps = 'a/b,n=2';
  await feed.push(Uint8Array.of(2));
  feed.end();
  expect((await samples).map(({ caps }) => caps.get('n'))).toEqual([1, 2]);
});

test('a reader of appsink hears the error that ended the stream', async () => {
  await expect(collect(launch('fakesrc ! identity error-after=3 ! appsink name=sink'))).rejects.toThrow(/error-after/);
  const pipeline = launch('filesrc location=/no/such/file ! appsink name=sink');
  const pulled = pipeline.child('sink').pull();
  await pipeline.play().catch(() => {});
  await expect(pulled).rejects.toMatchObject({ code: 'not-found' });
});

test.each(['seekable', 'random-access'])('a %s appsrc lets a demuxer seek', async (streamType) => {
  const parts = await collect(
    launch('audiotestsrc num-buffers=100 samplesperbuffer=4410 ! avmux_au ! appsink name=sink sync=false'),
  );
  const file = Buffer.concat(parts.map(({ data }) => data));
  await using pipeline = launch`appsrc name=feed stream-type=${streamType} size=${file.length} ! decodebin ! appsink name=sink sync=false`;
  const feed = pipeline.child('feed');
  let [offset, given] = [0, 0];
  feed.on('seek-data', (to) => {
    offset = to;
  });
  feed.on('need-data', () => {
    const piece = file.subarray(offset, offset + 5000);
    [offset, given] = [offset + piece.length, given + piece.length];
    return piece.length > 0 ? feed.push(piece) : feed.end();
  });
  await pipeline.pause();
  await pipeline.seek(9.5 * SECOND);
  const { data, streamTime } = await pipeline.child('sink').preroll();
  const at = file.length - 44100;
  expect([streamTime, Buffer.from(data.subarray(0, 64))]).toEqual([9.5 * SECOND, file.subarray(at, at + 64)]);
  expect(given).toBeLessThan(file.length);
});
