// Writes pictures from evenly spaced places in a film, by seeking.
// Arguments: FILM FOLDER [COUNT]
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { launch, make } from 'millrace';

const [film, folder, count = '5'] = process.argv.slice(2);
await mkdir(folder, { recursive: true });

const pictures = make('appsink');
await using pipeline = launch`filesrc location=${film} ! decodebin ! videoflip video-direction=auto
  ! videoconvert ! videoscale ! video/x-raw,width=160,pixel-aspect-ratio=1/1 ! jpegenc ! ${pictures}`;
await pipeline.pause();

const gap = ((await pipeline.duration()) ?? 0) / Number(count);
for (let i = 0; i < Number(count); i++) {
  await pipeline.seek(Math.round((i + 0.5) * gap));
  const picture = await pictures.preroll();
  if (picture) await writeFile(join(folder, `${i + 1}.jpg`), picture.data);
}
