import { describe, expect, test } from 'vitest';
import { InterpolationSource, launch, MILLISECOND, SECOND } from '../../host/node/index.ts';
import { Harness } from '../../testing/index.ts';
import { numbersOf, samplesOf } from '../../testing/playback.fixture.ts';

const raw = (format = 'S16LE', channels = 1) =>
  `audio/x-raw,layout=interleaved,rate=1000,format=${format},channels=${channels}`;
/** A source of one value, which is a quarter of full scale unless it is told otherwise. */
const steady = (more, caps = raw()) =>
  `audiotestsrc wave=square freq=0 volume=0.25 samplesperbuffer=7 ${more} ! ${caps}`;
const shorts = (samples) => [...numbersOf(samples, Int16Array)];
const times = (count, value) => Array(count).fill(value);

describe('audiomixer', () => {
  test('adds by running time, and ends with its longest input', async () => {
    const late = steady('num-buffers=2 timestamp-offset=10000000');
    const samples = await samplesOf(
      `${steady('num-buffers=2')} ! m. ${late} ! m. audiomixer name=m sink_1::volume=0.5`,
    );
    expect(shorts(samples)).toEqual([...times(10, 8191), ...times(4, 12286), ...times(10, 4095)]);
    expect(samples.map(({ buffer: { pts } }) => pts / MILLISECOND)).toEqual([0, 10, 20]);
  });

  test.each(['audiomixer', 'adder'])('%s converts formats and channels', async (mixer) => {
    const inputs = `${steady('num-buffers=1', raw('F32LE', 2))} ! m. ${steady('num-buffers=1', raw('F64LE'))} ! m.`;
    const samples = await samplesOf(`${inputs} ${mixer} name=m ! ${raw('U8', 2)}`);
    expect([...numbersOf(samples, Uint8Array)]).toEqual(times(14, 192));
  });

  test('a seek moves every input, and stops on the sample', async () => {
    const samples = await samplesOf(`${steady('')} ! m. ${steady('')} ! m. audiomixer name=m`, SECOND, {
      stop: 1025 * MILLISECOND,
    });
    expect(samples[0].buffer.pts).toBe(SECOND);
    expect(shorts(samples)).toEqual(times(25, 16382));
  });

  test('a gap is silence, and a flush drops what was half mixed', async () => {
    await using harness = await Harness.create('audiomixer', { caps: raw() });
    await harness.pushEvent({ type: 'gap', pts: 0, duration: 8 * MILLISECOND });
    await harness.push(Int16Array.of(1, 2, 3, 4), { pts: 8 * MILLISECOND });
    expect(shorts([await harness.pull()])).toEqual([...times(8, 0), 1, 2]);
    await harness.flush();
    await harness.push(Int16Array.of(9), { pts: 0 });
    expect(shorts(await harness.finish())).toEqual([9]);
  });

  test('the volume of a pad follows a curve', async () => {
    await using harness = await Harness.create('audiomixer', { caps: raw() });
    const curve = new InterpolationSource('linear');
    curve.set(0, 0);
    curve.set(20 * MILLISECOND, 1);
    harness.element.sinkPads[0].control('volume', curve);
    await harness.push(new Int16Array(30).fill(100), { pts: 0 });
    expect(shorts(await harness.finish())).toEqual([...times(10, 0), ...times(10, 50), ...times(10, 100)]);
  });

  test('a live input that is late is left out once the latency has passed', async () => {
    await using harness = await Harness.create('audiomixer latency=5000000', { caps: raw(), isLive: true });
    harness.element.requestPad('sink_%u');
    expect(await harness.sinkPad.peerQuery({ type: 'latency' })).toMatchObject({ isLive: true, min: 15 * MILLISECOND });
    await harness.push(new Int16Array(10).fill(5), { pts: 0 });
    await harness.clock.advance(14 * MILLISECOND);
    expect(harness.pending).toBe(0);
    await harness.clock.advance(MILLISECOND);
    expect(shorts([await harness.pull()])).toEqual(times(10, 5));
  });

  test('it goes on when the pad that it waits for is removed', async () => {
    await using harness = await Harness.create('audiomixer', { caps: raw() });
    const idle = harness.element.requestPad('sink_%u');
    await harness.push(new Int16Array(10).fill(5), { pts: 0 });
    expect(harness.pending).toBe(0);
    harness.element.releasePad(idle);
    expect(shorts([await harness.pull()])).toEqual(times(10, 5));
  });

  test('inputs of two rates are refused', async () => {
    const other = steady('num-buffers=2', 'audio/x-raw,rate=8000');
    await expect(
      launch(`${steady('num-buffers=2')} ! m. ${other} ! m. audiomixer name=m ! fakesink`).run(),
    ).rejects.toThrow(/rate|feed/);
  });
});

test('channels that are split and joined by their positions keep their places', async () => {
  const description =
    'audiopanorama panorama=1 ! deinterleave name=d keep-positions=true d.src_1 ! i.sink_0 d.src_0 ! i.sink_1 interleave name=i';
  const samples = await samplesOf(`${steady('num-buffers=1')} ! ${description}`);
  expect(shorts(samples)).toEqual(times(7, [0, 8191]).flat());
});

test('audiorate fills a hole and drops an overlap', async () => {
  await using harness = await Harness.create('audiorate tolerance=0', { caps: raw() });
  for (const start of [0, 4, 5]) await harness.push(Int16Array.of(1, 2), { pts: start * MILLISECOND });
  expect(shorts(await harness.finish())).toEqual([1, 2, 0, 0, 1, 2, 2]);
  expect(harness.element.props).toMatchObject({ in: 6, out: 7, add: 2, drop: 1 });
});
