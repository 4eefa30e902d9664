import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { launch } from '../host/node/index.ts';
import { Harness } from './index.ts';

/** Every sample that a description gives, after a seek if one is given as the arguments of `seek`. */
export async function samplesOf(description, ...seek) {
  await using pipeline = launch(`${description} ! appsink name=end sync=false`);
  if (seek.length > 0) {
    await pipeline.pause();
    await pipeline.seek(...seek);
  }
  await pipeline.play();
  const samples = [];
  for await (const sample of pipeline.child('end')) samples.push(sample);
  if (pipeline.error) throw pipeline.error;
  return samples;
}

/** The bytes of some samples, joined. */
export const bytesOf = (samples) => new Uint8Array(Buffer.concat(samples.map(({ data }) => data)));

/** The sound in some samples, as an array of one type. */
export const numbersOf = (samples, Type = Float32Array) => new Type(bytesOf(samples).buffer);

/** Pushes bytes through a description in pieces of one size, as a pipe would, and gives all that comes out. */
export async function pipeThrough(description, bytes, size, options) {
  await using harness = await Harness.create(description, options);
  for (let at = 0; at < bytes.length; at += size) await harness.push(bytes.subarray(at, at + size));
  return Object.assign(await harness.finish(), { events: harness.events });
}

/** Gives a function that runs a description into a new file, and gives its path. The files go when the tests end. */
export function fileWriter() {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
  let count = 0;
  afterAll(() => rmSync(folder, { recursive: true }));
  return async (description) => {
    const path = join(folder, String(count++));
    await launch(`${description} ! filesink location="${path}"`).run();
    return path;
  };
}
