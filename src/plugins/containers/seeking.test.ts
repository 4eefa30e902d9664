import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch, MILLISECOND, SECOND } from '../../host/node/index.ts';
import { filesIn, serve } from '../../testing/web.fixture.ts';
import { folder, numberOf, PICTURES, rest, SOUND, write } from './clips.fixture.ts';

const H264 = 'x264enc key-int-max=25 bframes=2 pass=quant quantizer=4 option-string=scenecut=0';
const MPEG = 'gop-size=25 pass=quant quantizer=2 option-string=sc_threshold=1000000000';

const FILES = [
  ['clip.mp4', H264, 'avenc_aac', 'mp4mux'],
  ['fragments.mp4', H264, 'avenc_aac', 'mp4mux fragment-duration=1000'],
  ['faststart.mov', H264, 'identity', 'qtmux faststart=true'],
  ['clip.mkv', H264, 'flacenc', 'matroskamux'],
  ['clip.webm', 'vp8enc deadline=1 keyframe-max-dist=25 max-quantizer=4', 'vorbisenc', 'webmmux'],
  ['clip.ogv', 'theoraenc keyframe-force=25 quality=63', 'vorbisenc', 'oggmux'],
  ['clip.ts', H264, 'avenc_aac', 'mpegtsmux'],
  ['clip.mpg', `avenc_mpeg2video ${MPEG}`, 'twolamemp2enc', 'mpegpsmux'],
  ['clip.avi', `avenc_mpeg4 ${MPEG}`, 'lamemp3enc', 'avimux'],
  ['clip.flv', H264, 'avenc_aac', 'flvmux'],
  ['clip.asf', `avenc_wmv2 ${MPEG}`, 'lamemp3enc', 'asfmux'],
];

const { url } = await serve(filesIn(folder), afterAll);

/** Lists the fragments of an MP4 file, of a second each, as the segments of a playlist. */
function listFragments(file) {
  const [bytes, name, starts] = [readFileSync(file), basename(file), []];
  for (let at = 0; at < bytes.length; at += bytes.readUInt32BE(at))
    if (/moof|mfra/.test(bytes.toString('latin1', at + 4, at + 8))) starts.push(at);
  const entries = starts
    .slice(1)
    .map((end, i) => `#EXTINF:1,\n#EXT-X-BYTERANGE:${end - starts[i]}@${starts[i]}\n${name}`);
  const head = `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MAP:URI="${name}",BYTERANGE="${starts[0]}@0"`;
  writeFileSync(`${file}.m3u8`, [head, ...entries, '#EXT-X-ENDLIST'].join('\n'));
  return `${name}.m3u8`;
}

/** Each way of storing the streams that go to an element named m. It gives the description of a source for them. */
const WAYS = {
  file: async (name, streams) => `filesrc location=${await write(name, streams)}`,
  HTTP: async (name, streams) => `souphttpsrc location=${url}/${basename(await write(`web-${name}`, streams))}`,
  HLS: async (name, streams) => {
    await launch(`${streams} location=${folder}/part%d.ts playlist-location=${folder}/${name}`).run();
    return `souphttpsrc location=${url}/${name}`;
  },
  'HLS in MP4': async (name, streams) => `souphttpsrc location=${url}/${listFragments(await write(name, streams))}`,
};

const CASES = [
  ...['file', 'HTTP'].flatMap((way) => FILES.map((row) => [way, ...row])),
  ['HLS', 'list.m3u8', H264, 'avenc_aac', 'hlssink2 target-duration=1 playlist-length=0'],
  ['HLS in MP4', 'parts.mp4', H264, 'avenc_aac', 'mp4mux fragment-duration=1000'],
];

const range = (from, to) => Array.from({ length: Math.abs(to - from) + 1 }, (_, i) => from + i * Math.sign(to - from));
const soundOf = (samples) => samples.flatMap(({ data }) => [...new Float32Array(data.slice().buffer)]);

/** Plays a source after some seeks, and gives its pictures and its sound. */
async function play(source, ...seeks) {
  const pipeline = launch(`${source} ! decodebin name=d
    d. ! video/x-raw ! queue ! appsink name=pictures sync=false
    d. ! audio/x-raw ! queue ! audioconvert ! audio/x-raw,format=F32LE ! appsink name=sound sync=false`);
  try {
    await pipeline.pause();
    for (const seek of seeks) await pipeline.seek(...seek);
    await pipeline.play();
    const [pictures, sound] = await Promise.all([rest(pipeline.child('pictures')), rest(pipeline.child('sound'))]);
    return { pictures, numbers: pictures.map(numberOf), sound };
  } finally {
    await pipeline.stop();
  }
}

describe.each(CASES)('%s: %s', (way, name, video, audio, muxer) => {
  let source: string;
  let whole: Awaited<ReturnType<typeof play>>;
  const timeOf = (n) => whole.pictures[n].buffer.pts;

  /** The first sample is at `time`, and is the one that plays there with no seek. Some containers round to 1 ms. */
  function expectSoundFrom([first], time) {
    expect(Math.abs(first.buffer.pts - time)).toBeLessThan(MILLISECOND / 10);
    const index = Math.round(((time - whole.sound[0].buffer.pts) * 48000) / SECOND);
    expect(Math.abs(soundOf([first])[0] - soundOf(whole.sound)[index])).toBeLessThan(0.06);
  }

  beforeAll(async () => {
    source = await WAYS[way](
      name,
      `${PICTURES} ! ${video} ! queue ! m. ${SOUND} ! ${audio} ! queue ! m. ${muxer} name=m`,
    );
    whole = await play(source);
  });

  test('plays every picture, and the same again after a seek to the start', async () => {
    expect(whole.numbers).toEqual(range(0, 99));
    const again = await play(source, [2 * SECOND], [0]);
    expect(again.numbers).toEqual(whole.numbers);
    expect(soundOf(again.sound).length).toBe(soundOf(whole.sound).length);
  });

  test.each([7, 58, 93])('an accurate seek lands on picture %i and its sample', async (n) => {
    const { numbers, sound } = await play(source, [timeOf(n)]);
    expect(numbers).toEqual(range(n, 99));
    expectSoundFrom(sound, timeOf(n));
  });

  test('a seek by key unit lands on the key frame before', async () => {
    const { numbers, sound } = await play(source, [timeOf(61), { keyUnit: true }]);
    expect(numbers[0]).toBeLessThanOrEqual(61);
    expect(numbers[0]).toBeGreaterThanOrEqual(50);
    expect(numbers).toEqual(range(video === H264 ? 50 : numbers[0], 99));
    expectSoundFrom(sound, timeOf(numbers[0]));
  });

  test('a stop time ends pictures and sound', async () => {
    const { numbers, sound } = await play(source, [timeOf(30), { stop: timeOf(70) }]);
    expect(numbers).toEqual(range(30, 69));
    expectSoundFrom(sound, timeOf(30));
    expect(Math.abs(soundOf(sound).length - 76800)).toBeLessThanOrEqual(2);
  });

  test('a range plays backwards', async () => {
    const { numbers, sound } = await play(source, [timeOf(30), { stop: timeOf(70), rate: -1 }]);
    expect(numbers).toEqual(range(69, 30));
    expectSoundFrom(sound.slice(-1), timeOf(30));
  });
});
