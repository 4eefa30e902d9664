import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { collect, scratch } from '../../test/scratch.ts';
import { convert, discover, launch, MILLISECOND, SECOND } from '../host/node/index.ts';
import { plan } from './convert.ts';
import { CODECS, TARGETS } from './targets.ts';

async function film(file, tags = 'title=Clip') {
  await launch`mp4mux name=m ! filesink location=${file('in "1".mp4')}
    videotestsrc num-buffers=50 pattern=ball ! video/x-raw,width=176,height=144,framerate=25/1 ! taginject tags=${tags} ! x264enc speed-preset=ultrafast ! m.
    audiotestsrc num-buffers=20 samplesperbuffer=4800 ! audio/x-raw,rate=48000 ! audioconvert ! avenc_aac ! m.`.run();
  return file('in "1".mp4');
}

test('discover gives the streams, the length and the tags', async () => {
  const found = await discover(await film(scratch()));
  expect(found).toMatchObject({ format: 'MP4', duration: 2 * SECOND, seekable: true });
  expect(found.streams).toMatchObject([
    { type: 'video', codec: 'H.264', width: 176, framerate: 25 },
    { type: 'audio', codec: 'AAC', sampleRate: 48000 },
  ]);
  expect(found.tags.get('title')).toBe('Clip');
});

test('streams that fit are copied, and the rest are encoded', async () => {
  const input = await film(scratch());
  const encoders = async (output, options) =>
    (await plan(input, output, options)).chains.join(' ').match(/\w*enc\w*/g) ?? [];
  expect(await encoders('a.mkv')).toEqual([]);
  expect(await encoders('a.mkv', { size: { width: 88 } })).toEqual(['x264enc']);
  expect(await encoders('a.webm', { audio: false })).toEqual(['vp9enc']);
});

test.each(Object.keys(TARGETS))('a film becomes a .%s file that opens again', async (extension) => {
  const file = scratch();
  await convert(await film(file), file(`out.${extension}`), { to: 400 * MILLISECOND });
  const samples = await collect(
    launch`filesrc location=${file(`out.${extension}`)} ! decodebin ! appsink name=sink sync=false`,
  );
  const { holds, codecs } = TARGETS[extension];
  if (CODECS[codecs[0]].kind === 'video') expect(samples).toHaveLength(holds === 'one-picture' ? 1 : 10);
  else expect(Math.abs(samples.at(-1).buffer.end - 400 * MILLISECOND)).toBeLessThan(70 * MILLISECOND);
});

test.each(TARGETS.mkv.codecs)('%s can be asked for, by quality and by bit rate', async (name) => {
  const file = scratch();
  const input = await film(file);
  const { kind, caps } = CODECS[name];
  for (const setting of [{ quality: 40 }, { [`${kind}Bitrate`]: 128_000 }]) {
    await convert(input, file('out.mkv'), {
      ...setting,
      [`${kind}Codec`]: name,
      [kind === 'video' ? 'audio' : 'video']: false,
      to: 200 * MILLISECOND,
      force: true,
    });
    expect((await discover(file('out.mkv'))).streams.map((stream) => stream.caps.name)).toEqual([caps.split(',')[0]]);
  }
});

test('a part is cut exactly, scaled, and turned upright, with progress through that part', async () => {
  const file = scratch();
  const seen = [];
  const options = {
    from: 0.6 * SECOND,
    to: 1.6 * SECOND,
    size: { height: 88 },
    fps: 10,
    onProgress: (progress) => seen.push(progress),
  };
  await convert(await film(file, 'image-orientation=rotate-90'), file('out.mp4'), options);
  expect(await discover(file('out.mp4'))).toMatchObject({
    duration: SECOND,
    streams: [{ width: 72, height: 88, framerate: 10, rotation: 0 }, {}],
  });
  expect(seen.at(-1).duration).toBe(SECOND);
  expect(Math.abs(seen.at(-1).position - SECOND)).toBeLessThan(0.1 * SECOND);
});

test('a part that lies after the last picture has the sound alone', async () => {
  const file = scratch();
  await launch`mp4mux name=m ! filesink location=${file('in.mp4')} videotestsrc num-buffers=3 ! x264enc ! m.
    audiotestsrc num-buffers=20 samplesperbuffer=4410 ! audioconvert ! avenc_aac ! m.`.run();
  await convert(file('in.mp4'), file('out.mp4'), { from: SECOND });
  expect(await discover(file('out.mp4'))).toMatchObject({ duration: SECOND, streams: [{ type: 'audio' }] });
  await expect(convert(file('in.mp4'), file('out.jpg'), { from: SECOND })).rejects.toThrow(/has nothing for/);
});

test('ASS subtitles are copied into Matroska, missed in MP4, and not looked for in a picture', async () => {
  const file = scratch();
  const cue = '0,0,Default,,0,0,0,,{\\pos(9,9)}Hello';
  const header = Buffer.from('[Script Info]\n').toString('hex');
  const pipeline = launch`matroskamux name=m ! filesink location=${file('in.mkv')} videotestsrc num-buffers=3 ! x264enc ! m.
    appsrc name=cues format=time caps=${`application/x-ass,codec_data=(buffer)${header}`} ! m.`;
  await pipeline.child('cues').push(Buffer.from(cue), { pts: 0, duration: 100 * MILLISECOND });
  pipeline.child('cues').end();
  await pipeline.run();
  const warned = [];
  for (const name of ['a.mkv', 'a.mp4', 'a.jpg'])
    await convert(file('in.mkv'), file(name), { onWarning: () => warned.push(name) });
  expect(warned).toEqual(['a.mp4']);
  expect((await discover(file('a.mkv'))).streams[1]).toMatchObject({ type: 'subtitle', codec: 'ASS' });
  expect(readFileSync(file('a.mkv')).includes(cue)).toBe(true);
  await convert(file('in.mkv'), file('cut.mkv'), { from: 60 * MILLISECOND });
  expect((await discover(file('cut.mkv'))).duration / MILLISECOND).toBeCloseTo(40, -1);
});

test.each([
  ['videotestsrc num-buffers=1 ! jpegenc', 'a.avi', 'JPEG'],
  ['audiotestsrc num-buffers=9 ! audio/x-raw,rate=22050 ! wavenc', 'a.mpg', 'MP2'],
])('%s becomes %s', async (description, name, codec) => {
  const file = scratch();
  await launch(`${description} ! filesink location="${file('in')}"`).run();
  await convert(file('in'), file(name));
  expect((await discover(file(name))).streams).toMatchObject([{ codec }]);
});

test.each([
  ['4d4d002a000000080001011200030000000100060000', 90, [16, 32]],
  ['49492a00080000000100120103000100000003000000', 180, [32, 16]],
  ['49492a00ffffff7f0100120103000100000006000000', 0, [32, 16]],
])('a photograph with the Exif %s is turned by %i degrees', async (tiff, rotation, [width, height]) => {
  const file = scratch();
  const [{ data }] = await collect(
    launch('videotestsrc num-buffers=1 ! video/x-raw,width=32,height=16 ! jpegenc ! appsink name=sink'),
  );
  writeFileSync(
    file('in.jpg'),
    Buffer.concat([Buffer.from(`ffd8ffe1001e457869660000${tiff}`, 'hex'), data.subarray(2)]),
  );
  await convert(file('in.jpg'), file('out.jpg'));
  expect((await discover(file('in.jpg'))).streams).toMatchObject([{ rotation }]);
  expect((await discover(file('out.jpg'))).streams).toMatchObject([{ width, height, rotation: 0 }]);
});

test('an output gets no more streams or channels than it holds, and a picture gets square pixels', async () => {
  const file = scratch();
  const sound = 'audiotestsrc num-buffers=4 ! audio/x-raw,channels=8 ! audioconvert ! flacenc ! m.';
  await launch(`matroskamux name=m ! filesink location="${file('in.mkv')}" ${sound} ${sound}
    videotestsrc num-buffers=3 ! video/x-raw,width=32,height=32,pixel-aspect-ratio=2/1 ! x264enc bframes=0 ! m.`).run();
  for (const [name, streams] of [
    ['a.flv', [{ width: 32 }, { channels: 2 }]],
    ['a.aac', [{ channels: 6 }]],
    ['a.jpg', [{ width: 64, height: 32 }]],
  ]) {
    await convert(file('in.mkv'), file(name));
    expect((await discover(file(name))).streams).toMatchObject(streams);
  }
});

test('interlaced pictures are made whole before they are scaled', async () => {
  const input = scratch()('in.ts');
  await launch`videotestsrc num-buffers=3 ! video/x-raw,interlace-mode=interleaved ! x264enc interlaced=true ! h264parse
    ! mpegtsmux ! filesink location=${input}`.run();
  const isSplit = async (...args) => (await plan(input, ...args)).chains.join().includes('deinterlace');
  expect([await isSplit('a.mp4', { size: { width: 88 } }), await isSplit('a.png'), await isSplit('a.mp4')]).toEqual([
    true,
    true,
    false,
  ]);
});

test('an option that would do nothing is refused', async () => {
  await expect(convert('a.mp4', 'b.mp4', { noAudio: true })).rejects.toThrow('has no option "noAudio"');
  await expect(convert('a.mp4', 'b.mp4', { policy: {} })).rejects.toThrow('has no option "policy"');
});

test('what is not a path is refused by its kind', async () => {
  await expect(discover(Buffer.alloc(9))).rejects.toThrow('must be a path or a URI, and not a Buffer');
  await expect(convert(undefined, 'a.mp4')).rejects.toThrow('and not undefined');
  await expect(convert('a.mp4', process.stdout)).rejects.toThrow('the output must be a path');
});

test('reordered pictures with no decode times go into FLV ahead of the delay of the sound', async () => {
  const file = scratch();
  await launch`matroskamux name=m ! filesink location=${file('in.mkv')} videotestsrc num-buffers=30 ! x264enc ! m.
    audiotestsrc num-buffers=40 ! flacenc ! m.`.run();
  await convert(file('in.mkv'), file('out.flv'));
  expect((await discover(file('out.flv'))).streams).toMatchObject([{ codec: 'H.264' }, { codec: 'AAC' }]);
});

test('nothing is replaced without force, and nothing is left after an abort', async () => {
  const file = scratch();
  const input = await film(file);
  writeFileSync(file('out.webm'), 'older');
  await expect(convert(input, file('out.webm'))).rejects.toThrow(/exists/);
  await expect(convert(input, input, { force: true })).rejects.toThrow(/is the input/);
  const controller = new AbortController();
  await expect(
    convert(input, file('out.webm'), { force: true, signal: controller.signal, onProgress: () => controller.abort() }),
  ).rejects.toMatchObject({ name: 'AbortError' });
  expect([readdirSync(file()).length, readFileSync(file('out.webm'), 'utf8')]).toEqual([2, 'older']);
});

test.each([
  ['a.webm', { videoCodec: 'h264' }, /cannot hold h264[\s\S]*vp9, vp8, av1/],
  ['a.webm', { audioCodec: 'copy' }, /cannot hold AAC/],
  ['a.doc', {}, /\.mp4/],
  ['a.mp4', { from: 9 * SECOND }, /not before the end/],
  ['a.mp4', { from: 1 }, /from is 1 ns[\s\S]*SECOND/],
  ['a.mp4', { to: '0:01' }, /to is "0:01"[\s\S]*SECOND/],
  ['a.mp4', { size: '720p' }, /size is "720p"[\s\S]*height: 720/],
  ['a.mp4', { size: [640, 480] }, /size is \[640,480\]/],
  ['a.mp4', { audioBitrate: 128 }, /128 bit\/s[\s\S]*128_000/],
  ['%03d.jpg', {}, /one picture[\s\S]*multifilesink/],
  ['a.mp3', { audio: false }, /no stream that can go/],
])('%s with %j is refused', async (output, options, reason) => {
  const error = await plan(await film(scratch()), output, options).catch((thrown) => thrown);
  expect(error.describe()).toMatch(reason);
});
