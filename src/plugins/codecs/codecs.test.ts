import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { launch } from '../../host/node/index.ts';

const folder = mkdtempSync(join(tmpdir(), 'millrace-codecs-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function samplesOf(description, prepare = () => {}) {
  const pipeline = launch(`${description} ! appsink name=out sync=false`);
  prepare(pipeline);
  const samples = [];
  const gather = async () => {
    for await (const sample of pipeline.child('out')) samples.push(sample);
  };
  await Promise.all([gather(), pipeline.run()]);
  return samples;
}

const bytesOf = (samples) => Buffer.concat(samples.map(({ data }) => data));
const small = (count, more = '') => `videotestsrc num-buffers=${count} ${more} ! video/x-raw,width=96,height=64`;

test.each([
  ['pngenc', 'pngdec', 3],
  ['jpegenc', 'jpegdec', 3],
  ['webpenc', 'webpdec', 1],
])('what %s wrote to a file, %s reads in pieces with no caps', async (encoder, decoder, count) => {
  await launch(`${small(count, 'pattern=red')} ! ${encoder} ! filesink location=${folder}/${encoder}`).run();
  const pictures = await samplesOf(
    `filesrc location=${folder}/${encoder} blocksize=100 ! ${decoder} ! videoconvert ! video/x-raw,format=RGB`,
  );
  expect(pictures).toHaveLength(count);
  expect([...pictures[0].data.subarray(0, 3)].map((value) => Math.round(value / 16))).toEqual([16, 0, 0]);
});

test.each(['', 'mono=true', 'target=bitrate cbr=true bitrate=32'])(
  'an MP3 file from lamemp3enc %s has exactly its samples',
  async (props) => {
    const source = 'audiotestsrc num-buffers=10 samplesperbuffer=1001 ! audio/x-raw,channels=2';
    await launch(`${source} ! lamemp3enc ${props} ! filesink location=${folder}/exact.mp3`).run();
    const samples = await samplesOf(
      `filesrc location=${folder}/exact.mp3 ! decodebin ! audioconvert ! audio/x-raw,format=S16LE,channels=1`,
    );
    expect(bytesOf(samples).length / 2).toBe(10010);
  },
);

test('nothing is rewritten through a tag writer', async () => {
  const source = 'audiotestsrc num-buffers=10 ! lamemp3enc ! id3v2mux';
  await launch(`${source} ! filesink location=${folder}/tagged.mp3`).run();
  expect(readFileSync(`${folder}/tagged.mp3`).equals(bytesOf(await samplesOf(source)))).toBe(true);
});

test('gifenc writes a whole file, with the times of its pictures', async () => {
  await launch(
    `${small(4, 'pattern=ball')},framerate=5/1 ! videoconvert ! gifenc repeat=-1 ! filesink location=${folder}/a.gif`,
  ).run();
  const pictures = await samplesOf(`filesrc location=${folder}/a.gif ! decodebin`);
  expect(pictures.map(({ buffer }) => buffer.pts)).toEqual([0, 200e6, 400e6, 600e6]);
});

test('a decoder rests while nothing takes its pictures', async () => {
  let count = 0;
  const pipeline = launch(`${small(60)} ! x264enc tune=zerolatency ! tee name=t ! fakesink t. ! avdec_h264 name=d`);
  pipeline
    .child('d')
    .pad('src')
    .probe('buffer', () => void count++);
  await pipeline.run();
  expect(count).toBe(1);
});

test('snapshot ends an endless stream after one picture', async () => {
  expect(await samplesOf('videotestsrc ! jpegenc snapshot=true')).toHaveLength(1);
});

test.each(['S16LE', 'S24_32LE'])('FLAC loses nothing of %s, and its file knows its length', async (format) => {
  const source = `audiotestsrc num-buffers=9 ! audio/x-raw,channels=2 ! audioconvert dithering=none ! audio/x-raw,format=${format}`;
  expect(bytesOf(await samplesOf(`${source} ! flacenc ! flacdec`)).equals(bytesOf(await samplesOf(source)))).toBe(true);
  await launch(`${source} ! flacenc ! filesink location=${folder}/${format}.flac`).run();
  expect(readFileSync(`${folder}/${format}.flac`).readUInt32BE(22)).toBe(9 * 1024);
});

test.each([
  ['video/x-raw,format=BGRx ! videoconvert ! x264enc', 'I420'],
  ['video/x-raw,format=Y444 ! videoconvert ! x264enc', 'I420'],
  ['video/x-raw,format=Y444 ! x264enc', 'Y444'],
  ['videoconvert ! x264enc ! video/x-h264,profile=high-4:4:4', 'Y444'],
])('%s encodes %s', async (chain, format) => {
  const [{ caps }] = await samplesOf(`${small(2)} ! ${chain} ! avdec_h264`);
  expect(caps.get('format')).toBe(format);
});

test('a property that is set to its default still overrules the preset', async () => {
  const isReordered = async (props) =>
    (await samplesOf(`${small(20, 'pattern=ball')} ! x264enc ${props}`)).some(
      ({ buffer }) => buffer.pts !== buffer.dts,
    );
  expect([await isReordered(''), await isReordered('bframes=0')]).toEqual([true, false]);
});

test.each([
  ['x264enc bitrate=300 speed-preset=veryfast', 300_000],
  ['openh264enc bitrate=300000 rate-control=bitrate', 300_000],
  ['vp8enc target-bitrate=600000 end-usage=cbr deadline=1', 600_000],
])('%s keeps near its rate', async (encoder, rate) => {
  const bits = bytesOf(await samplesOf(`${small(150, 'pattern=snow')} ! ${encoder}`)).length * 8;
  expect(Math.abs(bits / 5 / rate - 1)).toBeLessThan(0.3);
});

test('x264enc follows a new bit rate with no key frame', async () => {
  const packets = await samplesOf(
    `${small(150, 'pattern=snow')} ! x264enc name=e tune=zerolatency bitrate=900 option-string=no-scenecut`,
    (pipeline) => {
      let count = 0;
      const encoder = pipeline.child('e');
      encoder.pad('sink').probe('buffer', () => {
        if (++count === 50) encoder.set('bitrate', 200);
      });
    },
  );
  expect(packets.filter(({ buffer }) => buffer.isKeyUnit)).toHaveLength(1);
  expect(bytesOf(packets.slice(100)).length).toBeLessThan(bytesOf(packets.slice(0, 50)).length / 3);
});

test('an encoder of sound gives its delay as a negative time and a clip', async () => {
  const seen = [];
  const packets = await samplesOf(
    'audiotestsrc num-buffers=3 samplesperbuffer=1000 ! audio/x-raw,rate=32000 ! avenc_aac',
    (pipeline) => {
      pipeline
        .child('out')
        .pad('sink')
        .probe('buffer', (buffer) => void seen.push([buffer.pts, buffer.meta?.clip]));
    },
  );
  expect(packets.length).toBeGreaterThan(2);
  expect([seen[0], seen.at(-1)[1]]).toEqual([[-32e6, { start: 1024, end: 0 }], { start: 0, end: 72 }]);
});

test.each(['avenc_mpeg4', 'x264enc'])('an option that %s lacks is named', async (encoder) => {
  const run = launch(`${small(1)} ! ${encoder} option-string=nonsense=1 ! fakesink`).run();
  expect(await run.catch((error) => error.describe())).toMatch(/nonsense=1/);
});
