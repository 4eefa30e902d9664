import { execFileSync } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';

const H264 = '-c:v libx264 -preset veryfast -pix_fmt yuv420p';

/** FFmpeg's arguments for each input. The noise keeps the pictures as costly as a camera's. */
const RECIPES = {
  'film.mp4': `-f lavfi -i testsrc2=s=1920x1080:r=30:d=20,noise=alls=4:allf=t -f lavfi -i sine=r=48000:d=20 -ac 2 ${H264} -b:v 8M -g 60 -c:a aac`,
  'ten-pictures.mp4': '-i film.mp4 -frames:v 10 -an -c copy',
  'film-10x.mp4': '-stream_loop 9 -i film.mp4 -c copy',
  'film-400mb.mp4': '-stream_loop 19 -i film.mp4 -c copy',
  'film-1gb.mp4': '-stream_loop 49 -i film.mp4 -c copy',
  'five-seconds.mp4': '-i camera.mp4 -frames:v 150 -c copy',
  'minute.mp4': `-f lavfi -i testsrc2=s=640x360:r=30:d=60 -f lavfi -i sine=r=48000:d=60 ${H264} -g 60 -c:a aac`,
  'ten-minutes.mp4': '-stream_loop 9 -i minute.mp4 -c copy',
  'silent.mp4': '-stream_loop 6 -i minute.mp4 -an -c copy',
  'camera.mp4': `-f lavfi -i testsrc2=s=1280x720:r=30:d=20,noise=alls=8:allf=t ${H264} -tune zerolatency -b:v 4M -maxrate 4M -bufsize 2M -g 60`,
  // Each second starts with a beep, and with a flash in the corner.
  'flashes.mp4': `-f lavfi -i testsrc2=s=1920x1080:r=30:d=30,noise=alls=4:allf=t,drawbox=0:0:64:64:black:fill,drawbox=0:0:64:64:white:fill:enable='lt(mod(n,30),3)' -f lavfi -i aevalsrc='cos(2000*PI*t)*lt(mod(t,1),0.1)/2':s=48000:d=30 -ac 2 ${H264} -b:v 8M -g 60 -c:a aac`,
  'half-hour.wav': '-f lavfi -i sine=f=997:r=44100:d=1800 -ac 2',
};

/** Makes the inputs that some commands name, unless the folder already has them. */
export function makeInputs(words, folder) {
  for (const [name, recipe] of Object.entries(RECIPES)) {
    if (!words.some((word) => word === name || word.endsWith(`=${name}`)) || existsSync(join(folder, name))) continue;
    makeInputs(recipe.split(' '), folder);
    execFileSync('ffmpeg', ['-nostdin', '-v', 'error', '-y', ...recipe.split(' '), `partial-${name}`], { cwd: folder });
    renameSync(join(folder, `partial-${name}`), join(folder, name));
  }
}
