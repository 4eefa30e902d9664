// Times jobs on a Redis of its own, with warm workers. Usage: jobs.mjs overhead | handout | encode WORKERS
// It prints seconds: for one empty job, for 1,000 handed out, or for eight encodes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { Queue, Worker } from 'bullmq';
import { JobQueue } from '../../dist/jobs.js';
import { ours } from '../commands.mjs';

const [mode, workerCount = '1'] = process.argv.slice(2);
const probe = createServer().listen(0, '127.0.0.1');
await once(probe, 'listening');
const { port } = probe.address();
probe.close();
const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '']);
process.on('exit', () => server.kill());
await new Promise((resolve) => server.stdout.on('data', (text) => /Ready to accept/.test(text) && resolve()));
const redis = `redis://127.0.0.1:${port}`;

async function timed(work) {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** A worker and its child are held to one core. Otherwise a lone one would draw on one core while it encodes on another. */
async function startWorker(core) {
  const command = ['-c', core, ...ours('').slice(0, 2), 'worker', '--root', '.'];
  const worker = spawn('taskset', command, { env: { ...process.env, MILLRACE_REDIS: redis } });
  process.on('exit', () => worker.kill());
  await once(worker.stdout, 'data');
  worker.stdout.resume();
  return worker;
}

/** The seconds that some jobs take, after as many as warm the workers. */
async function batch(launch, count, warming) {
  const workers = await Promise.all(Array.from({ length: Number(workerCount) }, (_, core) => startWorker(core)));
  const queue = await JobQueue.open({ redis });
  const run = async (length) => {
    const inputs = Array.from({ length }, (_, i) => `ours-job-${i}`);
    for (const input of inputs) writeFileSync(input, 'x');
    const statuses = await queue.wait(await queue.submit(inputs, { launch, out: 'ours-jobs/{name}', force: true }));
    const failure = statuses.find(({ reason }) => reason);
    if (failure) throw new Error(failure.reason);
  };
  await run(warming);
  const seconds = await timed(() => run(count));
  await Promise.all([queue.close(), ...workers.map((worker) => worker.kill() && once(worker, 'close'))]);
  rmSync('ours-jobs', { recursive: true });
  return seconds;
}

/** Jobs that do nothing, with the calls to Redis that a real one makes. */
async function handOut(count) {
  const connection = { url: redis };
  const queue = new Queue('empty', { connection });
  await queue.addBulk(Array.from({ length: count }, () => ({ name: 'empty', data: { input: 'x'.repeat(300) } })));
  let left = count;
  return timed(
    () =>
      new Promise((resolve) =>
        new Worker('empty', (job) => job.updateProgress({ done: 1 }), { connection, concurrency: 100 }).on(
          'completed',
          () => --left === 0 && resolve(),
        ),
      ),
  );
}

const ENCODE = `filesrc location={in} ! fakesink videotestsrc num-buffers=120 pattern=snow ! video/x-raw,width=640,height=360
  ! x264enc threads=1 speed-preset=veryfast ! mp4mux ! filesink location={out}`;
const MODES = {
  overhead: async () => (await batch('filesrc location={in} ! filesink location={out}', 200, 20)) / 200,
  handout: async () => (await handOut(20_000)) / 20,
  encode: () => batch(ENCODE, 8, 2),
};
console.log(await MODES[mode]());
process.exit();
