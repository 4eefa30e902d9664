import { createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { launch, SECOND, TagList } from '../../host/node/index.ts';
import { folder, hasFfmpeg, numberOf, PICTURES, probe, rest, SOUND, samplesOf, write } from './clips.fixture.ts';

const EVERY_PICTURE = Array.from({ length: 100 }, (_, n) => n);
const H264 = `${PICTURES} ! x264enc key-int-max=25 pass=quant quantizer=4`;

/** The tags and the chapters that come out of a file. */
async function factsOf(file) {
  const pipeline = launch`filesrc location=${file} ! decodebin ! fakesink`;
  const facts = { tags: TagList.EMPTY, toc: [] };
  pipeline.bus.on('tag', ({ tags }) => {
    facts.tags = facts.tags.merge(tags);
  });
  pipeline.bus.on('toc', ({ toc }) => {
    facts.toc = toc;
  });
  await pipeline.run();
  return facts;
}

async function writeWith(name, description, prepare) {
  const pipeline = launch(`${description} name=m ! filesink location=${folder}/${name}`);
  prepare(pipeline.child('m'));
  await pipeline.run();
  return `${folder}/${name}`;
}

test.each([
  ['avenc_aac', 'mp4mux'],
  ['avenc_aac', 'matroskamux'],
  ['lamemp3enc', 'matroskamux'],
  ['opusenc', 'webmmux'],
  ['opusenc', 'oggmux'],
  ['opusenc', 'mp4mux'],
  ['vorbisenc', 'oggmux'],
  ['vorbisenc', 'matroskamux'],
  ['flacenc', 'oggmux'],
])('%s in %s gives back exactly its samples', async (encoder, muxer) => {
  const source = 'audiotestsrc num-buffers=10 samplesperbuffer=1001 ! audio/x-raw,rate=48000';
  const file = await write(`exact-${encoder}-${muxer}`, `${source} ! ${encoder} ! ${muxer}`);
  const samples = await samplesOf(`filesrc location=${file} ! decodebin ! audioconvert ! audio/x-raw,format=S16LE`);
  expect(samples[0].buffer.pts).toBe(0);
  expect(samples.reduce((sum, { data }) => sum + data.length / 2, 0)).toBe(10010);
});

test.each(['avenc_aac ! mp4mux', 'opusenc ! matroskamux', 'vorbisenc ! oggmux', 'flacenc'])(
  '%s keeps tags and cover art',
  async (chain) => {
    const [{ data }] = await samplesOf('videotestsrc ! pngenc snapshot=true');
    const text = {
      title: 'Åsa=歌: "a\\b"; c',
      artist: 'Nobody',
      'track-number': 3,
      'track-count': 12,
      'language-code': 'fr',
    };
    const file = await writeWith(`tags-${chain.split(' ')[0]}`, `${SOUND} ! ${chain}`, ({ tagSetter }) =>
      tagSetter.add({ ...text, image: { mediaType: 'image/png', data } }),
    );
    const { tags } = await factsOf(file);
    expect(tags.toJSON()).toMatchObject(text);
    expect(Buffer.from(tags.get('image').data).equals(data)).toBe(true);
  },
);

describe.each(['matroskamux', 'mp4mux', 'mp4mux faststart=true'])('%s', (muxer) => {
  test('keeps chapters, rotation, pixel shape and colour', async () => {
    const chapter = (title, start, stop) => ({
      type: 'chapter',
      id: title,
      start,
      stop,
      tags: new TagList({ title }),
      entries: [],
    });
    const shape = 'pixel-aspect-ratio=4/3,colorimetry=bt709';
    const source = `videotestsrc num-buffers=60 ! video/x-raw,width=64,height=64,${shape} ! x264enc`;
    const file = await writeWith(`facts-${muxer.length}`, `${source} ! ${muxer}`, (element) => {
      element.tagSetter.add({ 'image-orientation': 'rotate-270' });
      element.toc = [chapter('Één', 0, SECOND), chapter('Two', SECOND, 2 * SECOND)];
    });
    const { tags, toc } = await factsOf(file);
    expect(tags.get('image-orientation')).toBe('rotate-270');
    expect(toc.map(({ start, stop, tags }) => [tags.get('title'), start, stop])).toEqual([
      ['Één', 0, SECOND],
      ['Two', SECOND, 2 * SECOND],
    ]);
    expect(await samplesOf(`filesrc location=${file} ! decodebin ! video/x-raw,${shape}`)).toHaveLength(60);
    if (hasFfmpeg) expect((await probe(file)).chapters.map(({ tags }) => tags.title)).toEqual(['Één', 'Two']);
  });
});

test('reordered pictures with no decode times get them in MP4', async () => {
  const matroska = await write('reordered.mkv', `${H264} bframes=3 b-adapt=false ! matroskamux`);
  const file = await write('reordered.mp4', `filesrc location=${matroska} ! matroskademux ! mp4mux`);
  const packets = (await samplesOf(`filesrc location=${file} ! qtdemux`)).map(({ buffer }) => buffer);
  expect(packets.map(({ dts }) => dts)).toEqual(EVERY_PICTURE.map((n) => (n - 2) * 40e6));
  expect(packets.map(({ pts }) => pts).sort((a, b) => a - b)).toEqual(EVERY_PICTURE.map((n) => n * 40e6));
});

test.each(['mp4mux', 'mp4mux faststart=true', 'matroskamux', 'mpegtsmux', 'flvmux', 'avimux'])(
  'what %s wrote is read from a stream in small pieces',
  async (muxer) => {
    const file = await write(`piped-${muxer.replace(/\W/g, '')}`, `${H264} ! ${muxer}`);
    const pipeline = launch`${createReadStream(file, { highWaterMark: 997 })} ! decodebin ! appsink name=out sync=false`;
    const [samples] = await Promise.all([rest(pipeline.child('out')), pipeline.run()]);
    expect(samples.map(numberOf)).toEqual(EVERY_PICTURE);
  },
);

test('pictures that Theora only repeats keep their place in Ogg', async () => {
  const source = 'videotestsrc num-buffers=30 pattern=black ! video/x-raw,width=64,height=64,framerate=10/1';
  const file = await write('still.ogv', `${source} ! theoraenc keyframe-force=20 ! oggmux`);
  const keys = (await samplesOf(`filesrc location=${file} ! oggdemux`)).filter(({ buffer }) => buffer.isKeyUnit);
  expect(keys.map(({ buffer }) => buffer.pts)).toEqual([0, 2 * SECOND]);
});

test.each(['avimux', 'matroskamux', 'qtmux'])('raw pictures cross %s unchanged', async (muxer) => {
  const source = 'videotestsrc num-buffers=2 ! video/x-raw,format=UYVY,width=64,height=48';
  const copies = await samplesOf(`filesrc location=${await write(`raw-${muxer}`, `${source} ! ${muxer}`)} ! decodebin`);
  expect(copies.map(({ data }) => [...data])).toEqual((await samplesOf(source)).map(({ data }) => [...data]));
});

test('sound that starts long after the pictures survives a transcode', async () => {
  const pictures =
    'videotestsrc num-buffers=70 ! video/x-raw,width=64,height=64,framerate=10/1 ! x264enc tune=zerolatency';
  const sound = 'audiotestsrc num-buffers=20 timestamp-offset=6000000000 ! flacenc';
  const late = await write('late.mkv', `${pictures} ! queue ! m. ${sound} ! queue ! m. matroskamux name=m`);
  const branches = 'd.video_0 ! queue ! m. d.audio_0 ! queue ! flacdec ! flacenc ! m.';
  const copy = await write(
    'late-copy.mkv',
    `filesrc location=${late} ! matroskademux name=d ${branches} matroskamux name=m`,
  );
  const [first] = await samplesOf(`filesrc location=${copy} ! matroskademux ! flacdec`);
  expect(first.buffer.pts).toBe(6 * SECOND);
});

test('an MP4 for a sink that cannot seek is fragmented', async () => {
  const samples = await samplesOf(`${H264} ! mp4mux`);
  writeFileSync(`${folder}/streamed.mp4`, Buffer.concat(samples.map(({ data }) => data)));
  expect(readFileSync(`${folder}/streamed.mp4`).includes('moof')).toBe(true);
  expect((await samplesOf(`filesrc location=${folder}/streamed.mp4 ! decodebin`)).map(numberOf)).toEqual(EVERY_PICTURE);
});

test('demuxers that wait for input hold no thread of the pool, and stop at once', async () => {
  const bytes = readFileSync(await write('waiting.mkv', `${H264} ! matroskamux max-cluster-duration=500000000`));
  const pipelines = Array.from({ length: 5 }, () => {
    const input = new PassThrough();
    input.write(bytes.subarray(0, -400));
    return launch`${input} ! matroskademux ! fakesink`;
  });
  await Promise.all(pipelines.map((pipeline) => pipeline.play()));
  expect(await samplesOf('videotestsrc num-buffers=3 ! x264enc')).toHaveLength(3);
  await Promise.all(pipelines.map((pipeline) => pipeline.stop()));
  expect(pipelines.map(({ state }) => state)).toEqual(Array(5).fill('null'));
});

test('an MP4 with no index is called unfinished', async () => {
  const bytes = readFileSync(await write('whole.mp4', `${H264} ! mp4mux`));
  writeFileSync(`${folder}/half.mp4`, bytes.subarray(0, bytes.length / 3));
  await expect(launch`filesrc location=${`${folder}/half.mp4`} ! qtdemux ! fakesink`.run()).rejects.toThrow(
    /unfinished.*moov/,
  );
});

test('a codec that a container cannot hold gets a list of those that it can', async () => {
  const error = await (async () => launch('videotestsrc num-buffers=1 ! x264enc ! webmmux ! fakesink').run())().catch(
    (thrown) => thrown,
  );
  expect(error.describe()).toMatch(/x-vp8.*x-vp9.*x-av1/s);
});

test('a chained Ogg plays each link of one format, and says so when a link has another', async () => {
  const link = async (channels) => {
    const sound = `audiotestsrc num-buffers=20 ! audio/x-raw,channels=${channels} ! vorbisenc ! oggmux`;
    return readFileSync(await write(`link-${channels}.ogg`, sound));
  };
  const framesIn = async (...links) => {
    writeFileSync(`${folder}/chain.ogg`, Buffer.concat(links));
    const samples = await samplesOf(`filesrc location=${folder}/chain.ogg ! decodebin`);
    return samples.reduce((sum, { data }) => sum + data.length / 4, 0);
  };
  expect(await framesIn(await link(1), await link(1))).toBeGreaterThan(39 * 1024);
  await expect(framesIn(await link(1), await link(2))).rejects.toThrow(/link of another format/);
});

test('an input that filled before the muxer looked at it goes on gathering while another has nothing', async () => {
  await using pipeline = launch(`audiotestsrc num-buffers=20 name=sound ! matroskamux name=m ! fakesink
    appsrc format=time caps=audio/x-raw,format=S16LE,rate=8000,channels=1,layout=interleaved ! m.`);
  const muxer = pipeline.child('m');
  let release: () => void;
  const filled = new Promise((resolve) => {
    release = resolve;
  });
  pipeline.bus.on('stream-status', ({ source, status, task }) => {
    if (source === muxer && status === 'create') task.pool = { turn: () => filled };
  });
  const pad = pipeline.child('sound').pad('src');
  pad.probe('buffer', ({ offset }) => void (offset === 3 * 1024 && release()));
  const ended = new Promise((resolve) => pad.probe('event', ({ type }) => void (type === 'eos' && resolve(type))));
  pipeline.pause().catch(() => {});
  expect(await ended).toBe('eos');
});
