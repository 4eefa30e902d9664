import { readFileSync } from 'node:fs';
import { Demuxer } from 'node-av';
import { describe, expect, test } from 'vitest';
import { collect, scratch } from '../../../test/scratch.ts';
import { discover, launch, MILLISECOND, make, SECOND } from '../../host/node/index.ts';
import { Harness, TestClock } from '../../testing/index.ts';

const GREY = 'video/x-raw,format=GRAY8,width=4,height=4,framerate=10/1';
const grey = (shade, count) => `videotestsrc pattern=${shade} num-buffers=${count} ! ${GREY}`;
const tenths = (samples) => samples.map(({ runningTime }) => runningTime / (100 * MILLISECOND));
const firsts = (samples) => samples.map(({ data }) => data[0]);
const isWhite = ({ data }) => data[0] > 128;

describe('queue', () => {
  async function held(description, count) {
    const harness = await Harness.create(description, { caps: 'a/b' });
    await harness.clock.advance(0);
    const release = await harness.element.pad('src').block();
    for (let n = 0; n < count; n++) {
      await harness.push(Uint8Array.of(n), { pts: n * SECOND, duration: SECOND });
      // The first buffer has then left the queue, and waits at the block.
      await harness.clock.advance(0);
    }
    return { harness, release };
  }

  test.each([
    ['upstream', [1, 2]],
    ['downstream', [3, 4]],
  ])('leaky=%s drops when it is full', async (leaky, kept) => {
    const { harness, release } = await held(`queue leaky=${leaky} max-size-buffers=2 max-size-time=0`, 5);
    release();
    expect(firsts(await harness.finish()).slice(-2)).toEqual(kept);
    await harness.close();
  });

  test('is full by time, and tells its levels', async () => {
    const { harness, release } = await held('queue max-size-time=2000000000 leaky=upstream', 6);
    expect(harness.element.props).toMatchObject({
      currentLevelBuffers: 2,
      currentLevelBytes: 2,
      currentLevelTime: 2 * SECOND,
    });
    release();
    await harness.close();
  });

  test('gives nothing below its threshold, until the end', async () => {
    await using harness = await Harness.create('queue min-threshold-buffers=3');
    for (const n of [1, 2, 3, 4]) await harness.push(Uint8Array.of(n));
    await harness.clock.advance(0);
    expect(harness.pending).toBe(2);
    expect(firsts(await harness.finish())).toEqual([1, 2, 3, 4]);
  });
});

describe('joining streams', () => {
  test('concat plays its inputs in turn, in rising running time, and does so again in a second run', async () => {
    const pipeline = launch(
      `concat name=c ! appsink name=sink sync=false ${grey('black', 2)} ! c. ${grey('white', 0)} ! c. ${grey('white', 3)} ! c.`,
    );
    for (const _ of [1, 2]) {
      const samples = await collect(pipeline);
      expect([tenths(samples), samples.map(isWhite)]).toEqual([
        [0, 1, 2, 3, 4],
        [false, false, true, true, true],
      ]);
    }
  });

  test('streamsynchronizer starts each group where the longest stream of the last ended', async () => {
    const pipeline = launch(`streamsynchronizer name=s
      concat name=short adjust-base=false ! s.sink_0 s.src_0 ! appsink name=sink sync=false  concat name=long adjust-base=false ! s.sink_1 s.src_1 ! fakesink
      ${grey('black', 1)} ! short. ${grey('white', 2)} ! short. ${grey('black', 4)} ! long. ${grey('white', 1)} ! long.`);
    expect(tenths(await collect(pipeline))).toEqual([0, 4, 5]);
  });

  test("funnel gives every buffer, each with its own input's caps", async () => {
    const samples = await collect(
      launch(
        `funnel name=f ! appsink name=sink sync=false max-buffers=1 ${grey('white', 3)} ! f. audiotestsrc num-buffers=4 ! f.`,
      ),
    );
    expect(samples.map(({ caps, data }) => `${caps.name} ${data.length}`).sort()).toEqual([
      ...Array(4).fill('audio/x-raw 2048'),
      ...Array(3).fill('video/x-raw 16'),
    ]);
  });

  test('input-selector switches at the same running time', async () => {
    const pipeline = launch(
      `input-selector name=s ! appsink name=sink sync=false ${grey('black', 6)} ! s.sink_0 ${grey('white', 6)} ! s.sink_1`,
    );
    const [selector, clock] = [pipeline.child('s'), new TestClock()];
    selector.pad('src').probe('buffer', async ({ pts }) => {
      await clock.advance(0);
      if (pts === 200 * MILLISECOND) selector.props.activePad = selector.pad('sink_1');
    });
    const samples = await collect(pipeline);
    expect([tenths(samples), samples.map(isWhite)]).toEqual([
      [0, 1, 2, 3, 4, 5],
      [false, false, false, true, true, true],
    ]);
  });

  test('output-selector gives each buffer to the active branch, and can repeat the latest', async () => {
    const pipeline = launch(
      `${grey('white', 4)} ! output-selector name=s resend-latest=true ! fakesink name=first s. ! appsink name=sink sync=false async=false`,
    );
    pipeline
      .child('s')
      .pad('sink')
      .probe('buffer', ({ pts }) => void (pts === 200 * MILLISECOND && pipeline.child('s').set('active-pad', 'src_1')));
    expect([tenths(await collect(pipeline)), pipeline.child('first').props.stats.get('rendered')]).toEqual([
      [1, 2, 3],
      2,
    ]);
  });
});

test('a shut valve drops buffers, or turns them into gaps, and keeps the caps for later', async () => {
  await using harness = await Harness.create('valve drop=true', { caps: 'a/b' });
  await harness.push(Uint8Array.of(1), { pts: 0 });
  expect(harness.events).toEqual([]);
  harness.element.props.dropMode = 'transform-to-gap';
  await harness.push(Uint8Array.of(2), { pts: 5 });
  harness.element.props.drop = false;
  await harness.push(Uint8Array.of(3));
  expect([harness.events.map(({ type }) => type), firsts(await harness.finish())]).toEqual([
    ['stream-start', 'caps', 'segment', 'gap'],
    [3],
  ]);
});

test.each([
  ['caps=a/b,y=2', 'a/b, x=(int)1, y=(int)2'],
  ['caps=a/b,y=2 replace=true', 'a/b, y=(int)2'],
  ['caps=c/d,y=2', 'a/b, x=(int)1'],
  ['caps=c/d,y=2 join=false', 'c/d, x=(int)1, y=(int)2'],
])('capssetter %s', async (settings, caps) => {
  await using harness = await Harness.create(`capssetter ${settings}`, { caps: 'a/b,x=1' });
  await harness.push(Uint8Array.of(1));
  expect(String((await harness.pull()).caps)).toBe(caps);
});

test('capsfilter names bytes, and not a stream that ends before it has a format', async () => {
  for (const [description, named] of [
    ['capsfilter caps=video/x-raw,format=I420', true],
    ['videoconvert ! capsfilter caps=video/x-raw,format=I420', false],
  ]) {
    await using harness = await Harness.create(description);
    await harness.finish();
    expect(harness.events.some(({ type }) => type === 'caps')).toBe(named);
  }
});

test.each([
  ['fakevideosink', GREY, 'audiotestsrc'],
  ['fakeaudiosink', 'audio/x-raw,format=U8,layout=interleaved,rate=160,channels=1', 'videotestsrc'],
])('%s keeps to the clock, and takes only its own kind', async (name, caps, other) => {
  await using harness = await Harness.create(name, { caps });
  const rendered = () => harness.element.props.stats.get('rendered');
  const pushed = harness.push(new Uint8Array(16), { pts: SECOND, duration: 100 * MILLISECOND });
  await harness.clock.advance(SECOND - 1);
  expect(rendered()).toBe(0);
  await harness.clock.advance(1);
  expect([await pushed, rendered()]).toEqual(['ok', 1]);
  expect(() => launch(`${other} ! ${name}`)).toThrow(/cannot link/);
});

test('watchdog fails when the stream stops, and not while it flows', async () => {
  await using harness = await Harness.create('watchdog timeout=100');
  for (let n = 0; n < 3; n++) {
    await harness.clock.advance(99 * MILLISECOND);
    await harness.push(Uint8Array.of(n));
  }
  await harness.clock.advance(100 * MILLISECOND);
  expect(harness.pipeline.error?.code).toBe('timed-out');
});

test('progressreport posts the position at the end', async () => {
  const pipeline = launch(`${grey('white', 20)} ! progressreport silent=true ! fakesink`);
  const posted = pipeline.bus.next('element');
  await pipeline.run();
  expect((await posted).structure.get('current')).toBe(2);
});

test('intersrc takes the stream of another pipeline from when it starts, in its own running time', async () => {
  const clock = new TestClock();
  await using producer = launch(`videotestsrc is-live=true ! ${GREY} ! intersink producer-name=camera`);
  await using consumer = launch('intersrc producer-name=camera ! appsink name=sink sync=false');
  for (const pipeline of [producer, consumer]) {
    pipeline.useClock(clock);
    await pipeline.play();
    await clock.advance(1020 * MILLISECOND);
  }
  const samples = Array.from({ length: 3 }, () => consumer.child('sink').tryPull());
  expect([tenths(samples), samples[0].caps.get('width')]).toEqual([[1, 2, 3], 4]);
});

describe('a branch on a tee', () => {
  async function playing() {
    const [pipeline, clock] = [
      launch('audiotestsrc is-live=true samplesperbuffer=4410 ! tee name=t ! fakesink name=view'),
      new TestClock(),
    ];
    pipeline.useClock(clock);
    await pipeline.play();
    await clock.advance(SECOND);
    return {
      pipeline,
      clock,
      tee: pipeline.child('t'),
      shown: () => pipeline.child('view').props.stats.get('rendered'),
    };
  }

  test('gets a finished file when it is detached', async () => {
    const path = scratch()('take.wav');
    const { pipeline, clock, tee } = await playing();
    const branch = await tee.attach(`wavenc ! filesink location=${path}`);
    await clock.advance(SECOND / 2);
    await branch.detach();
    expect([(await discover(path)).duration, pipeline.children.length, pipeline.state]).toEqual([
      SECOND / 2,
      3,
      'playing',
    ]);
    await pipeline.stop();
  });

  test.each([
    ['mp4mux', 'mp4'],
    ['matroskamux', 'mkv'],
  ])('writes a file with %s whose times start at zero', async (muxer, extension) => {
    const path = scratch()(`take.${extension}`);
    const { pipeline, clock, tee } = await playing();
    const branch = await tee.attach(`audioconvert ! flacenc ! ${muxer} ! filesink location=${path}`);
    await clock.advance(SECOND / 2);
    await branch.detach();
    await pipeline.stop();
    const file = await Demuxer.open(path);
    expect(file.duration).toBeCloseTo(0.5, 2);
    await file.close();
  });

  test('that fails ends alone, with a warning', async () => {
    const { pipeline, clock, tee, shown } = await playing();
    const warning = pipeline.bus.next('warning');
    const branch = await tee.attach('identity error-after=2 ! fakesink');
    await clock.advance(SECOND);
    await branch.detach();
    expect([(await warning).error, pipeline.error, shown()]).toEqual([branch.error, undefined, 21]);
    await pipeline.stop();
  });

  test.each([
    ['filesink location=/nowhere/at/all', 'not-found'],
    ['videoconvert ! fakesink', 'link-failed'],
  ])('that cannot start, such as %s, is refused and leaves nothing behind', async (description, code) => {
    const { pipeline, clock, tee, shown } = await playing();
    await expect(tee.attach(description)).rejects.toMatchObject({ code });
    await clock.advance(SECOND);
    expect([pipeline.children.length, tee.srcPads.length, shown()]).toEqual([3, 1, 21]);
    await pipeline.stop();
  });
});

test('replace swaps a filter and then a sink, and loses no buffer', async () => {
  const file = scratch();
  const pipeline = launch`appsrc name=feed ! queue name=middle ! filesink name=old location=${file('a')}`;
  const [feed, done] = [pipeline.child('feed'), pipeline.run()];
  await feed.push(Uint8Array.of(1));
  await pipeline.play();
  await feed.push(Uint8Array.of(2));
  await pipeline.replace(pipeline.child('middle'), make('identity'));
  await feed.push(Uint8Array.of(3));
  await pipeline.replace(pipeline.child('old'), make('filesink', { location: file('b') }));
  await feed.push(Uint8Array.of(4));
  feed.end();
  await done;
  expect([...readFileSync(file('a')), ...readFileSync(file('b'))]).toEqual([1, 2, 3, 4]);
});
