// Writes 200 small JPEGs from the key frames of a film. Usage: thumbnails.mjs millrace|ffmpeg INPUT PREFIX
import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';

const [maker, input, prefix] = process.argv.slice(2);
const seconds = Array.from({ length: 200 }, (_, n) => 2 * n);

const MAKERS = {
  async millrace() {
    const { launch, SECOND } = await import('millrace');
    const pipeline = launch`filesrc location=${input} ! decodebin ! videoscale ! video/x-raw,width=160,height=90 ! jpegenc ! appsink name=out`;
    await pipeline.pause();
    for (const second of seconds) {
      await pipeline.seek(second * SECOND);
      await writeFile(`${prefix}-${second}.jpg`, (await pipeline.child('out').preroll()).data);
    }
    await pipeline.stop();
  },
  // One process for each core is kept going.
  async ffmpeg() {
    const waiting = seconds.values();
    const work = async () => {
      for (const second of waiting) {
        const options = `-nostdin -v error -y -ss ${second} -i ${input} -frames:v 1 -s 160x90 -sws_flags bilinear -q:v 4`;
        await promisify(execFile)('ffmpeg', [...options.split(' '), `${prefix}-${second}.jpg`]);
      }
    };
    await Promise.all(Array.from({ length: availableParallelism() }, work));
  },
};
await MAKERS[maker]();
