// Prints the event loop's 99th-percentile delay, in seconds, while a film is encoded at its own size.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { launch } from 'millrace';

const delays = monitorEventLoopDelay({ resolution: 1 });
const pipeline = launch`filesrc location=${process.argv[2]} ! decodebin ! x264enc speed-preset=veryfast ! mp4mux ! filesink location=ours.mp4`;
delays.enable();
await pipeline.run();
console.log(delays.percentile(99) / 1e9);
