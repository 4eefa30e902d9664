import { createServer } from 'node:net';
import { createServer as createSecureServer } from 'node:tls';
import { expect, test } from 'vitest';
import { collect } from '../../../../test/scratch.ts';
import { launch } from '../../../host/node/index.ts';
import { readAmf, writeAmf } from '../../../media/rtmp/amf0.ts';
import { ChunkStreamReader, MessageType, writeChunks } from '../../../media/rtmp/chunks.ts';
import { listening, messagesOf, selfSigned } from '../../../testing/web.fixture.ts';
import { numberOf, PICTURES, SOUND } from '../../containers/clips.fixture.ts';
import { bytesOf, intoSink, stagesOf } from '../net.fixture.ts';
import { parseLocation } from './location.ts';

const HANDSHAKE = 1 + 2 * 1536;
const FLV = `${PICTURES} ! x264enc pass=quant quantizer=4 ! m. ${SOUND} ! avenc_aac ! m. flvmux name=m streamable=true`;

/** A server that keeps what is published as `open`, and plays it back. Gives its URL, and the commands that it gets until a client leaves. */
async function rtmpServer() {
  const [media, commands] = [[], []];
  const server = createServer((socket) => {
    const reader = new ChunkStreamReader();
    const send = (message) => socket.write(writeChunks(message, 3, 128));
    const say = (...values) => send({ type: MessageType.command, streamId: 0, time: 0, body: writeAmf(values) });
    const obey = ([name, number, , stream]) => {
      commands.push(name);
      if (name === 'connect' || name === 'createStream') say('_result', number, null, 1);
      if (name !== 'publish' && name !== 'play') return;
      if (stream !== 'open')
        return say('onStatus', 0, null, {
          level: 'error',
          code: 'NetStream.Publish.BadName',
          description: `${stream} is unknown`,
        });
      if (name === 'play') media.forEach(send);
      say('onStatus', 0, null, { code: name === 'play' ? 'NetStream.Play.Stop' : 'NetStream.Publish.Start' });
    };
    socket.write(Buffer.alloc(HANDSHAKE, 3));
    socket.on('data', (bytes) => {
      for (const message of reader.read(bytes.subarray(Math.max(0, HANDSHAKE - socket.bytesRead + bytes.length)))) {
        if (message.type === MessageType.command) obey(readAmf(message.body));
        else if (message.type >= MessageType.audio) media.push(message);
      }
    });
  });
  const session = new Promise((resolve) => server.on('connection', (socket) => socket.on('close', resolve)));
  return { url: `rtmp://127.0.0.1:${await listening(server)}/live`, commands: session.then(() => commands.join(' ')) };
}

test('what rtmpsink publishes, rtmpsrc plays', async () => {
  const { url, commands } = await rtmpServer();
  const pipeline = launch(`${FLV} ! rtmpsink sync=false location=${url}/open`);
  const messages = messagesOf(pipeline);
  await pipeline.run();
  expect(stagesOf(messages)).toEqual(['start', 'continue', 'complete']);
  expect(await commands).toBe('connect releaseStream FCPublish createStream publish FCUnpublish deleteStream');
  const pictures = await collect(intoSink(`uridecodebin uri=${url}/open ! video/x-raw`));
  expect(pictures.map(numberOf)).toEqual([...Array(100).keys()]);
  expect(
    (await bytesOf(`rtmpsrc location="${url}/open live=1" ! decodebin ! audio/x-raw`)).length,
  ).toBeGreaterThanOrEqual(4 * 192_000);
});

test.each([`${FLV} ! rtmpsink location=URL`, 'rtmpsrc location=URL ! fakesink'])(
  'a refusal does not show the key (%#)',
  async (description) => {
    const { url } = await rtmpServer();
    await expect(launch(description.replace('URL', `${url}/s3cret`)).run()).rejects.toMatchObject({
      code: 'unauthorized',
      message: expect.stringMatching(/127.0.0.1:\d+ refused the stream: \*\*\* is unknown/),
    });
  },
);

test('a server that speaks something else, or whose certificate is not trusted, is refused', async () => {
  const web = await listening(createServer((socket) => socket.resume().end('HTTP/1.1 400 Bad Request\r\n\r\n')));
  await expect(bytesOf(`rtmpsrc location=rtmp://127.0.0.1:${web}/a/b`)).rejects.toThrow('does not speak RTMP');
  const secure = await listening(createSecureServer(selfSigned()));
  await expect(bytesOf(`rtmpsrc location=rtmps://127.0.0.1:${secure}/a/b`)).rejects.toThrow(
    'certificate is not trusted',
  );
});

test.each([
  [
    'rtmp://example.org/live/key',
    { port: 1935, stream: 'key', fields: { app: 'live', tcUrl: 'rtmp://example.org/live' } },
  ],
  ['rtmps://example.org/a/b/key?t=x/y', { port: 443, stream: 'key?t=x/y', fields: { app: 'a/b' } }],
  [
    'rtmp://[::1]:99/a playpath=b\\20c live=1',
    { host: '::1', port: 99, stream: 'b c', isLive: true, fields: { app: 'a' } },
  ],
])('%s is understood', (text, location) => expect(parseLocation(text)).toMatchObject(location));

test.each(['rtmpe://example.org/a/b', 'rtmp://a:b@example.org/a/b', 'rtmp://example.org/a/b swfVfy=1'])(
  '%s is not built',
  (text) => expect(() => parseLocation(text)).toThrow(/not built/),
);
