import { describe, expect, test } from 'vitest';
import { launch, limits, MILLISECOND, make, SECOND, Structure } from '../../host/node/index.ts';
import { TestClock } from '../../testing/index.ts';
import { Element } from '../index.ts';

const GREY = 'video/x-raw,format=GRAY8,width=4,height=4,framerate=10/1';

function onTestClock(description) {
  const [pipeline, clock] = [launch(description), new TestClock()];
  pipeline.useClock(clock);
  const shown = [];
  const sink = pipeline.child('sink');
  sink.props.signalHandoffs = true;
  sink.on('handoff', ({ pts }) => shown.push([pts / MILLISECOND, clock.now() / MILLISECOND]));
  return { pipeline, clock, shown };
}

/** Gives nothing until it has `count` buffers, as an encoder with look-ahead does. */
function lookAhead(count) {
  return new (class extends Element.define({
    name: 'lookahead',
    pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
  }) {
    held = [];
    chain(buffer) {
      return this.held.push(buffer) > count ? this.pad('src').push(this.held.shift()) : 'ok';
    }
  })();
}

describe('states', () => {
  test('a pipeline is paused only once its sinks have data', async () => {
    await using pipeline = launch('appsrc name=feed ! fakesink');
    const paused = pipeline.pause();
    await new TestClock().advance(0);
    expect([pipeline.state, pipeline.isPrerolling]).toEqual(['ready', true]);
    await pipeline.child('feed').push(Uint8Array.of(1));
    await paused;
    expect(pipeline.state).toBe('paused');
  });

  test('a live pipeline pauses with no data, and makes none until it plays', async () => {
    const { pipeline, clock, shown } = onTestClock(`videotestsrc is-live=true ! ${GREY} ! fakesink name=sink`);
    await pipeline.pause();
    await clock.advance(SECOND);
    expect(shown).toEqual([]);
    await pipeline.play();
    await clock.advance(100 * MILLISECOND);
    expect(shown).toEqual([
      [0, 1000],
      [100, 1100],
    ]);
    await pipeline.stop();
  });

  test('a locked element is left alone', async () => {
    const pipeline = launch('fakesrc num-buffers=1 ! fakesink fakesrc name=idle');
    const states = [];
    pipeline.child('idle').isStateLocked = true;
    pipeline.bus.on('state-changed', ({ source }) => states.push(source.name));
    await pipeline.run();
    expect(states).not.toContain('idle');
  });

  test.each([
    'null-to-ready',
    'ready-to-paused',
    'paused-to-playing',
    'playing-to-paused',
    'paused-to-ready',
    'ready-to-null',
  ])('a failure at %s is one error, and leaves every element in the null state', async (transition) => {
    const pipeline = launch(
      `fakesrc num-buffers=2 ! tee name=t ! queue ! fakesink state-error=${transition} t. ! queue ! fakesink`,
    );
    const errors = [];
    pipeline.bus.on('error', ({ error }) => errors.push(error));
    await expect(pipeline.run()).rejects.toMatchObject({ source: 'fakesink0' });
    expect(errors).toHaveLength(1);
    expect(new Set([pipeline, ...pipeline.descendants].map(({ state }) => state))).toEqual(new Set(['null']));
  });

  test('a pipeline that has failed can run again', async () => {
    const pipeline = launch('fakesrc num-buffers=3 ! identity name=trap error-after=2 ! fakesink');
    await expect(pipeline.run()).rejects.toThrow(/error-after/);
    pipeline.child('trap').props.errorAfter = -1;
    await pipeline.run();
    expect(pipeline.error).toBeUndefined();
  });

  test('a chain of a thousand elements runs', async () => {
    const pipeline = launch(`audiotestsrc num-buffers=3 ${'! identity '.repeat(1000)} ! fakesink name=sink`);
    await pipeline.run();
    expect(pipeline.child('sink').props.stats.get('rendered')).toBe(3);
  });
});

describe('the bus', () => {
  test('can be read with for await until the pipeline stops', async () => {
    const pipeline = launch('fakesrc num-buffers=1 ! fakesink');
    const messages = pipeline.bus[Symbol.asyncIterator]();
    pipeline.post({ type: 'application', structure: new Structure('hello') });
    await pipeline.run();
    const types = [];
    for await (const { type } of { [Symbol.asyncIterator]: () => messages }) types.push(type);
    expect(types).toEqual(
      expect.arrayContaining(['application', 'stream-start', 'async-done', 'new-clock', 'eos', 'stream-status']),
    );
  });

  test.each([
    ['a probe', (pipeline, fail) => pipeline.child('sink').pad('sink').probe('buffer', fail)],
    [
      'an asynchronous probe',
      (pipeline, fail) =>
        pipeline
          .child('sink')
          .pad('sink')
          .probe('buffer', async () => fail()),
    ],
    ['a bus listener', (pipeline, fail) => pipeline.bus.on('stream-start', fail)],
  ])('%s that throws fails the run, with the cause', async (_, install) => {
    const pipeline = launch('fakesrc ! queue ! fakesink name=sink');
    const mine = new Error('mine');
    install(pipeline, () => {
      throw mine;
    });
    await expect(pipeline.run()).rejects.toMatchObject({ cause: mine });
  });
});

describe('time', () => {
  test('running time stands still in a pause', async () => {
    const { pipeline, clock, shown } = onTestClock(`videotestsrc ! ${GREY} ! fakesink name=sink sync=true`);
    await pipeline.play();
    await clock.advance(150 * MILLISECOND);
    await pipeline.pause();
    await clock.advance(SECOND);
    expect(await pipeline.position()).toBe(150 * MILLISECOND);
    await pipeline.play();
    await clock.advance(50 * MILLISECOND);
    expect(shown).toEqual([
      [0, 0],
      [100, 100],
      [200, 1200],
    ]);
    await pipeline.stop();
  });

  test('a flushing seek while playing starts running time again', async () => {
    const { pipeline, clock, shown } = onTestClock(`videotestsrc ! ${GREY} ! queue ! fakesink name=sink sync=true`);
    await pipeline.play();
    await clock.advance(50 * MILLISECOND);
    await pipeline.seek(5 * SECOND, { rate: 2 });
    await clock.advance(50 * MILLISECOND);
    expect([pipeline.state, shown]).toEqual([
      'playing',
      [
        [0, 0],
        [5000, 50],
        [5100, 100],
      ],
    ]);
    await pipeline.stop();
  });

  test('a pad offset delays all that passes', async () => {
    const { pipeline, clock, shown } = onTestClock(`videotestsrc name=source ! ${GREY} ! fakesink name=sink sync=true`);
    pipeline.child('source').pad('src').offset = 30 * MILLISECOND;
    await pipeline.play();
    await clock.advance(130 * MILLISECOND);
    expect(shown).toEqual([
      [0, 30],
      [100, 130],
    ]);
    await pipeline.stop();
  });

  test('every sink waits for the latency of the slowest live branch', async () => {
    const { pipeline, clock, shown } =
      onTestClock(`videotestsrc is-live=true ! ${GREY} ! queue ! fakesink name=sink sync=true
      audiotestsrc is-live=true samplesperbuffer=22050 ! queue ! fakesink sync=true`);
    await pipeline.play();
    await clock.advance(620 * MILLISECOND);
    expect(await pipeline.query({ type: 'latency' })).toMatchObject({ isLive: true, min: 520 * MILLISECOND });
    expect(shown).toEqual([
      [0, 520],
      [100, 620],
    ]);
    await pipeline.stop();
  });

  test("a pipeline takes an element's clock, and picks another when that element goes", async () => {
    await using pipeline = launch('fakesrc is-live=true format=time sync=true sizetype=fixed datarate=1 ! fakesink');
    const [provider, offered] = [make('fakesink', { async: false }), new TestClock()];
    provider.provideClock = () => offered;
    provider.isStateLocked = true;
    pipeline.add(provider);
    await pipeline.play();
    expect(pipeline.clock).toBe(offered);
    const [lost, next] = [pipeline.bus.next('clock-lost'), pipeline.bus.next('new-clock')];
    pipeline.remove(provider);
    expect([(await lost).clock, (await next).clock.name]).toEqual([offered, 'system-clock']);
  });

  test('a step by time moves the position, and playing goes on from there', async () => {
    const { pipeline, clock, shown } = onTestClock(`videotestsrc ! ${GREY} ! fakesink name=sink sync=true`);
    await pipeline.pause();
    await pipeline.step({ time: 300 * MILLISECOND });
    await pipeline.step({ buffers: 2 });
    expect(await pipeline.position()).toBe(500 * MILLISECOND);
    await pipeline.play();
    await clock.advance(100 * MILLISECOND);
    expect(shown).toEqual([
      [500, 0],
      [600, 100],
    ]);
    await pipeline.stop();
  });

  test('a seek can be in frames', async () => {
    await using pipeline = launch(`videotestsrc ! ${GREY} ! fakesink`);
    await pipeline.pause();
    await pipeline.seek(42, { format: 'default' });
    expect([await pipeline.position(), await pipeline.position('default')]).toEqual([4.2 * SECOND, 42]);
  });

  test('a seek on a live source, or on a stopped pipeline, is a clear error', async () => {
    await using pipeline = launch('audiotestsrc is-live=true ! fakesink');
    await expect(pipeline.seek(0)).rejects.toMatchObject({ code: 'invalid-state' });
    await pipeline.play();
    await expect(pipeline.seek(SECOND)).rejects.toMatchObject({ code: 'not-seekable' });
    expect(pipeline.state).toBe('playing');
  });

  test('tasks take their turns from the pool that a program gives', async () => {
    const pipeline = launch('fakesrc num-buffers=1 ! queue ! fakesink');
    const turns = new Set();
    pipeline.taskPool = { turn: async ({ name }) => void turns.add(name) };
    await pipeline.run();
    expect(turns).toEqual(new Set(['fakesrc0', 'queue0']));
  });
});

describe('waits', () => {
  test.each([
    ['with no queues', ''],
    ['with queues that are too small', 'queue max-size-buffers=2 !'],
  ])('a branch that looks far ahead does not starve the other, %s', async (_, queue) => {
    const parts = ['fakesrc num-buffers=500 ! tee name=t ! ', ` ! fakesink t. ! ${queue} fakesink name=other`];
    const pipeline = launch(parts, lookAhead(300));
    await pipeline.run();
    expect(pipeline.child('other').props.stats.get('rendered')).toBe(500);
  });

  test('a cycle that no buffering breaks fails, and says who waits for whom', async () => {
    const { stallBytes } = limits;
    limits.stallBytes = 1 << 20;
    const pipeline = launch`fakesrc sizetype=fixed ! tee name=t ! ${lookAhead(1e9)} ! fakesink name=starved t. ! queue ! fakesink name=held`;
    const error = await pipeline.run().catch((thrown) => thrown);
    limits.stallBytes = stallBytes;
    expect(error.code).toBe('stalled');
    expect(error.details).toEqual(
      expect.arrayContaining(['queue0 is full', 'held holds its first buffer until starved can start']),
    );
  });

  test('a sink that nothing feeds is named', async () => {
    await expect(launch('fakesrc ! fakesink queue name=lonely ! fakesink').run()).rejects.toThrow(
      'nothing feeds lonely.sink',
    );
  });

  test('a stream that nothing takes is named', async () => {
    await expect(launch('fakesrc ! identity name=last').run()).rejects.toMatchObject({
      code: 'not-linked',
      source: 'last',
    });
  });
});
