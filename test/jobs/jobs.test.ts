import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { Queue } from 'bullmq';
import { expect, onTestFinished, test } from 'vitest';
import { convert, launch, SECOND } from '../../src/host/node/index.ts';
import { JobQueue, JobWorker } from '../../src/jobs/index.ts';
import { millrace, words } from '../command.ts';
import { scratch } from '../scratch.ts';
import { freePort, startRedis } from './redis.ts';

const ENDLESS = 'filesrc location={in} ! fakesink audiotestsrc is-live=true ! wavenc ! filesink location={out}';

/** A Redis, a queue on it, and a folder that holds `a.wav`. */
async function setting() {
  const [file, { redis, restart }] = [scratch(), await startRedis()];
  await launch`audiotestsrc num-buffers=20 ! wavenc ! filesink location=${file('a.wav')}`.run();
  const queue = await JobQueue.open({ redis });
  onTestFinished(() => queue.close());
  const work = async (options) => {
    const worker = await JobWorker.start({ redis, root: file(), ...options });
    onTestFinished(() => worker.close());
  };
  const run = async (names, options) =>
    queue.wait(await queue.submit(names.map(file), { ...options, out: file(options.out) }));
  return { file, redis, restart, queue, work, run };
}

const outcomes = (statuses) => statuses.map(({ state, reason }) => reason ?? state);

/** The time of each picture or sound packet, as FFmpeg reads it. */
const timesOf = (path, stream) =>
  execFileSync(
    'ffprobe',
    [...words(`-v error -select_streams ${stream} -show_entries frame=pts_time -of csv=p=0`), path],
    { encoding: 'utf8' },
  )
    .match(/^-?[\d.]+/gm)
    .map((time) => Math.round(1000 * time));

test.each([
  ['mp4', 'mp4', {}],
  ['mkv', 'webm', { size: { width: 32 } }],
  ['ts', 'ts', { videoCodec: 'h265' }],
  ['mp4', 'mkv', { fps: 24 }],
  ['mkv', 'mp4', { from: 0.71 * SECOND, to: 3.3 * SECOND }],
])('a film in pieces, from %s to %s with %j, has the frames of one done whole', async (from, to, settings) => {
  const { file, work, run } = await setting();
  // Open groups with B-frames, a rate that no container holds exactly, and a hole in the pictures.
  const source = `-f lavfi -i testsrc2=s=64x48:r=30000/1001:d=4 -f lavfi -i sine=d=4 -vf select=not(between(n\\,50\\,56)) -fps_mode vfr`;
  execFileSync('ffmpeg', [
    ...words(`-v error ${source} -c:v libx264 -x264-params keyint=14:open-gop=1:scenecut=0 -c:a aac`),
    file(`in.${from}`),
  ]);
  let pieces = 0;
  await work({ concurrency: 2, onAttempt: () => pieces++ });
  expect(outcomes(await run([`in.${from}`], { ...settings, split: SECOND, out: `out/{name}.${to}` }))).toEqual([
    'done',
  ]);
  await convert(file(`in.${from}`), file(`whole.${to}`), {
    ...settings,
    ...(settings.fps || settings.from || settings.size || settings.videoCodec ? {} : { videoCodec: 'h264' }),
  });
  expect(pieces).toBeGreaterThan(4);
  expect(readdirSync(file('out'))).toEqual([`in.${to}`]);
  for (const stream of ['v', 'a'])
    expect(timesOf(file(`out/in.${to}`), stream)).toEqual(
      timesOf(file(`whole.${to}`), stream).map((time) => expect.closeTo(time, -0.5)),
    );
});

test('a bad file fails alone and once, can be retried, and replaces nothing', async () => {
  const { file, work, run, queue } = await setting();
  const tries = [];
  writeFileSync(file('b.wav'), 'not sound');
  for (const name of ['c.wav', 'c.flac']) copyFileSync(file('a.wav'), file(name));
  await work({ onAttempt: ({ id }) => tries.push(id) });
  const statuses = await run(['a.wav', 'b.wav', 'c.wav'], { out: '{name}.flac' });
  expect(outcomes(statuses)).toEqual([
    'done',
    expect.stringMatching(/not audio or video/),
    expect.stringMatching(/it exists/),
  ]);
  expect([tries.length, readFileSync(file('c.flac'))]).toEqual([3, readFileSync(file('a.wav'))]);
  copyFileSync(file('a.wav'), file('b.wav'));
  await queue.retry(statuses[1].id);
  expect(outcomes(await queue.wait([statuses[1].id]))).toEqual(['done']);
  expect((await queue.list('failed')).map(({ id }) => id)).toEqual([statuses[2].id]);
});

test('a description gets its paths as values, and stays inside the root', async () => {
  const { file, work, run } = await setting();
  const [other, name] = [scratch(), 'x ! y="{out}".wav'];
  copyFileSync(file('a.wav'), file(name));
  symlinkSync(other(), file('door'));
  await work();
  const copy = 'filesrc location={in} ! tee name=t ! filesink location={out}';
  expect(outcomes(await run([name], { launch: copy, out: '{name}.copy' }))).toEqual(['done']);
  expect(readFileSync(file(name.replace('.wav', '.copy')))).toEqual(readFileSync(file('a.wav')));
  expect(outcomes(await run(['a.wav'], { out: 'door/{name}.flac' }))).toEqual([expect.stringMatching(/root/)]);
  expect(outcomes(await run(['a.wav'], { launch: `${copy} t. ! filesink location=${other('b')}`, out: 'b' }))).toEqual([
    expect.stringMatching(/forbidden/),
  ]);
  expect(readdirSync(other())).toEqual([]);
});

test('a job that runs too long, or is cancelled, leaves nothing, and the next one runs', async () => {
  const { file, work, run, queue } = await setting();
  const [early] = await queue.submit([file('a.wav')], { out: file('early.flac') });
  await queue.cancel(early);
  await work();
  expect(outcomes(await run(['a.wav'], { launch: ENDLESS, out: 'late.wav', timeLimit: SECOND }))).toEqual([
    expect.stringMatching(/timed-out/),
  ]);
  const ids = await queue.submit([file('a.wav')], { launch: ENDLESS, out: file('cancelled.wav') });
  await expect.poll(async () => (await queue.status(ids[0])).state, { timeout: 20_000 }).toBe('running');
  await queue.cancel(ids[0]);
  expect(outcomes(await queue.wait(ids))).toEqual([expect.stringMatching(/cancelled|no longer/)]);
  expect(outcomes(await run(['a.wav'], { out: 'a.flac' }))).toEqual(['done']);
  expect(readdirSync(file())).toEqual(['a.flac', 'a.wav']);
});

test('a Redis that restarts loses no job, and a job of version 1 runs while a later one is refused', async () => {
  const { file, redis, restart, work, queue } = await setting();
  const raw = new Queue('millrace', { connection: { url: redis } });
  const data = {
    kind: 'convert',
    input: file('a.wav'),
    output: file('old.flac'),
    settings: { quality: 50 },
    force: false,
  };
  for (const version of [1, 2]) await raw.add('convert', { ...data, version }, { jobId: `v${version}` });
  await raw.close();
  await restart();
  await work();
  await restart();
  const ids = ['v1', 'v2', ...(await queue.submit([file('a.wav')], { out: file('new.flac') }))];
  expect(outcomes(await queue.wait(ids))).toEqual(['done', expect.stringMatching(/version is 2/), 'done']);
});

test('SIGTERM lets a worker finish the job that it holds', async () => {
  const { file, redis, queue } = await setting();
  const ids = await queue.submit([file('a.wav')], {
    launch: ENDLESS.replace('is-live', 'num-buffers=80 is-live'),
    out: file('b.wav'),
  });
  const onOutput = async (text, child) => {
    if (!/jobs under.*\n$/.test(text)) return;
    await expect.poll(async () => (await queue.status(ids[0])).state, { timeout: 20_000 }).not.toBe('waiting');
    child.kill('SIGTERM');
  };
  expect((await millrace(['worker', '--root', file()], { env: { MILLRACE_REDIS: redis }, onOutput })).status).toBe(0);
  expect((await millrace(['jobs'], { env: { MILLRACE_REDIS: redis }, cwd: file() })).stdout).toMatch(
    /done +a.wav → b.wav\n0 running, 0 waiting, 0 failed, 1 done/,
  );
});

test('with no Redis, the message says how to start one, and holds no password', async () => {
  const { status, stderr } = await millrace(words('submit --out a.mp3 a.wav'), {
    env: { MILLRACE_REDIS: `redis://:hush@127.0.0.1:${await freePort()}` },
  });
  expect([status, stderr.includes('hush'), stderr]).toEqual([
    1,
    false,
    expect.stringMatching(/nothing listens.*\n.*redis-server/),
  ]);
});
