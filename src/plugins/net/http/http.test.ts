import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer as createPlainServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect, createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { scratch } from '../../../../test/scratch.ts';
import { launch, make } from '../../../host/node/index.ts';
import { listening, messagesOf, selfSigned, sendRange, serve } from '../../../testing/web.fixture.ts';
import { allowing, bytesOf, closedPort, intoSink, NOISE, stagesOf } from '../net.fixture.ts';

const noise = (request, response) => sendRange(request, response, NOISE);
const redirect = (location) => (_, response) => response.writeHead(302, { location }).end();
const LOGIN = `Basic ${btoa('ann:s3cret')}`;
const guarded = (answer) => (request, response) =>
  request.headers.authorization === LOGIN
    ? answer(request, response)
    : response.writeHead(401, { 'www-authenticate': 'Basic realm="a"' }).end();
const expectNoise = async (subject) => expect((await bytesOf(subject)).equals(NOISE)).toBe(true);

describe('souphttpsrc', () => {
  test('follows a redirect, with its cookie, and says how it gets on', async () => {
    const { url, requests } = await serve((request, response) =>
      (request.url === '/new' ? noise : redirect('new'))(request, response.setHeader('set-cookie', 'a=1; Path=/')),
    );
    const pipeline = intoSink(`souphttpsrc location=${url}/old user-agent=me`);
    const messages = messagesOf(pipeline);
    await expectNoise(pipeline);
    expect(stagesOf(messages)).toEqual(['start', 'continue', 'complete']);
    expect(requests[1].headers).toMatchObject({ cookie: 'a=1', 'user-agent': 'me' });
  });

  test.each([
    ['takes up a broken transfer', {}, undefined],
    ['refuses a file that changed meanwhile', { etag: 'new' }, /changed while/],
  ])('%s', async (_, later, error) => {
    const { url, requests } = await serve((request, response) => {
      if (request.headers.range) return noise(request, response.setHeader('etag', later.etag ?? 'old'));
      response.writeHead(200, { 'content-length': NOISE.length, 'accept-ranges': 'bytes', etag: 'old' });
      response.write(NOISE.subarray(0, 200_000), () => response.socket.end());
    });
    if (error) await expect(bytesOf(`souphttpsrc location=${url}`)).rejects.toThrow(error);
    else await expectNoise(`souphttpsrc location=${url}`);
    expect(requests).toHaveLength(2);
  });

  test('unpacks what is compressed', async () => {
    const { url } = await serve((_, response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(NOISE)),
    );
    await expectNoise(`souphttpsrc location=${url} compress=true`);
  });

  test('sends no secret after a redirect to another host', async () => {
    const other = await serve(guarded(noise));
    const { url } = await serve(guarded(redirect(other.url)));
    const source = `souphttpsrc location=${url} user-id=ann user-pw=s3cret cookies="a=s3cret" extra-headers="h,X-Api-Key=s3cret,Referer=here"`;
    await expect(bytesOf(source)).rejects.toMatchObject({ code: 'unauthorized' });
    expect(other.requests.map(({ headers }) => headers.referer)).toEqual(['here']);
    expect(String(other.requests[0].rawHeaders)).not.toMatch(/s3cret|Basic/);
  });

  test('logs in from its URL, and shows the password nowhere', async () => {
    const { port } = await serve(
      guarded((request, response) => (request.url === '/' ? noise(request, response) : response.writeHead(404).end())),
    );
    await expectNoise(`souphttpsrc location=http://ann:s3cret@127.0.0.1:${port}/`);
    const pipeline = intoSink(`uridecodebin uri=http://ann:s3cret@127.0.0.1:${port}/none?token=s3cret`);
    const messages = messagesOf(pipeline);
    await expect(pipeline.run()).rejects.toMatchObject({ code: 'not-found' });
    expect(stagesOf(messages).at(-1)).toBe('error');
    expect(messages.map(({ text, error, structure }) => `${text} ${error?.stack} ${structure}`).join()).not.toContain(
      's3cret',
    );
  });

  test.each([
    ['a file', 'file:///clip.mp4', /not an HTTP URL/],
    ['itself', '/', /redirects more than 20 times/],
  ])('refuses a redirect to %s', async (_, target, error) => {
    const { url } = await serve(redirect(target));
    await expect(bytesOf(`souphttpsrc location=${url}`)).rejects.toThrow(error);
  });

  test('asks the guard before it follows a redirect, or uses a proxy', async () => {
    const other = await serve(noise);
    const { url, port } = await serve(redirect(other.url));
    for (const more of ['', `proxy=${other.url}`])
      await expect(allowing(intoSink(`souphttpsrc location=${url} ${more}`), port).run()).rejects.toMatchObject({
        code: 'forbidden',
      });
    expect(other.requests).toEqual([]);
  });

  test('names the host that refuses, or that does not answer', async () => {
    const closed = await closedPort();
    await expect(bytesOf(`souphttpsrc location=http://127.0.0.1:${closed}`)).rejects.toThrow(
      `127.0.0.1:${closed}: the connection was refused`,
    );
    const { url, port } = await serve(() => {});
    await expect(bytesOf(`souphttpsrc location=${url} timeout=1`)).rejects.toThrow(`127.0.0.1:${port} timed out`);
  });

  test('a stop cancels a request at once', async () => {
    const events = new EventEmitter();
    const { url } = await serve((request) => events.emit('request', request.socket));
    const pipeline = intoSink(`souphttpsrc location=${url} timeout=0`);
    const messages = messagesOf(pipeline);
    const running = pipeline.run();
    const [socket] = await once(events, 'request');
    await Promise.all([pipeline.stop(), running, new Promise((resolve) => socket.on('close', resolve))]);
    expect(stagesOf(messages)).toEqual(['start', 'cancelled']);
  });

  test('checks certificates, straight and through a proxy', async () => {
    const [identity, authority] = [selfSigned(), scratch()('ca.pem')];
    writeFileSync(authority, identity.cert);
    const port = await listening(createSecureServer(identity, noise));
    const tunnels = [];
    const proxy = createPlainServer().on('connect', ({ url, headers }, socket) => {
      tunnels.push([url, headers['proxy-authorization']]);
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(connect(port, '127.0.0.1').on('error', () => {})).pipe(socket);
    });
    for (const route of ['', `proxy=127.0.0.1:${await listening(proxy)} proxy-id=ann proxy-pw=s3cret`]) {
      const source = `souphttpsrc location=https://127.0.0.1:${port}/ ${route}`;
      await expect(bytesOf(source)).rejects.toThrow('its certificate is not trusted');
      await expectNoise(`${source} ssl-ca-file=${authority}`);
      await expectNoise(`${source} ssl-strict=false`);
    }
    expect(tunnels).toEqual(Array(3).fill([`127.0.0.1:${port}`, LOGIN]));
  });

  test.each([
    { userAgent: 'a\r\nb: c' },
    { cookies: ['a=1\nb'] },
    { extraHeaders: { a: 'b\rc' } },
    { extraHeaders: { 'a\nb': 'c' } },
  ])('refuses a line break in %j', (props) => expect(() => make('souphttpsrc', props)).toThrow(/header/));

  test("takes a SHOUTcast station's titles out of its sound", async () => {
    const head = "ICY 200 OK\r\nicy-name: Radio\r\nicy-metaint: 4\r\n\r\nabcd\x01StreamTitle='A';efgh\0ij";
    const port = await listening(createServer((socket) => socket.once('data', () => socket.end(head))));
    const pipeline = intoSink(`souphttpsrc location=icy://127.0.0.1:${port}/ ! icydemux`);
    const messages = messagesOf(pipeline);
    expect(String(await bytesOf(pipeline))).toBe('abcdefghij');
    const { tags } = messages.findLast(({ type }) => type === 'tag');
    expect([tags.get('organization'), tags.get('title')]).toEqual(['Radio', 'A']);
  });
});

test.each(['giosrc', 'gnomevfssrc'])('%s reads a URL', async (name) => {
  await expectNoise(`${name} location=${(await serve(noise)).url}`);
});

describe('souphttpclientsink', () => {
  const upload = (url) => {
    const file = scratch()('noise');
    writeFileSync(file, NOISE);
    return launch`filesrc location=${file} ! souphttpclientsink location=${url} user-id=ann user-pw=s3cret`;
  };

  test('puts each part where it belongs', async () => {
    const stored = Buffer.alloc(NOISE.length);
    const { url } = await serve(
      guarded(async (request, response) => {
        (await buffer(request)).copy(stored, Number(/\d+/.exec(request.headers['content-range'] ?? '0')));
        response.end();
      }),
    );
    await upload(url).run();
    expect(stored.equals(NOISE)).toBe(true);
  });

  test('fails with the answer of the server, or of the guard', async () => {
    const { url } = await serve((_, response) => response.writeHead(507).end());
    await expect(upload(url).run()).rejects.toThrow('507 Insufficient Storage');
    await expect(allowing(upload(url)).run()).rejects.toMatchObject({ code: 'forbidden' });
  });
});
