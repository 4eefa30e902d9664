import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { discover, launch, SECOND, TagList } from '../../host/node/index.ts';
import { joinBytes, littleEndian } from '../../media/bytes.ts';
import { readId3v1, readId3v2 } from '../../media/wrappers/id3-read.ts';
import { writeId3v1, writeId3v2 } from '../../media/wrappers/id3-write.ts';
import { bytesOf, fileWriter, pipeThrough, samplesOf } from '../../testing/playback.fixture.ts';

const write = fileWriter();
const tone = (fields) => `audiotestsrc num-buffers=8 samplesperbuffer=1001 freq=313 ! audio/x-raw,rate=8000,${fields}`;
const tagsIn = ({ events }) =>
  events.filter(({ type }) => type === 'tag').reduce((all, { tags }) => all.merge(tags), TagList.EMPTY);

describe.each([
  ['wavenc', 'wavparse', 'format=S16LE,channels=2', 4],
  ['wavenc', 'wavparse', 'format=U8,channels=1', 1],
  ['wavenc', 'wavparse', 'format=S24LE,channels=6', 18],
  ['wavenc ! audio/x-rf64', 'wavparse', 'format=F32LE,channels=1', 4],
  ['aiffmux', 'aiffparse', 'format=S24BE,channels=1', 3],
  ['aiffmux', 'aiffparse', 'format=F32BE,channels=2', 8],
  ['avmux_au', 'auparse', 'format=S16BE,channels=2', 4],
])('%s and %s with %s', (writer, reader, fields, frameBytes) => {
  test('a file seeks to the sample', async () => {
    const sound = bytesOf(await samplesOf(tone(fields)));
    const file = await write(`${tone(fields)} ! ${writer}`);
    const part = await samplesOf(`filesrc location=${file} ! decodebin`, 0.3335 * SECOND, { stop: 0.75 * SECOND });
    expect(part[0].buffer.pts).toBe(0.3335 * SECOND);
    expect(Buffer.compare(bytesOf(part), sound.subarray(2668 * frameBytes, 6000 * frameBytes))).toBe(0);
  });

  test('a stream of unknown length is read from a pipe, cut anywhere', async () => {
    const stream = bytesOf(await samplesOf(`${tone(fields)} ! ${writer}`));
    const samples = await pipeThrough(reader, stream, 997);
    expect(Buffer.compare(bytesOf(samples), bytesOf(await samplesOf(tone(fields))))).toBe(0);
    expect(samples.at(-1).buffer.end).toBe(1.001e9);
  });
});

describe('WAV', () => {
  test('a finished file has the plain header of 44 bytes, with its sizes', async () => {
    const file = readFileSync(await write(`${tone('format=S16LE,channels=1')} ! wavenc`));
    expect([file.length, file.readUInt32LE(4), file.readUInt32LE(40)]).toEqual([44 + 16016, 36 + 16016, 16016]);
  });

  test('tags go before the sound in a pipe, and after it in a file, where they are not played', async () => {
    const tagged = `${tone('format=U8,channels=1')} ! taginject tags="title=Zoë" ! wavenc`;
    expect(tagsIn(await pipeThrough('wavparse', bytesOf(await samplesOf(tagged)), 100)).get('title')).toBe('Zoë');
    const copy = await samplesOf(`filesrc location=${await write(tagged)} ! wavparse ! wavenc`);
    const samples = await pipeThrough('wavparse', bytesOf(copy), 100);
    expect([tagsIn(samples).get('title'), bytesOf(samples).length]).toEqual(['Zoë', 8008]);
  });

  test('MP3 with no byte rate has the length that its count of samples gives, and does not seem cut short', async () => {
    const path = await write(`${tone('channels=1')} ! lamemp3enc`);
    const chunk = (id, parts) => joinBytes([id, littleEndian(joinBytes(parts).length, 4), ...parts]);
    const format = chunk('fmt ', [[85, 0, 1, 0], littleEndian(8000, 4), new Uint8Array(8)]);
    const data = chunk('data', [readFileSync(path)]);
    writeFileSync(path, chunk('RIFF', ['WAVE', format, chunk('fact', [littleEndian(8008, 4)]), data]));
    expect((await discover(path)).duration).toBe(1.001e9);
    const [pipeline, warnings] = [launch`filesrc location=${path} ! decodebin ! fakesink`, []];
    pipeline.bus.on('warning', ({ error }) => warnings.push(error.message));
    await pipeline.run();
    expect(warnings).toEqual([]);
  });

  test.each([
    ['no channels', 22, [0, 0], 'demux-failed'],
    ['too many channels', 22, [0xff, 0x7f], 'limit-exceeded'],
    ['an unknown coding', 20, [0x34, 0x12], 'demux-failed'],
    ['a format chunk larger than the file', 16, [0xf0, 0xff, 0xff, 0xff], 'demux-failed'],
    ['another signature', 0, [0], 'wrong-type'],
  ])('refuses %s', async (_, at, bytes, code) => {
    const stream = bytesOf(await samplesOf(`${tone('format=U8')} ! wavenc`));
    stream.set(bytes, at);
    await expect(pipeThrough('wavparse', stream, 4096)).rejects.toMatchObject({ code });
  });
});

describe('pictures', () => {
  const ball = 'videotestsrc num-buffers=10 pattern=snow ! video/x-raw,format=I420,width=33,height=17,framerate=10/1';

  test.each([
    ['y4menc', 'y4mdec'],
    ['identity', 'rawvideoparse width=33 height=17 framerate=10/1'],
  ])('%s and %s keep an odd size, seek, and work in a pipe', async (writer, reader) => {
    const pictures = await samplesOf(ball);
    const file = await write(`${ball} ! ${writer}`);
    const part = await samplesOf(`filesrc location=${file} ! ${reader}`, 0.45 * SECOND, { stop: 0.7 * SECOND });
    expect(bytesOf(part)).toEqual(bytesOf(pictures.slice(4, 7)));
    expect(bytesOf(await pipeThrough(reader, readFileSync(file), 101))).toEqual(bytesOf(pictures));
  });

  test('rawvideoparse follows plane-strides and frame-size', async () => {
    const bytes = Uint8Array.of(1, 2, 0, 3, 4, 0, 9, 9, 5, 6, 0, 7, 8, 0, 9, 9);
    const samples = await pipeThrough(
      'rawvideoparse format=gray8 width=2 height=2 plane-strides="<3>" frame-size=8',
      bytes,
      5,
    );
    expect([...bytesOf(samples)]).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  });
});

describe('ID3', () => {
  const image = { mediaType: 'image/png', data: Uint8Array.of(0xff, 0, 0xff, 0xe0), description: 'Föhn' };
  const fields = {
    title: 'Åsa 歌 𝄞',
    comment: 'a\nb',
    'track-number': 3,
    'track-count': 12,
    datetime: '2001-02-03',
    image,
  };

  test.each([3, 4])('version 2.%i keeps text, numbers and pictures', (version) => {
    const tags = new TagList({ ...fields, 'extended-comment': 'MOOD=calm', 'replaygain-track-gain': -6.5 });
    expect(Object.fromEntries(readId3v2(writeId3v2(tags, version)))).toEqual(Object.fromEntries(tags));
  });

  test('version 2.2 is read, with escapes and a numbered genre', () => {
    const frames = joinBytes(['TT2', [0, 0, 3, 0, 0xff, 0, 0xe9], 'TCO', [0, 0, 5, 0], '(17)']);
    const tags = readId3v2(joinBytes(['ID3', [2, 0, 0x80, 0, 0, 0, frames.length], frames]));
    expect(tags.toJSON()).toEqual({ title: 'ÿé', genre: 'Rock' });
  });

  test('version 1 keeps what fits', () => {
    const tags = readId3v1(writeId3v1(new TagList({ title: 'Åsa 歌', genre: 'Jazz', 'track-number': 7 })));
    expect(tags.toJSON()).toEqual({ title: 'Åsa ?', genre: 'Jazz', 'track-number': 7 });
  });

  test('what lies between the tags is typed, can be sought in, and gets the tags', async () => {
    const source = tone('format=U8,channels=1');
    const sound = bytesOf(await samplesOf(source));
    const file = await write(`${source} ! wavenc`);
    const inner = readFileSync(file);
    const front = writeId3v2(new TagList({ title: 'Front' }), 3);
    writeFileSync(file, joinBytes([front, inner, writeId3v1(new TagList({ title: 'Back', artist: 'Nobody' }))]));
    expect(bytesOf(await samplesOf(`filesrc location=${file} ! id3demux`))).toEqual(new Uint8Array(inner));
    for (const between of ['', 'queue !']) {
      const part = await samplesOf(`filesrc location=${file} ! ${between} id3demux ! wavparse`, SECOND / 2);
      expect(bytesOf(part)).toEqual(sound.subarray(4000));
    }
    const retagged = bytesOf(await samplesOf(`filesrc location=${file} ! id3demux ! wavparse ! id3v2mux`));
    expect(readId3v2(retagged).toJSON()).toEqual({ title: 'Front', artist: 'Nobody' });
    const piped = await pipeThrough('id3demux', joinBytes([front, inner]), 7);
    expect([piped[0].caps.name, tagsIn(piped).get('title'), bytesOf(piped).length]).toEqual([
      'audio/x-wav',
      'Front',
      inner.length,
    ]);
  });
});
