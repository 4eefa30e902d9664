// Makes a clip, then converts it to a smaller one. Both end up in demo/.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';

function millrace(line) {
  console.log(`\n$ npx millrace ${line.replaceAll('\n', ' \\\n')}`);
  execFileSync(process.execPath, ['dist/cli.cjs', ...line.split(/\s+/)], { stdio: 'inherit' });
}

mkdirSync('demo', { recursive: true });
millrace(`launch videotestsrc num-buffers=150 horizontal-speed=4 ! video/x-raw,width=1920,height=1080
  ! x264enc speed-preset=ultrafast bitrate=12000 ! mp4mux name=m ! filesink location=demo/in.mp4
  audiotestsrc num-buffers=215 ! audioconvert ! avenc_aac ! m.`);
millrace(`launch filesrc location=demo/in.mp4 ! decodebin name=d
  d. ! queue ! videoconvert ! videoscale ! video/x-raw,width=1280,height=720 ! x264enc ! mp4mux name=m ! filesink location=demo/out.mp4
  d. ! queue ! audioconvert ! audioresample ! avenc_aac ! m.`);
millrace('discover demo/in.mp4 demo/out.mp4');
