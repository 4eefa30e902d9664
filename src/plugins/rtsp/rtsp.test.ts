import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { launch } from '../../host/node/index.ts';
import { lowPortSocket, soundPacket } from '../../testing/rtp.fixture.ts';
import { Camera } from './camera.fixture.ts';

/** A pipeline whose first stream ends in a sink, with the times that reach that and the messages. */
function watch(source, after = 'rtppcmadepay') {
  const pipeline = launch(`${source} ! ${after} ! fakesink name=end`);
  const [times, messages] = [[], []];
  let wake = () => {};
  pipeline.bus.on('message', (message) => void messages.push(message));
  pipeline
    .child('end')
    .pad('sink')
    .probe('buffer', ({ pts }) => {
      times.push(pts);
      wake();
    });
  const until = (count) =>
    new Promise((resolve) => {
      wake = () => times.length >= count && resolve();
      wake();
    });
  const warnings = () => messages.flatMap(({ type, error }) => (type === 'warning' ? error.message : []));
  return { pipeline, times, messages, until, warnings, [Symbol.asyncDispose]: () => pipeline.stop() };
}

const from = (camera, props = '', login = '') =>
  `rtspsrc name=source location=rtsp://${login}${camera.place}/cam latency=0 ${props}`;
const loginsTo = ({ requests }) => requests.flatMap(({ headers }) => headers.get('authorization') ?? []);
const wantsBasic = ({ headers }) =>
  headers.has('authorization') ? undefined : ['401 Unauthorized', { 'WWW-Authenticate': 'Basic realm="x"' }];
const isRising = (times) => times.every((time, i) => i === 0 || time > times[i - 1]);

test.each(['udp', 'tcp'])('it plays by %s, tears down, and plays again', async (protocol) => {
  await using camera = await Camera.start();
  await using run = watch(from(camera, `protocols=${protocol} teardown-timeout=5000000000 do-rtsp-keep-alive=false`));
  for (const count of [3, 6]) {
    await run.pipeline.play();
    await run.until(count);
    await run.pipeline.stop();
    expect(camera.requests.splice(0).map(({ words }) => words)).toEqual([
      'OPTIONS',
      'DESCRIBE',
      'SETUP',
      'SETUP',
      'PLAY',
      'TEARDOWN',
    ]);
  }
});

test('uridecodebin decodes a camera', async () => {
  await using camera = await Camera.start();
  await using run = watch('uridecodebin name=d', 'audio/x-raw');
  run.pipeline.child('d').set('uri', `rtsp://${camera.place}/cam`);
  run.pipeline.child('d').on('source-setup', (source) => source.set('latency', 0));
  await run.pipeline.play();
  await run.until(3);
  expect(run.pipeline.child('d').srcPads).toHaveLength(2);
});

test.each([
  [
    'refuses UDP',
    {
      answer: ({ headers }) =>
        /^RTP\/AVP;/.test(headers.get('transport')) ? ['461 Unsupported Transport'] : undefined,
    },
  ],
  ['sends no datagram', { dropsDatagrams: true }],
])('it turns to TCP when the server %s', async (_, quirks) => {
  await using camera = await Camera.start(quirks);
  await using run = watch(from(camera, 'timeout=20000'));
  await run.pipeline.play();
  await run.until(3);
  expect(camera.requests.findLast(({ words }) => words === 'SETUP').headers.get('transport')[0]).toContain(
    'interleaved',
  );
});

test('it keeps the session alive, and pauses and resumes it', async () => {
  await using camera = await Camera.start();
  await using run = watch(from(camera, 'protocols=tcp'));
  await run.pipeline.play();
  await run.until(3);
  await once(camera, 'OPTIONS');
  expect(camera.requests.at(-1).headers.get('session')).toEqual(['abc']);
  await Promise.all([once(camera, 'PAUSE'), run.pipeline.pause()]);
  await run.pipeline.play();
  await run.until(6);
  expect(isRising(run.times)).toBe(true);
});

test.each([
  ['hangs up', '', (camera) => camera.hangUp()],
  ['says goodbye', '', (camera) => camera.sayGoodbye()],
  ['falls silent', 'no-data-timeout=200000', () => {}],
])('with reconnect, times go on rising on the same pad when the camera %s', async (_, props, lose) => {
  await using camera = await Camera.start();
  await using run = watch(from(camera, `protocols=tcp reconnect=true ${props}`));
  await run.pipeline.play();
  await run.until(3);
  lose(camera);
  await run.until(6);
  expect([isRising(run.times), run.warnings()[0]]).toEqual([true, expect.stringContaining('tries again in 0.25 s')]);
});

test.each(['hangUp', 'sayGoodbye'])('without it, %s ends the stream', async (end) => {
  await using camera = await Camera.start();
  await using run = watch(from(camera, 'protocols=tcp'));
  void run.until(3).then(() => camera[end]());
  await run.pipeline.run();
  expect(run.times).toHaveLength(3);
});

test('a login follows no redirect to another server', async () => {
  await using other = await Camera.start({ answer: wantsBasic });
  await using camera = await Camera.start({
    answer: (request) => wantsBasic(request) ?? ['302 Found', { Location: `rtsp://${other.place}/cam` }],
  });
  await using run = watch(from(camera, 'reconnect=true', 'me:p@ss%2F1@'));
  const error = await run.pipeline.run().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'unauthorized', message: `${other.place} refused DESCRIBE: 401 Unauthorized` });
  expect([loginsTo(camera), loginsTo(other)]).toEqual([[`Basic ${btoa('me:p@ss/1')}`], []]);
});

test.each([
  ['timed-out', 'tcp-timeout=20000', () => null],
  ['timed-out', 'protocols=tcp no-data-timeout=20000', () => undefined],
  ['not-found', 'reconnect=true', () => ['404 Not Found']],
])('it fails with %s, given %s, and names the server', async (code, props, answer) => {
  await using camera = await Camera.start({ answer });
  await expect(watch(from(camera, props)).pipeline.run()).rejects.toMatchObject({
    code,
    message: expect.stringContaining(camera.place),
  });
});

test('a stop cancels a request at once', async () => {
  await using camera = await Camera.start({ answer: () => null });
  await using run = watch(from(camera));
  await Promise.all([once(camera, 'OPTIONS'), run.pipeline.play()]);
  await Promise.all([once([...camera.clients][0], 'close'), run.pipeline.stop()]);
  expect(run.messages.flatMap(({ stage }) => stage ?? [])).toEqual(['start', 'cancelled']);
});

test('select-stream leaves a stream out', async () => {
  await using camera = await Camera.start();
  await using run = watch(from(camera));
  run.pipeline.child('source').on('select-stream', (_, caps) => caps.get('payload') === 8);
  await run.pipeline.play();
  await run.until(3);
  expect(run.pipeline.child('source').srcPads.map(({ name }) => name)).toEqual(['stream_0']);
});

test('sdpdemux listens where a description says, in each run, and fails after its timeout', async () => {
  const socket = await lowPortSocket();
  const { port } = socket.address();
  await once(socket.close(), 'close');
  const text = `v=0\nc=IN IP4 127.0.0.1\nm=audio ${port} RTP/AVP 8\na=rtcp:${port}\n`;
  await using run = watch(`dataurisrc uri="data:application/sdp;base64,${btoa(text)}" ! sdpdemux name=demux latency=0`);
  const [demux, sender] = [run.pipeline.child('demux'), createSocket('udp4')];
  await Promise.all([new Promise((resolve) => demux.once('no-more-pads', resolve)), run.pipeline.play()]);
  sender.send(soundPacket(0), port, '127.0.0.1', () => sender.close());
  await run.until(1);
  await run.pipeline.stop();
  demux.set('timeout', 1000);
  await expect(run.pipeline.run()).rejects.toThrow(`nothing has come to port ${port}`);
});

test('its rtpbin has its settings, from the start and as they change', async () => {
  await using camera = await Camera.start();
  await using run = watch(`rtspsrc name=source location=rtsp://${camera.place}/cam ntp-time-source=unix`);
  const source = run.pipeline.child('source');
  const [manager] = await Promise.all([
    new Promise((resolve) => source.on('new-manager', resolve)),
    run.pipeline.play(),
  ]);
  source.set('drop-on-latency', true);
  expect(manager.props).toMatchObject({ latency: 2000, ntpTimeSource: 'unix', dropOnLatency: true });
});
