import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { PassThrough, Readable } from 'node:stream';
import { describe, expect, onTestFinished, test } from 'vitest';
import { collect, scratch } from '../../../test/scratch.ts';
import { discover, launch, SECOND } from '../../host/node/index.ts';
import { NamePattern } from '../../media/text/name-pattern.ts';

const text = (samples) => Buffer.concat(samples.map(({ data }) => data)).toString();

describe('filesink', () => {
  test('refuses to write over its input, by any name', async () => {
    const file = scratch();
    writeFileSync(file('in'), 'precious');
    symlinkSync(file('in'), file('link'));
    await expect(launch`filesrc location=${file('in')} ! filesink location=${file('link')}`.run()).rejects.toThrow(
      /reading that same file/,
    );
    expect(readFileSync(file('in'), 'utf8')).toBe('precious');
  });

  test('leaves an older file whole when the run fails or stops before it plays, and empties it after a clean empty stream', async () => {
    const path = scratch()('out');
    writeFileSync(path, 'older');
    await expect(
      launch`audiotestsrc ! identity error-after=1 ! wavenc ! filesink location=${path}`.run(),
    ).rejects.toThrow(/error-after/);
    const paused = launch`audiotestsrc ! wavenc ! filesink location=${path}`;
    await paused.pause();
    await paused.stop();
    expect(readFileSync(path, 'utf8')).toBe('older');
    await launch`fakesrc num-buffers=0 ! filesink location=${path}`.run();
    expect(readFileSync(path, 'utf8')).toBe('');
  });

  test.each(['an error', 'a stop', 'an abort'])('has a finished file after %s', async (ending) => {
    const path = scratch()('out.mp4');
    const pipeline = launch`videotestsrc name=source ! video/x-raw,width=64,height=64,framerate=10/1 ! identity name=trap ! x264enc speed-preset=ultrafast ! mp4mux ! filesink location=${path}`;
    const controller = new AbortController();
    pipeline
      .child('trap')
      .pad('sink')
      .probe('buffer', async ({ pts }) => {
        if (pts < 10 * SECOND) return undefined;
        if (ending === 'an error') throw new Error('mine');
        if (pipeline.state === 'playing') void (ending === 'a stop' ? pipeline.stop() : controller.abort());
        return 'drop';
      });
    await pipeline.run({ signal: controller.signal }).catch(() => {});
    expect((await discover(path)).duration).toBe(10 * SECOND);
  });

  test.skipIf(!existsSync('/dev/full'))('names a full disk', async () => {
    await expect(launch('fakesrc sizetype=fixed ! filesink location=/dev/full').run()).rejects.toThrow(/no space/);
  });
});

describe('filesrc', () => {
  test('offers the file that was probably meant', async () => {
    const file = scratch();
    writeFileSync(file('holiday.mp4'), '');
    await expect(launch`filesrc location=${file('holliday.mp4')} ! fakesink`.run()).rejects.toMatchObject({
      code: 'not-found',
      hint: `did you mean ${file('holiday.mp4')}?`,
    });
    await expect(launch`filesrc location=${file('holiday.mp4')} ! decodebin ! fakesink`.run()).rejects.toThrow(
      /holiday.mp4" is empty/,
    );
  });

  test('seeks in bytes, to a stop', async () => {
    const path = scratch()('in');
    writeFileSync(path, '0123456789');
    const pipeline = launch`filesrc location=${path} blocksize=3 ! appsink name=sink`;
    await pipeline.pause();
    await pipeline.seek(2, { format: 'bytes', stop: 7 });
    expect(text(await collect(pipeline))).toBe('23456');
  });

  test.skipIf(process.platform === 'win32')('reads a named pipe whose writer comes later', async () => {
    const path = scratch()('pipe');
    execFileSync('mkfifo', [path]);
    const pipeline = launch`filesrc location=${path} ! appsink name=sink`;
    pipeline.bus.once('stream-start', () => createWriteStream(path).end('through the pipe'));
    expect(text(await collect(pipeline))).toBe('through the pipe');
  });
});

describe('streams', () => {
  test('web streams stand at either end', async () => {
    const { readable, writable } = new TransformStream();
    const [copy] = await Promise.all([
      new Response(readable).text(),
      launch`${new Blob(['one ', 'two']).stream()} ! queue ! ${writable}`.run(),
    ]);
    expect(copy).toBe('one two');
  });

  test('a stream that fails is an error, and one that stalls can be aborted', async () => {
    const broken = new Readable({
      read() {
        this.destroy(new Error('cut off'));
      },
    });
    const output = new PassThrough();
    await expect(launch`${broken} ! ${output}`.run()).rejects.toThrow('cannot read the stream: cut off');
    expect(output.destroyed).toBe(true);
    const [stalled, controller] = [new PassThrough(), new AbortController()];
    const pipeline = launch`${stalled} ! fakesink`;
    pipeline.bus.once('stream-start', () => controller.abort());
    await expect(pipeline.run({ signal: controller.signal })).rejects.toMatchObject({ name: 'AbortError' });
    expect(stalled.destroyed).toBe(true);
  });

  test('after an error, a response that the handler does not answer is closed', async () => {
    const server = createServer((request, response) =>
      launch`${request} ! wavparse ! ${response}`.run().catch(() => {}),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const answer = fetch(`http://127.0.0.1:${server.address().port}`, { method: 'POST', body: 'no sound'.repeat(9) });
    await expect(answer).rejects.toMatchObject({ cause: { code: 'UND_ERR_SOCKET' } });
  });
});

test.each([
  ['data:,a%20b', 'a b'],
  ['data:text/plain;base64,w6U=', 'å'],
])('dataurisrc reads %s', async (uri, content) => {
  expect(text(await collect(launch`${uri} ! appsink name=sink`))).toBe(content);
});

test.each([
  ['f%03d_%%.png', 'f007_%.png'],
  ['%d', '7'],
  ['%Y-%m-%d_%H%M%S_%02d', '2031-02-03_040506_07'],
])('the name pattern %s', (pattern, name) => {
  expect(new NamePattern(pattern).format(7, new Date(2031, 1, 3, 4, 5, 6))).toBe(name);
});

test('multifilesink keeps the latest files, and multifilesrc reads them with times', async () => {
  const file = scratch();
  await launch`dataurisrc uri=data:,abcde blocksize=1 ! multifilesink location=${file('%02d')} max-files=3`.run();
  expect(readdirSync(file())).toEqual(['02', '03', '04']);
  const samples = await collect(
    launch`multifilesrc location=${file('%02d')} index=2 caps=a/b,framerate=1/1 ! appsink name=sink sync=false`,
  );
  expect([text(samples), samples.map(({ streamTime }) => streamTime / SECOND)]).toEqual(['cde', [0, 1, 2]]);
});

describe('a split recording', () => {
  async function record(location, settings) {
    const pipeline = launch`videotestsrc num-buffers=50 pattern=ball ! video/x-raw,width=64,height=64,framerate=10/1 ! x264enc speed-preset=veryfast key-int-max=${settings.keys}
      ! splitmuxsink name=s location=${location} max-size-time=${2 * SECOND} send-keyframe-requests=${settings.asks}
      audiotestsrc num-buffers=50 samplesperbuffer=4800 ! audio/x-raw,rate=48000 ! opusenc ! s.audio_0`;
    const closed = [];
    pipeline.bus.on(
      'element',
      ({ structure }) =>
        structure.name.endsWith('closed') &&
        closed.push([structure.get('location'), structure.get('running-time') / SECOND]),
    );
    await pipeline.run();
    return closed;
  }

  test('is cut at the key frames that it asks for, and tells of each file', async () => {
    const file = scratch();
    expect(await record(file('%d.mkv'), { keys: 250, asks: true })).toEqual([
      [file('0.mkv'), 2],
      [file('1.mkv'), 4],
      [file('2.mkv'), 5],
    ]);
  });

  test.each([
    ['wav', 'identity', 'WAV'],
    ['opus', 'audioresample ! opusenc', 'Ogg'],
    ['ogg', 'audioconvert ! vorbisenc', 'Ogg'],
    ['mka', 'flacenc', 'Matroska'],
    ['avi', 'lamemp3enc', 'AVI'],
  ])('named .%s has that container', async (extension, encoder, format) => {
    const file = scratch();
    await launch(`audiotestsrc num-buffers=15 samplesperbuffer=4410 ! ${encoder} ! s.audio_0
      splitmuxsink name=s location="${file(`%d.${extension}`)}" max-size-time=${SECOND}`).run();
    const found = await Promise.all(readdirSync(file()).map((name) => discover(file(name))));
    expect(found.map((part) => [part.format, part.duration / SECOND])).toEqual(
      [1, 0.5].map((seconds) => [expect.stringContaining(format), expect.closeTo(seconds, 0)]),
    );
  });

  test('by date never writes over a file from the same second', async () => {
    const file = scratch();
    const closed = await record(file('%Y/%H%M%S.mp4'), { keys: 10, asks: false });
    expect(new Set(closed.map(([path]) => path).filter(existsSync)).size).toBe(3);
  });

  test('plays back as one stream, which can be sought in', async () => {
    const file = scratch();
    await record(file('%d.mp4'), { keys: 10, asks: false });
    const pipeline = launch`splitmuxsrc location=${file('*.mp4')} ! avdec_h264 ! appsink name=sink sync=false`;
    await pipeline.pause();
    expect(await pipeline.duration()).toBe(5 * SECOND);
    await pipeline.seek(3.7 * SECOND, { stop: 4.3 * SECOND });
    expect((await collect(pipeline)).map(({ streamTime }) => streamTime / 1e8)).toEqual([37, 38, 39, 40, 41, 42]);
  });
});
