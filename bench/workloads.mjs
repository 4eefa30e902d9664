import { alikeBytes, alikePictures, samePrint, sameStreams, wholeCopies } from './checks.mjs';
import { both, ffmpeg, gstreamer, ours, program, script } from './commands.mjs';

const times = (count, part) => Array.from({ length: count }, (_, n) => part(n)).join(' ');
const picture = (width, height, format = 'I420') => `video/x-raw,format=${format},width=${width},height=${height}`;

/** A race of `count` buffers into `fakesink`, checked by a run of `few` into files. */
const raw = (line, count, few, ...tolerance) => ({
  contestants: both(`${line(count)} ! fakesink`),
  checks: [alikeBytes(line(few), ...tolerance)],
});

/** The buffers of the race are empty, so those of its check are filled. */
const hops = (count, elements) => ({
  contestants: both(`fakesrc num-buffers=${count} ${elements} ! fakesink`),
  checks: [alikeBytes(`fakesrc num-buffers=1000 sizetype=fixed sizemax=7 filltype=pattern ${elements}`)],
});

const KINDS = 'identity volume audioconvert capsfilter valve tee audioresample funnel taginject capssetter'.split(' ');
const mixed = (count) =>
  `audiotestsrc num-buffers=${count} samplesperbuffer=16 wave=silence ! audio/x-raw,format=S16LE,channels=1 ${times(20, (n) => `! ${KINDS[n % KINDS.length]}`)}`;
const live = (count) =>
  `audiotestsrc is-live=true samplesperbuffer=882 num-buffers=${count} ! volume volume=0.5 ! queue`;
/** One picture, repeated by reference, so that no time goes into drawing it. */
const still = (count, caps) =>
  `videotestsrc pattern=smpte75 num-buffers=1 ! ${caps} ! imagefreeze num-buffers=${count}`;
const rgba = (count) => `${still(count, picture(1920, 1080))} ! videoconvert ! video/x-raw,format=RGBA`;
const scaled = (count) => `${still(count, picture(1920, 1080))} ! videoscale ! ${picture(1280, 720)}`;
const drawn = (pattern) => (count, caps) => `videotestsrc pattern=${pattern} num-buffers=${count} ! ${caps}`;
const composed = (source) => (count) =>
  `${times(4, (n) => `${source(count, picture(960, 540))} ! c.sink_${n}`)}
  compositor name=c background=black sink_1::xpos=960 sink_2::ypos=540 sink_3::xpos=960 sink_3::ypos=540 sink_3::alpha=0.5
  ! ${picture(1920, 1080)}`;
const STEREO = 'audio/x-raw,format=S16LE,rate=48000,channels=2';
const mix = (count) =>
  `${times(8, (n) => `audiotestsrc num-buffers=${count} freq=${220 * (n + 1)} volume=0.1 ! ${STEREO} ! m.`)} audiomixer name=m`;

const decode = (input) => `filesrc location=${input} ! qtdemux ! h264parse ! avdec_h264`;
const transcode = (input) => `filesrc location=${input} ! decodebin name=d
  d. ! queue ! videoconvert ! videoscale ! video/x-raw,width=1280,height=720 ! x264enc speed-preset=veryfast ! mp4mux name=m ! filesink location=OUT.mp4
  d. ! queue ! audioconvert ! audioresample ! avenc_aac ! m.`;
const outputs = (extension) => ['ours', 'theirs', 'ffmpeg'].map((stem) => `${stem}.${extension}`);
const tenTimes = {
  contestants: { '200 s': ours(transcode('film-10x.mp4')), '20 s': ours(transcode('film.mp4')) },
  rounds: 1,
};

const CAMERAS = { count: 16, firstPort: 47100 };
const recorder = times(
  CAMERAS.count,
  (n) => `udpsrc address=127.0.0.1 port=${CAMERAS.firstPort + n} buffer-size=2000000
  caps=application/x-rtp,media=video,clock-rate=90000,encoding-name=H264
  ! rtpjitterbuffer ! rtph264depay ! h264parse ! matroskamux ! filesink location=OUT-${n}.mkv`,
);
const recording = (command) =>
  script('cameras', 'camera.mp4', '20', `${CAMERAS.firstPort}`, `${CAMERAS.count}`, ...command);

const onDesktop = (command) => script('desktop', 'flashes.mp4', ...command);
const PLAYBIN = 'playbin uri=URI video-sink=ximagesink audio-sink=pulsesink';

/**
 * What is measured: `by` wall time, unless it says otherwise. With `least`, the best peer's figure over ours must reach
 * that. With `most`, the first figure over the second must stay under it. With `within`, their difference must.
 */
export const WORKLOADS = {
  identity: {
    title: 'A million buffers through 20 identity',
    ...hops(1_000_000, '! identity '.repeat(20)),
    least: 4,
  },
  mixed: { title: 'A million buffers through 20 elements of ten kinds', ...raw(mixed, 1_000_000, 1000), least: 3 },
  queue: { title: '300,000 buffers through 5 queue', ...hops(300_000, '! queue '.repeat(5)), least: 4 },
  live: {
    title: '200 live audio chains for 8 s, by CPU time',
    contestants: both(times(200, () => `${live(400)} ! fakesink sync=true`)),
    checks: [alikeBytes(live(10), 1, Int16Array)],
    by: 'cpu',
    least: 2,
  },
  rgba: { title: '1,000 pictures of 1080p, I420 to RGBA', ...raw(rgba, 1000, 2, 2), least: 2 },
  scale: { title: '1,000 pictures from 1080p to 720p', ...raw(scaled, 1000, 2, 1), least: 1.4 },
  compose: {
    title: '2,000 pictures of 1080p from four drawn at 540p',
    contestants: both(`${composed(drawn('smpte'))(2000)} ! fakesink`),
    // The snow in the usual pattern is random, so the check has bars alone.
    checks: [alikeBytes(composed(drawn('smpte75'))(2), 1)],
    least: 1.2,
  },
  'compose-still': { title: 'The same from four still pictures', ...raw(composed(still), 2000, 2, 1), least: 1.2 },
  mix: { title: 'Eight stereo inputs mixed, 7 minutes', ...raw(mix, 20_000, 20, 4, Int16Array), least: 1 },
  decode: {
    title: 'Decode 20 s of 1080p H.264',
    contestants: { ...both(`${decode('film.mp4')} ! fakesink`), FFmpeg: ffmpeg('-i film.mp4 -an -f null -') },
    checks: [alikeBytes(`${decode('ten-pictures.mp4')} ! video/x-raw,format=I420`)],
    least: 1,
  },
  remux: {
    title: 'Remux 400 MB from MP4 to Matroska',
    contestants: {
      ...both(`filesrc location=film-400mb.mp4 ! qtdemux name=d
        d.video_0 ! queue ! matroskamux name=m ! filesink location=OUT.mkv d.audio_0 ! queue ! m.audio_0`),
      FFmpeg: ffmpeg('-i film-400mb.mp4 -c copy OUT.mkv'),
    },
    checks: [sameStreams(outputs('mkv'))],
    least: 1,
  },
  transcode: {
    title: 'Transcode 20 s from 1080p to 720p, x264 veryfast',
    contestants: {
      ...both(transcode('film.mp4')),
      FFmpeg: ffmpeg(`-i film.mp4 -s 1280x720 -sws_flags bilinear -c:a aac
        -c:v libx264 -preset veryfast -b:v 2048k -maxrate 2048k -bufsize 1229k OUT.mp4`),
    },
    checks: [sameStreams(outputs('mp4')), alikePictures(30, outputs('mp4'))],
    least: 1,
  },
  resample: {
    title: 'Resample 30 minutes of WAV from 44.1 to 48 kHz',
    contestants: {
      ...both(
        'filesrc location=half-hour.wav ! wavparse ! audioresample ! audio/x-raw,rate=48000 ! wavenc ! filesink location=OUT.wav',
      ),
      FFmpeg: ffmpeg('-i half-hour.wav -ar 48000 OUT.wav'),
    },
    checks: [sameStreams(outputs('wav'))],
    least: 1,
  },
  thumbnails: {
    title: '200 thumbnails, against spawning ffmpeg for each',
    contestants: {
      Millrace: program('thumbnails', 'millrace', 'silent.mp4', 'ours'),
      FFmpeg: program('thumbnails', 'ffmpeg', 'silent.mp4', 'ffmpeg'),
    },
    checks: [0, 202, 398].map((second) => alikePictures(27, [`ours-${second}.jpg`, `ffmpeg-${second}.jpg`])),
    least: 3,
  },
  'bare-decode': {
    title: 'The decode, against a bare node-av loop',
    contestants: { Millrace: ours(`${decode('film.mp4')} ! fakesink`), 'node-av': program('bare', 'film.mp4') },
    rounds: 21,
    least: 0.95,
  },
  'bare-transcode': {
    title: 'The transcode, against a bare node-av loop',
    contestants: { Millrace: ours(transcode('film.mp4')), 'node-av': program('bare', 'film.mp4', 'bare.mp4') },
    checks: [sameStreams(['ours.mp4', 'bare.mp4']), alikePictures(30, ['ours.mp4', 'bare.mp4'])],
    rounds: 11,
    least: 0.95,
  },
  threads: {
    title: 'Two heavy JavaScript filters, one in a thread bin',
    contestants: {
      Millrace: program('filters', 'churn ! { churn }'),
      'one thread': program('filters', 'churn ! churn'),
    },
    checks: [samePrint],
    least: 1.6,
  },
  cameras: {
    title: 'Record 16 RTP streams of 4 Mbit/s for 20 s, by CPU time',
    contestants: { Millrace: recording(ours(`-e ${recorder}`)), GStreamer: recording(gstreamer(`-e ${recorder}`)) },
    checks: [
      wholeCopies(
        'camera.mp4',
        times(CAMERAS.count, (n) => `ours-${n}.mkv theirs-${n}.mkv`),
      ),
    ],
    by: 'cpu',
    rounds: 1,
    least: 1,
  },
  glass: {
    title: 'From a live 720p source to a sink over RTP, 99th percentile',
    contestants: { Millrace: program('glass') },
    by: 'reported',
    rounds: 3,
    within: 0.05,
  },
  playback: {
    title: 'Play 30 s of 1080p30 to Xvfb and PulseAudio, by CPU time',
    contestants: { Millrace: onDesktop(ours(PLAYBIN)), GStreamer: onDesktop(gstreamer(PLAYBIN)) },
    by: 'cpu',
    rounds: 1,
    least: 1,
  },
  'playback-drops': {
    title: 'The length of the pictures dropped from those 30 s',
    contestants: { Millrace: onDesktop(program('drops', 'URI')) },
    by: 'reported',
    rounds: 1,
    within: 0.3,
  },
  'playback-offset': {
    title: 'The median distance between sound and picture in them',
    contestants: { Millrace: onDesktop(program('offset', ...ours(PLAYBIN))) },
    by: 'reported',
    rounds: 1,
    within: 0.02,
  },
  'job-overhead': {
    title: 'One job that copies a byte, on a warm worker',
    contestants: { Millrace: program('jobs', 'overhead') },
    by: 'reported',
    rounds: 3,
    within: 0.05,
  },
  'job-handout': {
    title: 'One Redis hands out 1,000 empty jobs',
    contestants: { Millrace: program('jobs', 'handout') },
    by: 'reported',
    rounds: 1,
    within: 1,
  },
  'job-workers': {
    title: 'Eight encodes on two single-threaded workers',
    contestants: { Millrace: program('jobs', 'encode', '2'), 'one worker': program('jobs', 'encode', '1') },
    by: 'reported',
    rounds: 3,
    least: 1.7,
  },
  start: {
    title: 'Start: one buffer from fakesrc to fakesink',
    contestants: { Millrace: ours('fakesrc num-buffers=1 ! fakesink'), 'node -e 0': [process.execPath, '-e', '0'] },
    rounds: 41,
    within: 0.05,
  },
  length: { title: 'Time of the transcode: 200 s over 20 s', ...tenTimes, most: 11 },
  memory: { title: 'Peak memory of the transcode: 200 s over 20 s', ...tenTimes, by: 'megabytes', most: 1.1 },
  audience: {
    title: 'Peak memory serving 200 clients, one stalled: 120 s over 40 s',
    contestants: { '120 s': program('audience', '120'), '40 s': program('audience', '40') },
    by: 'megabytes',
    rounds: 1,
    most: 1.1,
  },
  build: {
    title: 'Building and starting: 1,000 elements over 100',
    contestants: { '1,000': program('build', '1000'), '100 elements': program('build', '100') },
    by: 'reported',
    most: 12,
  },
  seek: {
    title: 'An accurate seek: in ten minutes over in one',
    contestants: { 'ten minutes': program('seek', 'ten-minutes.mp4'), 'one minute': program('seek', 'minute.mp4') },
    by: 'reported',
    most: 1.2,
  },
  delay: {
    title: "The event loop's 99th-percentile delay in a 1080p encode",
    contestants: { Millrace: program('delay', 'film.mp4') },
    by: 'reported',
    rounds: 3,
    within: 0.02,
  },
};
