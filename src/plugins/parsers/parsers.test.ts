import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { SECOND, Segment, TagList } from '../../host/node/index.ts';
import { splitByteStream } from '../../media/bitstream/nal.ts';
import { joinBytes } from '../../media/bytes.ts';
import { writeId3v2 } from '../../media/wrappers/id3-write.ts';
import { Harness } from '../../testing/index.ts';
import { bytesOf, fileWriter, numbersOf, pipeThrough, samplesOf } from '../../testing/playback.fixture.ts';

const write = fileWriter();
const SOUND =
  'audiotestsrc num-buffers=30 samplesperbuffer=4800 freq=313 ! audio/x-raw,rate=48000,channels=2 ! audioconvert';
const PICTURES = 'videotestsrc num-buffers=40 pattern=ball ! video/x-raw,format=I420,width=96,height=72,framerate=25/1';
const H264 = 'x264enc threads=1 pass=quant key-int-max=10 bframes=3 b-adapt=false b-pyramid=true';
const timesOf = (samples) => samples.map(({ buffer }) => Math.round((buffer.pts * 25) / SECOND));

describe.each([
  ['mpegaudioparse', 'lamemp3enc target=quality quality=2', 1e-4],
  ['aacparse', 'avenc_aac ! aacparse ! audio/mpeg,stream-format=adts', 0.02],
  ['flacparse', 'flacenc', 0],
  ['ac3parse', 'avenc_ac3', 0.02],
])('%s', (parser, encoder, tolerance) => {
  test('a seek in a bare stream lands on the sample', async () => {
    const file = await write(`${SOUND} ! ${encoder}`);
    const decode = `filesrc location=${file} ! decodebin ! audioconvert ! audio/x-raw,format=F32LE`;
    const whole = numbersOf(await samplesOf(decode));
    const samples = await samplesOf(decode, 2.125 * SECOND, { stop: 2.25 * SECOND });
    const part = numbersOf(samples);
    expect([samples[0].streamTime, part.length]).toEqual([2.125 * SECOND, 12000]);
    expect(Math.max(...part.map((value, i) => Math.abs(value - whole[204000 + i])))).toBeLessThanOrEqual(tolerance);
  });

  test('gives the same frames from a pipe, after a tag and junk', async () => {
    const file = await write(`${SOUND} ! ${encoder}`);
    const decoy = { mediaType: 'image/png', data: readFileSync(file).subarray(0, 9000) };
    const stream = joinBytes([
      writeId3v2(new TagList({ image: decoy }), 4),
      [1, 0xff, 0xfb, 0x90, 3],
      readFileSync(file),
    ]);
    // A sink leaves out an MP3's summary frame, which ends before zero.
    const summary = (samples) =>
      samples.filter(({ buffer }) => buffer.end > 0).map(({ buffer }) => [buffer.pts, buffer.size]);
    expect(summary(await pipeThrough(parser, stream, 331))).toEqual(
      summary(await samplesOf(`filesrc location=${file} ! ${parser}`)),
    );
  });
});

test("mpegaudioparse marks what LAME's header calls delay and padding", async () => {
  const frame = () => joinBytes([[0xff, 0xfb, 0x14, 0xc0], new Uint8Array(92)]);
  const summary = joinBytes([[0xff, 0xfb, 0x54, 0xc0], new Uint8Array(188)]);
  summary.set(joinBytes(['Info', [0, 0, 0, 1, 0, 0, 0, 4], 'LAME', new Uint8Array(17), [0x24, 0x03, 0xe8]]), 21);
  const stream = joinBytes([summary, frame(), frame(), frame(), frame()]);
  const samples = await pipeThrough('mpegaudioparse', stream, 50, { outputCaps: 'audio/mpeg' });
  expect(samples.map(({ buffer }) => buffer.meta?.clip)).toEqual([
    { start: 1105, end: 0 },
    undefined,
    undefined,
    { start: 0, end: 471 },
  ]);
  expect(samples[0].buffer.pts / SECOND).toBeCloseTo(-1105 / 48000, 8);
  expect(bytesOf(await pipeThrough('mpegaudioparse', stream, 50))).toEqual(stream);
});

test('aacparse adds ADTS headers and takes them off again', async () => {
  const raw = `${SOUND} ! avenc_aac ! audio/mpeg,stream-format=raw`;
  const back = await samplesOf(
    `${raw} ! aacparse ! audio/mpeg,stream-format=adts ! aacparse ! audio/mpeg,stream-format=raw`,
  );
  expect(Buffer.compare(bytesOf(back), bytesOf(await samplesOf(raw)))).toBe(0);
  expect([...back[0].caps.get('codec_data')]).toEqual([0x11, 0x90]);
});

test('opusparse times packets by their first byte', async () => {
  const samples = await pipeThrough('opusparse', Uint8Array.of(0xfc, 0, 0xf5, 0, 0xfc, 0), 2);
  expect(samples.map(({ buffer }) => [buffer.pts / 1e6, buffer.duration / 1e6])).toEqual([
    [0, 20],
    [20, 20],
    [40, 20],
  ]);
});

describe.each([
  ['h264parse', `${H264} ! h264parse ! video/x-h264,stream-format=byte-stream`],
  ['h265parse', 'x265enc speed-preset=ultrafast key-int-max=10 ! h265parse ! video/x-h265,stream-format=byte-stream'],
  ['mpegvideoparse', 'avenc_mpeg2video max-bframes=2'],
  ['mpeg4videoparse', 'avenc_mpeg4 max-bframes=2 ! mpeg4videoparse config-interval=-1'],
])('%s', (parser, encoder) => {
  test("works out the encoder's times from a bare stream, cut anywhere", async () => {
    const coded = await samplesOf(`${PICTURES} ! ${encoder}`);
    const parsed = await pipeThrough(parser, bytesOf(coded), 61);
    expect(timesOf(coded)).not.toEqual(timesOf(coded).toSorted((a, b) => a - b));
    expect(timesOf(parsed)).toEqual(timesOf(coded));
    expect(parsed.every(({ buffer }) => buffer.dts <= buffer.pts)).toBe(true);
    expect(['width', 'height', 'framerate'].map((field) => String(parsed[0].caps.get(field)))).toEqual([
      '96',
      '72',
      '25/1',
    ]);
  });

  test('a seek in a bare stream lands on the picture', async () => {
    const decode = `filesrc location=${await write(`${PICTURES} ! ${encoder}`)} ! decodebin`;
    const whole = await samplesOf(decode);
    for (const first of [19, 33]) {
      const part = await samplesOf(decode, (first * SECOND) / 25, { stop: ((first + 3) * SECOND) / 25 });
      expect(Buffer.compare(bytesOf(part), bytesOf(whole.slice(first, first + 3)))).toBe(0);
    }
  });
});

describe('h264parse', () => {
  const avc = `${PICTURES} ! ${H264} ! video/x-h264,stream-format=avc`;

  test.each([
    'stream-format=byte-stream',
    'stream-format=byte-stream,alignment=nal',
    'stream-format=avc,alignment=nal',
  ])('pictures survive %s', async (fields) => {
    const through = await samplesOf(
      `${avc} ! h264parse ! video/x-h264,${fields} ! h264parse ! video/x-h264,stream-format=avc,alignment=au ! avdec_h264`,
    );
    const direct = await samplesOf(`${avc} ! avdec_h264`);
    expect(Buffer.compare(bytesOf(through), bytesOf(direct))).toBe(0);
    expect(timesOf(through)).toEqual(timesOf(direct));
  });

  test.each([
    [0, 1],
    [1, 2],
    [-1, 4],
  ])('config-interval=%i sends the parameter sets %i times', async (interval, count) => {
    const units = splitByteStream(
      bytesOf(await samplesOf(`${avc} ! h264parse ! video/x-h264,stream-format=byte-stream`)),
    );
    const isParameters = (unit) => (unit[0] & 31) === 7 || (unit[0] & 31) === 8;
    const once = joinBytes(
      units.filter((unit, i) => i < 4 || !isParameters(unit)).flatMap((unit) => [[0, 0, 1], unit]),
    );
    const output = splitByteStream(bytesOf(await pipeThrough(`h264parse config-interval=${interval}`, once, 4096)));
    expect(output.filter(isParameters)).toHaveLength(2 * count);
  });

  test.each(['avc', 'byte-stream'])("keeps a program's times on %s in a segment of bytes", async (format) => {
    const coded = await samplesOf(`${avc} ! h264parse ! video/x-h264,stream-format=${format}`);
    const segment = new Segment({ format: 'bytes' });
    await using harness = await Harness.create('h264parse', { caps: coded[0].caps, segment });
    for (const { data, buffer } of coded) await harness.push(data, { pts: 2 * buffer.pts });
    expect((await harness.finish()).map(({ runningTime }) => runningTime)).toEqual(
      coded.map(({ buffer }) => 2 * buffer.pts),
    );
  });

  test('cuts a file itself, even when a caps filter says that it is cut', async () => {
    const file = await write(`${avc} ! h264parse ! video/x-h264,stream-format=byte-stream`);
    const claim = 'video/x-h264,stream-format=byte-stream,alignment=au';
    expect(await samplesOf(`filesrc location=${file} ! ${claim} ! h264parse`)).toHaveLength(40);
  });

  test.each(['decodebin', 'avidemux ! avdec_h264'])('%s gives reordered pictures from AVI their times', async (way) => {
    const decode = `filesrc location=${await write(`${PICTURES} ! ${H264} ! avimux`)} ! ${way}`;
    const whole = await samplesOf(decode);
    expect(timesOf(whole)).toEqual(Array.from({ length: 40 }, (_, i) => i));
    const part = await samplesOf(decode, (19 * SECOND) / 25, { stop: (22 * SECOND) / 25 });
    expect(Buffer.compare(bytesOf(part), bytesOf(whole.slice(19, 22)))).toBe(0);
  });

  test('says so when its input is not H.264', async () => {
    await expect(pipeThrough('h264parse', new Uint8Array(5000).fill(7), 999)).rejects.toMatchObject({
      code: 'wrong-type',
    });
  });
});

test.each([
  ['jpegparse', 'jpegenc'],
  ['pngparse', 'videoconvert ! pngenc'],
])('%s finds each picture and its size', async (parser, encoder) => {
  const coded = await samplesOf(`${PICTURES} ! ${encoder}`);
  const parsed = await pipeThrough(parser, joinBytes(['junk', bytesOf(coded)]), 97);
  expect(parsed.map(({ data }) => data.length)).toEqual(coded.map(({ data }) => data.length));
  expect([parsed[0].caps.get('width'), parsed[0].caps.get('height')]).toEqual([96, 72]);
});

test.each([
  ['vp9parse', 'vp9enc deadline=1 keyframe-max-dist=20'],
  ['av1parse', 'av1enc cpu-used=8'],
])('%s agrees with the encoder on the size and the key frames', async (parser, encoder) => {
  const coded = await samplesOf(`${PICTURES} ! ${encoder}`);
  await using harness = await Harness.create(parser, { caps: coded[0].caps.name });
  for (const { data, buffer } of coded) await harness.push(data, { pts: buffer.pts });
  const parsed = await harness.finish();
  expect(parsed.map(({ buffer }) => buffer.isKeyUnit)).toEqual(coded.map(({ buffer }) => buffer.isKeyUnit));
  expect([parsed[0].caps.get('width'), parsed[0].caps.get('height')]).toEqual([96, 72]);
});
