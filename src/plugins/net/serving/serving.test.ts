import { get } from 'node:http';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { collect } from '../../../../test/scratch.ts';
import { BufferFlag, launch } from '../../../host/node/index.ts';
import { Harness } from '../../../testing/index.ts';
import { serve } from '../../../testing/web.fixture.ts';
import { intoSink } from '../net.fixture.ts';

/** A client that notes the first byte of each write, and takes nothing while it is stalled. */
class Reader extends Writable {
  numbers = [];
  #next;

  constructor(isStalled = false) {
    super({ highWaterMark: 1 });
    this.isStalled = isStalled;
  }

  _write(bytes, _, next) {
    this.numbers.push(bytes[0]);
    if (this.isStalled) this.#next = next;
    else next();
  }

  async recover() {
    this.isStalled = false;
    this.#next();
    await new Promise(setImmediate);
  }
}

const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const start = (props) =>
  Harness.create(`tcpserversink port=0 sync=false ${props}`, { caps: 'application/x-test,streamheader=(buffer)<ff>' });

/** Pushes buffers that hold their numbers. Every fifth is a key unit. */
async function push(harness, from, to, size = 1) {
  for (const n of range(from, to))
    await harness.push(new Uint8Array(size).fill(n), { pts: n, flags: n % 5 ? BufferFlag.deltaUnit : 0 });
  await new Promise(setImmediate);
}

test.each([
  ['', 15],
  ['sync-method=latest', 12],
  ['sync-method=latest-keyframe', 10],
  ['sync-method=burst burst-format=buffers burst-value=4', 8],
  ['sync-method=burst-keyframe burst-format=buffers burst-value=4', 5],
])('with "%s", a late client gets the header and then starts at %i', async (props, first) => {
  await using harness = await start(props);
  const reader = new Reader();
  await push(harness, 0, 12);
  harness.element.add(reader);
  await push(harness, 12, 17);
  expect(reader.numbers).toEqual([255, ...range(first, 17)]);
});

test('a stalled client is dropped at 16 MiB, and the others lose nothing', async () => {
  await using harness = await start('');
  const [stalled, quick, departures] = [new Reader(true), new Reader(), []];
  harness.element.on('client-removed', (client, why) => departures.push([client === stalled, why]));
  for (const reader of [stalled, quick]) harness.element.add(reader);
  for (const n of range(0, 40)) {
    await push(harness, n, n + 1, 1 << 20);
    expect(harness.element.props.buffersQueued).toBeLessThanOrEqual(16);
  }
  expect([departures, quick.numbers]).toEqual([[[true, 'slow']], [255, ...range(0, 40)]]);
});

test('a slow client can be skipped forward to a key frame', async () => {
  await using harness = await start('recover-policy=keyframe units-soft-max=6');
  const reader = new Reader(true);
  harness.element.add(reader);
  await push(harness, 0, 23);
  await reader.recover();
  expect(reader.numbers).toEqual([255, 0, 20, 21, 22]);
});

describe('httpserversink', () => {
  const H264 = 'x264enc tune=zerolatency key-int-max=5';

  test.each([
    [`${H264} ! mp4mux`, 'video/mp4', '<video'],
    ['vp8enc deadline=1 keyframe-max-dist=5 ! webmmux', 'video/webm', '<video'],
    [`${H264} ! mpegtsmux`, 'video/mp2t', 'media player'],
    ['jpegenc', 'multipart/x-mixed-replace', '<img'],
  ])('a late client can decode %s', async (encoder, type, player) => {
    const pipeline = launch(
      `videotestsrc is-live=true ! video/x-raw,width=64,height=48 ! identity name=tap ! ${encoder} ! httpserversink name=server port=0 title="<b>"`,
    );
    let count = 0;
    const late = new Promise((resolve) =>
      pipeline
        .child('tap')
        .pad('src')
        .probe('buffer', () => void (++count === 13 && resolve())),
    );
    await pipeline.play();
    try {
      await late;
      const url = `http://127.0.0.1:${pipeline.child('server').props.currentPort}`;
      const viewer = intoSink(
        `uridecodebin uri=${url}/stream buffer-duration=200000000 ! video/x-raw ! identity eos-after=8`,
      );
      expect((await collect(viewer)).length).toBeGreaterThanOrEqual(7);
      expect((await fetch(`${url}/stream`, { method: 'HEAD' })).headers.get('content-type')).toContain(type);
      const page = await (await fetch(url)).text();
      expect([page.includes(player), page.includes('<b>')]).toEqual([true, false]);
      expect([(await fetch(`${url}/other`)).status, (await fetch(url, { method: 'PUT' })).status]).toEqual([404, 405]);
    } finally {
      await pipeline.stop();
    }
  });

  test('suggests a muxer that browsers play', () => {
    expect(() => launch('x264enc ! httpserversink')).toThrow(
      expect.objectContaining({ hint: expect.stringContaining('add mp4mux') }),
    );
  });

  test("is a handler in the program's own server", async () => {
    await using harness = await Harness.create('httpserversink listen=false sync=false', { caps: 'video/mpegts' });
    const { url } = await serve(harness.element.handler);
    await push(harness, 0, 7);
    expect(await (await fetch(`${url}/door`)).text()).toContain('href="./door/stream"');
    const body = buffer(await new Promise((resolve) => get(`${url}/door/stream`, resolve)));
    await push(harness, 7, 9);
    await harness.pushEvent({ type: 'eos' });
    expect([...(await body)]).toEqual([5, 6, 7, 8]);
  });
});
