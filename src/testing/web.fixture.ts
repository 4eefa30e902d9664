// Servers on loopback, for the tests of elements that use a network.
import { generateKeyPairSync, sign } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Has a server listen until `after` calls back, by default at the end of the test. Gives its port. */
export async function listening(server, after = onTestFinished) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** Starts a web server. Gives its address, and the requests that it gets. */
export async function serve(answer, after = onTestFinished) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    answer(request, response);
  });
  const port = await listening(server, after);
  return { url: `http://127.0.0.1:${port}`, port, requests };
}

/** Answers with some bytes, or with the range of them that is asked for. */
export function sendRange(request, response, bytes) {
  const [, first, last] = /bytes=(\d+)-(\d*)/.exec(request.headers.range ?? '') ?? [];
  const [start, end] = [Number(first ?? 0), Math.min(bytes.length, last ? Number(last) + 1 : bytes.length)];
  const range = first && { 'content-range': `bytes ${start}-${end - 1}/${bytes.length}` };
  response.writeHead(first ? 206 : 200, { 'accept-ranges': 'bytes', 'content-length': end - start, ...range });
  response.end(bytes.subarray(start, end));
}

/** Answers with the files of a folder. */
export const filesIn = (folder) => (request, response) => {
  const path = join(folder, decodeURIComponent(request.url.split('?')[0]));
  if (existsSync(path)) sendRange(request, response, readFileSync(path));
  else response.writeHead(404).end();
};

/** The messages that a pipeline posts from now on. */
export function messagesOf(pipeline) {
  const messages = [];
  pipeline.bus.on('message', (message) => messages.push(message));
  return messages;
}

function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

/** A key, and a certificate for 127.0.0.1 that it has signed itself (RFC 5280, 4.1). */
export function selfSigned() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const list = (...parts) => der(0x30, ...parts);
  const id = (hex) => der(6, Buffer.from(hex, 'hex'));
  const ecdsaWithSha256 = list(id('2a8648ce3d040302'));
  const name = list(der(0x31, list(id('550403'), der(12, 'test'))));
  const validity = list(der(23, '200101000000Z'), der(24, '99991231235959Z'));
  const address = list(id('551d11'), der(4, list(der(0x87, [127, 0, 0, 1]))));
  const key = publicKey.export({ type: 'spki', format: 'der' });
  const head = [der(0xa0, der(2, [2])), der(2, [1]), ecdsaWithSha256];
  const body = list(...head, name, validity, name, key, der(0xa3, list(address)));
  const text = list(body, ecdsaWithSha256, der(3, [0], sign('sha256', body, privateKey))).toString('base64');
  return {
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    cert: `-----BEGIN CERTIFICATE-----\n${text.replace(/.{64}(?!$)/g, '$&\n')}\n-----END CERTIFICATE-----\n`,
  };
}
