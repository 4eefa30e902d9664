import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const words = (line) => line.trim().split(/\s+/);
const ours = (line) => [
  process.execPath,
  path('../dist/cli.cjs'),
  'launch',
  '-q',
  ...words(line.replaceAll('OUT', 'ours')),
];
const gstreamer = (line) => ['gst-launch-1.0', '-q', ...words(line.replaceAll('OUT', 'theirs'))];
const program = (name, ...args) => [process.execPath, path(`programs/${name}.mjs`), ...args];
const both = (line) => ({ Millrace: ours(line), GStreamer: gstreamer(line) });

/** A check that both outputs have the same streams, with as many packets of video. */
const sameStreams = (extension) => (folder) => {
  const probe = (name) =>
    JSON.parse(
      execFileSync('ffprobe', [...words('-v error -count_packets -of json -show_streams'), `${name}.${extension}`], {
        cwd: folder,
      }),
    )
      .streams.map((stream) =>
        stream.codec_type === 'video'
          ? `${stream.codec_name} ${stream.width}x${stream.height} ${stream.nb_read_packets}`
          : stream.codec_name,
      )
      .sort()
      .join(', ');
  if (probe('ours') !== probe('theirs'))
    throw new Error(`the outputs differ: ${probe('ours')}, against ${probe('theirs')}`);
};

const transcode = (input) => `filesrc location=${input} ! decodebin name=d
  d. ! queue ! videoconvert ! videoscale ! video/x-raw,width=1280,height=720 ! x264enc speed-preset=veryfast ! mp4mux name=m ! filesink location=OUT.mp4
  d. ! queue ! audioconvert ! audioresample ! avenc_aac ! m.`;

/**
 * What is measured. In a race, the ratio is the fastest peer's time over ours, and must reach `least`. A row with a
 * `ratio` of its own compares two of our runs, and must stay under `most`.
 */
export const WORKLOADS = {
  identity: {
    title: 'A million buffers through 20 `identity`',
    contestants: both(`fakesrc num-buffers=1000000 ${'! identity '.repeat(20)} ! fakesink`),
    least: 3,
  },
  transcode: {
    title: 'Transcode 20 s from 1080p to 720p, x264 veryfast',
    contestants: both(transcode('film.mp4')),
    check: sameStreams('mp4'),
    least: 0.95,
  },
  remux: {
    title: 'Remux 400 MB from MP4 to Matroska',
    contestants: both(
      'filesrc location=film-400mb.mp4 ! qtdemux name=d d.video_0 ! queue ! matroskamux name=m ! filesink location=OUT.mkv d.audio_0 ! queue ! m.',
    ),
    check: sameStreams('mkv'),
    least: 1,
  },
  memory: {
    title: 'Peak memory of the transcode: 200 s over 20 s',
    contestants: { long: ours(transcode('film-10x.mp4')), short: ours(transcode('film.mp4')) },
    ratio: 'megabytes',
    rounds: 1,
    most: 1.1,
  },
  seek: {
    title: 'An accurate seek: in ten minutes over in one',
    contestants: { long: program('seek', 'ten-minutes.mp4'), short: program('seek', 'minute.mp4') },
    ratio: 'reported',
    most: 1.2,
  },
};
