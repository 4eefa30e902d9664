// Serves the studio on loopback. Whoever can call it can read and write the user's files, so each request must show
// the token (the first part of its path), our own Host (against DNS rebinding) and no other site's Origin.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { MillraceError } from '../core/index.ts';
import type { Studio } from './studio.ts';

const LOOPBACK = '127.0.0.1';
const LONGEST_CALL = 4 * 2 ** 20;
/** A page that has this much unread has gone to sleep. It is cut off, and catches up when it connects again. */
const LONGEST_BACKLOG = 16 * 2 ** 20;

const ASSETS = new Map([
  ['', ['index.html', 'text/html']],
  ['main.js', ['main.js', 'text/javascript']],
  ['main.css', ['main.css', 'text/css']],
  ['layout-worker.js', ['layout-worker.js', 'text/javascript']],
  ['icon.svg', ['icon.svg', 'image/svg+xml']],
]);

const HEADERS = {
  'content-security-policy': "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  // The token is in the address. `no-referrer` would also blank the Origin of our own calls.
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

function send(response: ServerResponse, status: number, type: string, body: string | Buffer): void {
  response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` }).end(body);
}

/** Why a request is turned away, if it is. */
function objection({ method, headers: { host, origin }, socket }: IncomingMessage, given: string, token: string) {
  const port = socket.localPort === 80 ? '' : `:${socket.localPort}`;
  if (host !== `${LOOPBACK}${port}` && host !== `localhost${port}`)
    return 'The studio answers only to its own host name.';
  if (origin === undefined ? method !== 'GET' : origin !== `http://${host}`)
    return 'The studio answers only its own page.';
  const [ours, theirs] = [Buffer.from(token), Buffer.from(given)];
  const hasToken = ours.length === theirs.length && timingSafeEqual(ours, theirs);
  return hasToken ? undefined : 'Open the whole address that "millrace studio" printed.';
}

async function readCall(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= LONGEST_CALL) chunks.push(chunk);
  }
  if (size > LONGEST_CALL) throw new MillraceError('limit-exceeded', `a call may have ${LONGEST_CALL} bytes at most`);
  return JSON.parse(Buffer.concat(chunks).toString());
}

function streamNotices(studio: Studio, response: ServerResponse): void {
  response.writeHead(200, { ...HEADERS, 'content-type': 'text/event-stream' });
  const stop = studio.listen((name, notice) => {
    if (response.writableLength > LONGEST_BACKLOG) response.destroy();
    else if (name !== 'preview' || response.writableLength < LONGEST_BACKLOG / 8)
      response.write(`event: ${name}\ndata: ${JSON.stringify(notice)}\n\n`);
  });
  response.on('close', stop);
}

async function answer(studio: Studio, name: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const asset = ASSETS.get(name);
  if (request.method === 'POST' && Object.hasOwn(studio.answers, name)) {
    const call = studio.answers[name as keyof Studio['answers']] as (ask: unknown) => unknown;
    const reply = await readCall(request)
      .then(call)
      .then(
        (result) => ({ result }),
        (error) => ({ problem: studio.explain(error) }),
      );
    send(response, 200, 'application/json', JSON.stringify(reply));
  } else if (request.method === 'GET' && name === 'notices') streamNotices(studio, response);
  else if (request.method === 'GET' && asset) {
    const page = dirname(createRequire(import.meta.url).resolve('#studio-page'));
    send(response, 200, asset[1], await readFile(join(page, asset[0])));
  } else send(response, 404, 'text/plain', 'The studio has no such page.');
}

/** Starts to serve. Port 0 is any that is free. */
export async function serve(studio: Studio, port: number): Promise<{ address: string; close(): void }> {
  const token = randomBytes(24).toString('base64url');
  const server = createServer((request, response) => {
    const [, given = '', ...rest] = (request.url ?? '').split('?')[0].split('/');
    const why = objection(request, given, token);
    if (why) send(response, 403, 'text/plain', why);
    else if (rest.length === 0) response.writeHead(308, { ...HEADERS, location: `/${token}/` }).end();
    else answer(studio, rest.join('/'), request, response).catch(() => response.destroy());
  });
  await once(server.listen(port, LOOPBACK), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const isBusy = cause.code === 'EADDRINUSE';
    throw new MillraceError(
      isBusy ? 'busy' : 'failed',
      `cannot listen on port ${port}: ${isBusy ? 'it is in use' : cause.code}`,
      {
        hint: 'leave out --port to take any free one',
        cause,
      },
    );
  });
  return {
    address: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/${token}/`,
    close: () => server.close().closeAllConnections(),
  };
}
