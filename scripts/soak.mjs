// Runs live and file pipelines side by side, with random seeks, stops and damage, and fails unless memory stays flat.
// Usage: npm run soak [-- MINUTES]
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { convert, discover, launch, MillraceError, SECOND } from '../dist/index.js';

const MINUTES = Number(process.argv[2] ?? 30);
/** The most that the last third of the run may hold beyond the middle third. The first third warms up. */
const GROWTH = 1.1;
const folder = mkdtempSync(join(tmpdir(), 'millrace-soak-'));
const random = (bound) => Math.floor(Math.random() * bound);
const pick = (items) => items[random(items.length)];
const clips = ['mp4', 'mkv', 'ts', 'webm'].map((extension) => join(folder, `clip.${extension}`));

/** Plays, with a few seeks and pauses, and stops whether or not the end has come. */
async function meddle(pipeline, canSeek) {
  try {
    await pipeline.play();
    for (let count = random(4); count > 0; count--) {
      await sleep(random(150));
      if (canSeek && random(3)) await pipeline.seek(random(4 * SECOND), { keyUnit: random(2) === 0 });
      else await pipeline.pause().then(() => pipeline.play());
    }
    await sleep(random(400));
  } finally {
    await pipeline.stop();
  }
}

/** Each is given a path that is its own, and says whether an error is to be expected. */
const JOBS = {
  play: () =>
    meddle(
      launch`filesrc location=${pick(clips)} ! decodebin name=d ! queue ! videoconvert ! fakesink sync=true d. ! queue ! audioconvert ! fakesink sync=true`,
      true,
    ),
  record: (out) =>
    meddle(launch`videotestsrc is-live=true ! video/x-raw,width=160,height=120 ! x264enc tune=zerolatency ! mp4mux name=m ! filesink location=${`${out}.mp4`}
      audiotestsrc is-live=true ! avenc_aac ! m.`),
  packets: () =>
    meddle(
      launch(
        'audiotestsrc is-live=true ! opusenc ! rtpopuspay ! rtpjitterbuffer latency=20 ! rtpopusdepay ! opusdec ! tee name=t ! queue ! fakesink t. ! queue ! level ! fakesink',
      ),
    ),
  thumbnail: () =>
    launch`filesrc location=${pick(clips)} ! decodebin ! videoconvert ! jpegenc snapshot=true ! fakesink`.run(),
  convert: (out) =>
    convert(pick(clips), `${out}.${pick(['mp3', 'mkv', 'wav'])}`, {
      force: true,
      signal: AbortSignal.timeout(20 + random(400)),
    }),
  discover: () => discover(pick(clips)),
  upload: () =>
    meddle(
      launch`${Readable.from([readFileSync(clips[1]).subarray(0, 20_000 + random(100_000))])} ! decodebin ! fakesink`,
    ),
  damaged: () =>
    launch`filesrc location=${pick(clips)} ! breakmydata seed=${random(1e6)} probability=0.001 ! decodebin ! fakesink`.run(),
};
const MAY_FAIL = ['damaged', 'upload'];

await launch`videotestsrc num-buffers=120 pattern=ball ! video/x-raw,width=320,height=240 ! x264enc key-int-max=15 ! mp4mux name=m ! filesink location=${clips[0]}
  audiotestsrc num-buffers=172 ! avenc_aac ! m.`.run();
for (const clip of clips.slice(1)) await convert(clips[0], clip);

const end = performance.now() + MINUTES * 60_000;
const [samples, surprises] = [[], new Set()];
let runs = 0;

async function lane(number) {
  for (; performance.now() < end; runs++) {
    const name = pick(Object.keys(JOBS));
    const hung = setTimeout(() => {
      throw new Error(`a ${name} job has hung`);
    }, 60_000);
    await JOBS[name](join(folder, `out${number}`)).catch((error) => {
      if (error.name !== 'TimeoutError' && !(error instanceof MillraceError && MAY_FAIL.includes(name)))
        surprises.add(`${name}: ${error.message}`);
    });
    clearTimeout(hung);
    await sleep(random(200));
  }
}

const sampler = setInterval(() => {
  globalThis.gc();
  const { rss, heapUsed } = process.memoryUsage();
  samples.push({ rss: rss / 1e6, heap: heapUsed / 1e6, descriptors: readdirSync('/dev/fd').length });
  if (samples.length % 10 === 0)
    console.log(`${runs} runs: ${(rss / 1e6).toFixed(0)} MB, of which the heap is ${(heapUsed / 1e6).toFixed(0)} MB`);
}, MINUTES * 400);
await Promise.all([0, 1, 2].map(lane));
clearInterval(sampler);
rmSync(folder, { recursive: true });

const median = (key, third) => {
  const values = samples
    .slice((third * samples.length) / 3, ((third + 1) * samples.length) / 3)
    .map((sample) => sample[key]);
  return values.sort((a, b) => a - b)[values.length >> 1];
};
console.log(`\n${runs} runs in ${MINUTES} minutes. Medians of each third:`);
for (const key of ['rss', 'heap', 'descriptors'])
  console.log(`  ${key}: ${[0, 1, 2].map((third) => median(key, third).toFixed(0)).join(', ')}`);
for (const surprise of surprises) console.log(`unexpected error in ${surprise}`);
const isFlat =
  ['rss', 'heap'].every((key) => median(key, 2) <= GROWTH * median(key, 1)) &&
  median('descriptors', 2) <= median('descriptors', 1) + 8;
console.log(isFlat ? 'Memory is flat.' : 'Memory or descriptors have grown.');
process.exitCode = Number(!isFlat || surprises.size > 0);
