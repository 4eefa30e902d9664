import { connect, createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { launch } from '../../../host/node/index.ts';
import { listening, messagesOf } from '../../../testing/web.fixture.ts';
import { allowing, bytesOf, closedPort, intoSink, NOISE, stagesOf } from '../net.fixture.ts';

const PATTERN = 'fakesrc num-buffers=40 sizetype=fixed sizemax=50000 filltype=pattern';

test('tcpclientsrc gives all that the server sends', async () => {
  const port = await listening(createServer((socket) => socket.end(NOISE)));
  const pipeline = intoSink(`tcpclientsrc host=127.0.0.1 port=${port}`);
  const messages = messagesOf(pipeline);
  expect((await bytesOf(pipeline)).equals(NOISE)).toBe(true);
  expect(stagesOf(messages)).toEqual(['start', 'complete']);
});

test('tcpclientsink has sent everything when the run ends', async () => {
  let received: Promise<Buffer>;
  const port = await listening(
    createServer((socket) => {
      received = buffer(socket);
    }),
  );
  await launch(`${PATTERN} ! tcpclientsink host=127.0.0.1 port=${port}`).run();
  expect((await received).equals(await bytesOf(PATTERN))).toBe(true);
});

test('tcpclientsink says when the other end has gone', async () => {
  const port = await listening(createServer((socket) => socket.once('data', () => socket.destroy())));
  await expect(launch(`fakesrc sizetype=fixed ! tcpclientsink host=127.0.0.1 port=${port}`).run()).rejects.toThrow(
    `127.0.0.1:${port}: the other end closed`,
  );
});

test('tcpserversrc listens on loopback, and ends with its client', async () => {
  const pipeline = intoSink('tcpserversrc name=server port=0');
  await pipeline.setState('ready');
  connect(pipeline.child('server').props.currentPort, '127.0.0.1').end(NOISE);
  expect((await bytesOf(pipeline)).equals(NOISE)).toBe(true);
});

test('tcpserversink gives each client the stream', async () => {
  const pipeline = launch(`${PATTERN} ! tcpserversink name=server port=0`);
  const server = pipeline.child('server');
  await pipeline.setState('ready');
  const clients = [1, 2].map(() => buffer(connect(server.props.currentPort, '127.0.0.1')));
  await new Promise((resolve) => server.on('client-added', () => server.props.numHandles === 2 && resolve()));
  await pipeline.run();
  const whole = await bytesOf(PATTERN);
  expect((await Promise.all(clients)).map((bytes) => bytes.equals(whole))).toEqual([true, true]);
});

test('a refused connection and a busy port are named', async () => {
  const [closed, busy] = [await closedPort(), await listening(createServer())];
  await expect(bytesOf(`tcpclientsrc host=127.0.0.1 port=${closed}`)).rejects.toThrow(
    `127.0.0.1:${closed}: the connection was refused`,
  );
  await expect(bytesOf(`tcpserversrc port=${busy}`)).rejects.toMatchObject({ code: 'busy' });
});

test.each([
  'tcpclientsrc host=127.0.0.1 port=PORT ! fakesink',
  'tcpserversrc port=PORT ! fakesink',
  'fakesrc ! tcpclientsink host=127.0.0.1 port=PORT',
  'fakesrc ! tcpserversink port=PORT',
  'fakesrc ! httpserversink port=PORT',
  'rtmpsrc location=rtmp://127.0.0.1:PORT/live/key ! fakesink',
  'fakesrc ! rtmpsink location=rtmp://127.0.0.1:PORT/live/key',
])('%s asks the guard', async (description) => {
  const pipeline = launch(description.replace('PORT', await listening(createServer())));
  await expect(allowing(pipeline).run()).rejects.toMatchObject({ code: 'forbidden' });
});
