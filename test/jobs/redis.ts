import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { scratch } from '../scratch.ts';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a Redis of the test's own, which keeps its data on disk. `restart` kills it and starts it again. */
export async function startRedis() {
  const [port, folder] = [await freePort(), scratch()()];
  const start = async () => {
    const server = spawn('redis-server', [
      '--bind',
      '127.0.0.1',
      '--port',
      port,
      '--dir',
      folder,
      '--appendonly',
      'yes',
      '--appendfsync',
      'always',
    ]);
    await new Promise((resolve, reject) =>
      server.on('error', reject).stdout.on('data', (text) => /Ready to accept/.test(text) && resolve()),
    );
    return server;
  };
  let server = await start();
  const kill = () => Promise.all([once(server, 'close'), server.kill('SIGKILL')]);
  onTestFinished(kill);
  const restart = async () => {
    await kill();
    server = await start();
  };
  return { redis: `redis://127.0.0.1:${port}`, restart };
}
