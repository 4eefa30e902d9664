// Records a camera into files of equal length until Ctrl-C, and names each file once it is finished.
// Arguments: FOLDER [SECONDS] [CAMERA], where CAMERA is a description such as "v4l2src device=/dev/video1"
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { launch, make, SECOND } from 'millrace';

const [folder, seconds = '60', camera = 'autovideosrc'] = process.argv.slice(2);
await mkdir(folder, { recursive: true });

const files = make('splitmuxsink', {
  location: join(folder, '%05d.mp4'),
  maxSizeTime: Number(seconds) * SECOND,
  sendKeyframeRequests: true,
});
const pipeline = launch(`${camera} ! videoconvert ! x264enc name=encoder tune=zerolatency`).add(files);
pipeline.child('encoder').link(files);

// With no camera, `autovideosrc` gives a test picture, and says so in a warning.
pipeline.bus.on('warning', ({ error }) => console.warn(error.describe()));
pipeline.bus.on('element', ({ structure }) => {
  if (structure.name === 'splitmuxsink-fragment-closed') console.log(structure.get('location'));
});
process.once('SIGINT', () => pipeline.stop());
await pipeline.run();
