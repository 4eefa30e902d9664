import { execFile, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';
import { launch } from '../../host/node/index.ts';

export const folder = mkdtempSync(join(tmpdir(), 'millrace-containers-'));
afterAll(() => rmSync(folder, { recursive: true }));

export const hasFfmpeg = spawnSync('ffprobe', ['-version']).status === 0;

/** What ffprobe says of a file, after decoding all of it, and its complaints. */
export async function probe(file) {
  const options = '-v error -of json -count_frames -show_streams -show_format -show_chapters'.split(' ');
  const { stdout, stderr } = await promisify(execFile)('ffprobe', [...options, file]);
  return { ...JSON.parse(stdout), complaints: stderr };
}

/** Four seconds in which picture n is flat grey 20 + 2n, and the sound is a slow wave. */
export const PICTURES = `filesrc location=${folder}/grey ! rawvideoparse width=64 height=64 format=i420 framerate=25/1`;
export const SOUND = `filesrc location=${folder}/wave ! rawaudioparse pcm-format=s16le sample-rate=48000 num-channels=1`;

const picture = (n) => Buffer.alloc(6144, 128).fill(20 + 2 * n, 0, 4096);
writeFileSync(`${folder}/grey`, Buffer.concat(Array.from({ length: 100 }, (_, n) => picture(n))));
writeFileSync(
  `${folder}/wave`,
  Int16Array.from({ length: 192_000 }, (_, i) => 12000 * Math.sin((2 * Math.PI * 23 * i) / 48000)),
);

export const numberOf = (sample) => Math.round((sample.data[0] - 20) / 2);

/** Runs a description into a new file, and gives its path. */
export async function write(name, description) {
  await launch(`${description} ! filesink location=${folder}/${name}`).run();
  return `${folder}/${name}`;
}

/** All that an appsink gives from now on. */
export async function rest(sink) {
  const samples = [];
  for await (const sample of sink) samples.push(sample);
  return samples;
}

/** All that comes out of a description. */
export async function samplesOf(description) {
  const pipeline = launch(`${description} ! appsink name=out sync=false`);
  const [samples] = await Promise.all([rest(pipeline.child('out')), pipeline.run()]);
  return samples;
}
