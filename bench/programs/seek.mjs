// Prints the mean time of an accurate seek, in seconds, over places spread through a file.
import { launch, SECOND } from 'millrace';

const SEEKS = 150;
const pipeline = launch`filesrc location=${process.argv[2]} ! decodebin name=d d. ! queue ! video/x-raw ! appsink name=pictures d. ! queue ! audio/x-raw ! fakesink`;
await pipeline.pause();
const groups = Math.floor((await pipeline.duration()) / (2 * SECOND)) - 1;
const began = performance.now();
for (let i = 0; i < SEEKS; i++) {
  // Every file gets the same distances from the key frame before, which comes every two seconds.
  const target = (2 * ((i * 7919) % groups) + (2 * (i + 0.5)) / SEEKS) * SECOND;
  await pipeline.seek(target);
  const { streamTime } = await pipeline.child('pictures').preroll();
  if (Math.abs(streamTime - target) > SECOND / 25) throw new Error(`a seek to ${target} landed at ${streamTime}`);
}
console.log((performance.now() - began) / 1000 / SEEKS);
await pipeline.stop();
