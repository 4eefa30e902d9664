// Draws two seconds of pictures in JavaScript, and encodes them. A canvas's `getImageData().data` has the same layout.
// Arguments: OUTPUT.mp4
import { launch, make } from 'millrace';

const [WIDTH, HEIGHT, FRAMES] = [320, 180, 60];

const frames = make('appsrc', { caps: `video/x-raw,format=RGBA,width=${WIDTH},height=${HEIGHT},framerate=30/1` });
const pipeline = launch`${frames} ! videoconvert ! x264enc ! mp4mux ! filesink location=${process.argv[2]}`;

/** An orange bar that grows from the left. */
async function draw(): Promise<void> {
  const pixels = new Uint8Array(WIDTH * HEIGHT * 4);
  for (let frame = 1; frame <= FRAMES; frame++) {
    for (let y = 80; y < 100; y++)
      for (let x = 0; x < (WIDTH * frame) / FRAMES; x++) pixels.set([255, 128, 0, 255], (y * WIDTH + x) * 4);
    await frames.push(pixels);
  }
  frames.end();
}

await Promise.all([pipeline.run(), draw()]);
