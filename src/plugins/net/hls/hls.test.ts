import { createCipheriv, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { collect, scratch } from '../../../../test/scratch.ts';
import { convert, discover, launch, SECOND } from '../../../host/node/index.ts';
import { filesIn, messagesOf, serve } from '../../../testing/web.fixture.ts';
import { folder, numberOf, PICTURES, rest, SOUND } from '../../containers/clips.fixture.ts';
import { allowing, bytesOf, intoSink } from '../net.fixture.ts';

const H264 = 'x264enc tune=zerolatency key-int-max=200 pass=quant quantizer=4 option-string=scenecut=0';
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const { url, port } = await serve(filesIn(folder), afterAll);

const into = (name, where = folder) =>
  `target-duration=1 location=${where}/${name}%d.ts playlist-location=${where}/${name}.m3u8`;
const entries = (stem, numbers) => numbers.map((n) => `#EXTINF:1,\n${stem}${n}.ts`).join('\n');
const listOf = (...lines) => ['#EXTM3U', '#EXT-X-TARGETDURATION:1', ...lines].join('\n');
const picturesOf = (uri, demuxer = '') =>
  collect(intoSink(`souphttpsrc location=${uri} ! ${demuxer} decodebin ! video/x-raw`));

function publish(name, text) {
  writeFileSync(`${folder}/${name}`, text);
  return `${url}/${name}`;
}

beforeAll(async () => {
  await launch(`${PICTURES} ! ${H264} ! hlssink2 ${into('big')}`).run();
  await launch(`${PICTURES} ! videoscale ! video/x-raw,width=32,height=32 ! ${H264} ! hlssink2 ${into('small')}`).run();
  await launch(`${SOUND} ! avenc_aac ! hlssink2 ${into('sound')}`).run();
});

describe.each(['hlssink2', 'mpegtsmux ! hlssink'])('%s', (sink) => {
  test('asks for key frames, and writes segments that each play alone', async () => {
    const path = scratch();
    await launch(`${PICTURES} ! ${H264} ! ${sink} ${into('a', path())}`).run();
    expect(readFileSync(path('a.m3u8'), 'utf8')).toMatch(
      /TARGETDURATION:1\n.*SEQUENCE:0\n(#EXTINF:1.000000,\na\d.ts\n){4}#EXT-X-ENDLIST\n$/,
    );
    expect((await collect(intoSink(`filesrc location=${path('a2.ts')} ! decodebin`))).map(numberOf)).toEqual(
      range(50, 75),
    );
  });

  test('keeps a window of segments, under a root', async () => {
    const path = scratch();
    await launch(
      `${PICTURES} ! ${H264} ! ${sink} ${into('a', path())} playlist-length=2 max-files=3 playlist-root=/live/`,
    ).run();
    expect(readdirSync(path())).toEqual(['a.m3u8', 'a1.ts', 'a2.ts', 'a3.ts']);
    expect(readFileSync(path('a.m3u8'), 'utf8')).toMatch(/SEQUENCE:2\n.*\n\/live\/a2.ts\n.*\n\/live\/a3.ts\n/);
  });

  test('finishes its playlist after an error', async () => {
    const path = scratch();
    await expect(
      launch(`${PICTURES} ! identity error-after=41 ! ${H264} ! ${sink} ${into('a', path())}`).run(),
    ).rejects.toThrow();
    expect((await collect(intoSink(`filesrc location=${path('a.m3u8')} ! decodebin`))).map(numberOf)).toEqual(
      range(0, 40),
    );
  });
});

describe.each(['hlsdemux', 'hlsdemux2'])('%s', (name) => {
  const play = (uri, props = '') => picturesOf(uri, `${name} ${props} !`);
  const MASTER = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=50000\nsmall.m3u8\n#EXT-X-STREAM-INF:BANDWIDTH=900000\nbig.m3u8';

  test.each([
    ['', 64],
    ['connection-speed=100', 32],
  ])('with "%s" picks the variant of width %i', async (props, width) => {
    const samples = await play(publish('master.m3u8', MASTER), props);
    expect([samples.map(numberOf), samples.at(-1).caps.get('width')]).toEqual([range(0, 100), width]);
  });

  test('seeks', async () => {
    const pipeline = intoSink(`souphttpsrc location=${url}/big.m3u8 ! ${name} ! decodebin`);
    await pipeline.pause();
    expect(await pipeline.duration()).toBe(4 * SECOND);
    await pipeline.seek(2.4 * SECOND);
    await pipeline.play();
    expect((await rest(pipeline.child('sink'))).map(numberOf)).toEqual(range(60, 100));
    await pipeline.stop();
  });

  test('decrypts AES-128, and says when the key is wrong', async () => {
    const key = randomBytes(16);
    for (const n of [0, 1]) {
      const cipher = createCipheriv('aes-128-cbc', key, Buffer.alloc(16).fill(n, 15));
      publish(`locked${n}.ts`, Buffer.concat([cipher.update(readFileSync(`${folder}/big${n}.ts`)), cipher.final()]));
    }
    const list = publish(
      'locked.m3u8',
      listOf('#EXT-X-KEY:METHOD=AES-128,URI="key"', entries('locked', [0, 1]), '#EXT-X-ENDLIST'),
    );
    publish('key', key);
    expect((await play(list)).map(numberOf)).toEqual(range(0, 50));
    publish('key', 'Sign in');
    await expect(play(list)).rejects.toThrow('its key has 7 bytes');
  });

  test('joins a live stream near its end, and follows it', async () => {
    const lists = [
      listOf(entries('big', [3, 0, 1, 2])),
      listOf('#EXT-X-MEDIA-SEQUENCE:2', entries('big', [1, 2, 3]), '#EXT-X-ENDLIST'),
    ];
    const live = await serve((request, response) =>
      request.url === '/live.m3u8' ? response.end(lists.shift()) : filesIn(folder)(request, response),
    );
    expect((await play(`${live.url}/live.m3u8`)).map(numberOf)).toEqual(range(0, 100));
  });

  test('names a segment that is missing, or that is a local file', async () => {
    await expect(play(publish('gone.m3u8', listOf(entries('big', [0, 9]), '#EXT-X-ENDLIST')))).rejects.toThrow(
      /big9.ts.*404/,
    );
    await expect(play(publish('local.m3u8', listOf(entries(`file://${folder}/big`, [0]))))).rejects.toMatchObject({
      code: 'forbidden',
    });
  });

  test("asks the guard about each entry, and keeps its source's secrets from other hosts", async () => {
    const other = await serve(filesIn(folder));
    const list = publish('away.m3u8', listOf(entries(`${other.url}/big`, [0]), '#EXT-X-ENDLIST'));
    const description = `souphttpsrc location=${list} user-agent=me cookies="a=1" ! ${name}`;
    await expect(allowing(intoSink(description), port).run()).rejects.toMatchObject({ code: 'forbidden' });
    expect(other.requests).toEqual([]);
    await bytesOf(description);
    expect(other.requests.map(({ headers }) => [headers['user-agent'], headers.cookie])).toEqual([['me', undefined]]);
  });
});

test('times run on across a discontinuity', async () => {
  const text = listOf(entries('big', [2, 3]), '#EXT-X-DISCONTINUITY', entries('small', [0]), '#EXT-X-ENDLIST');
  const samples = await picturesOf(publish('spliced.m3u8', text));
  expect(samples.map(numberOf)).toEqual([...range(50, 100), ...range(0, 25)]);
  expect(samples.map(({ buffer }) => Math.round((25 * buffer.pts) / SECOND))).toEqual(range(0, 75));
});

test('hlsdemux2 changes variant with no picture lost', async () => {
  const master = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=50000\nsmall.m3u8\n#EXT-X-STREAM-INF:BANDWIDTH=900000\nbig.m3u8';
  const samples = await picturesOf(
    publish('rising.m3u8', master),
    'hlsdemux2 start-bitrate=60000 connection-speed=5000 !',
  );
  expect(samples.map(numberOf)).toEqual(range(0, 100));
  expect([samples[0], samples[99]].map(({ caps }) => caps.get('width'))).toEqual([32, 64]);
});

test('a live segment that has gone is skipped, with a warning', async () => {
  const lists = [listOf(entries('big', [0, 9, 2])), listOf(entries('big', [0, 9, 2]), '#EXT-X-ENDLIST')];
  const live = await serve((request, response) =>
    request.url === '/' ? response.end(lists.shift()) : filesIn(folder)(request, response),
  );
  const pipeline = intoSink(`uridecodebin uri=${live.url}/`);
  const messages = messagesOf(pipeline);
  expect((await collect(pipeline)).map(numberOf)).toEqual([...range(0, 25), ...range(50, 75)]);
  expect(messages.filter(({ type }) => type === 'warning')).toHaveLength(1);
});

test('discover and convert take a playlist whose sound is apart, and a plain URL', async () => {
  const text =
    '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="a",LANGUAGE="de",URI="sound.m3u8"\n#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"\nbig.m3u8';
  const list = publish('apart.m3u8', text);
  const streams = [{ codec: 'H.264' }, { codec: 'AAC', language: 'de' }];
  expect(await discover(list)).toMatchObject({ format: 'HLS', duration: 4 * SECOND, seekable: true, streams });
  await convert(list, `${folder}/copy.mp4`);
  await convert(`${url}/copy.mp4`, `${folder}/copy.mkv`);
  expect((await picturesOf(`${url}/copy.mkv`)).map(numberOf)).toEqual(range(0, 100));
});
