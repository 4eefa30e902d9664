// Prints the median time, in seconds, to build and start a chain of some number of elements.
import { launch } from 'millrace';

const count = Number(process.argv[2]);
const description = `fakesrc num-buffers=1 ${'! identity '.repeat(count - 2)}! fakesink`;
const times = [];
// Each size gets as many elements in all, so that the compiler has seen as much of both.
for (let built = 0; built < 30_000; built += count) {
  const began = performance.now();
  const pipeline = launch(description);
  await pipeline.play();
  times.push(performance.now() - began);
  await pipeline.stop();
}
console.log(times.sort((a, b) => a - b)[times.length >> 1] / 1000);
