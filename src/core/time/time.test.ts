import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TestClock } from '../../testing/index.ts';
import {
  formatTime,
  InterpolationSource,
  LfoSource,
  MILLISECOND,
  SECOND,
  Segment,
  StreamIndex,
  scale,
  TriggerSource,
} from '../index.ts';

test('scale is exact where the product would overflow', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 0, max: 2 ** 32 }),
      fc.integer({ min: 1, max: 1001 * SECOND }),
      fc.integer({ min: 500_000, max: 2 ** 40 }),
      (value, numerator, denominator) => {
        expect(scale(value, numerator, denominator)).toBe(
          Number((BigInt(value) * BigInt(numerator)) / BigInt(denominator)),
        );
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

test('times print with hours, and with a sign', () => {
  expect([formatTime(3723.5 * SECOND), formatTime(-MILLISECOND, 3)]).toEqual(['1:02:03.500000000', '-0:00:00.001']);
});

describe('a segment', () => {
  test('maps a position to running time and back, at any rate', () => {
    fc.assert(
      fc.property(fc.constantFrom(1, 2, 0.5, -1, -4), fc.nat(1000), fc.nat(1000), (rate, base, along) => {
        const segment = new Segment({ rate, base, start: 4000, stop: 8000 });
        const position = 4000 + 4 * along;
        expect(segment.fromRunningTime(segment.toRunningTime(position))).toBe(position);
      }),
      { seed: 2 },
    );
  });

  test('runs from its stop in reverse, and knows nothing outside itself', () => {
    const segment = new Segment({ rate: -2, start: 100, stop: 300, time: 100, base: 7 });
    expect([300, 100, 301].map((position) => segment.toRunningTime(position))).toEqual([7, 107, undefined]);
    expect([segment.toStreamTime(200), segment.clip(50, 150), segment.clip(300, 400), segment.clip(0, 100)]).toEqual([
      200,
      [100, 150],
      undefined,
      undefined,
    ]);
  });
});

describe('a clock', () => {
  test('ends waits in order of time, and not those that were cancelled', async () => {
    const [clock, rung] = [new TestClock(), []];
    for (const time of [30, 10, 20]) clock.at(time, () => rung.push([time, clock.now()]));
    clock.at(15, () => rung.push('cancelled'))();
    await clock.advance(25);
    expect(rung).toEqual([
      [10, 10],
      [20, 20],
    ]);
  });

  test('repeats a wait until that is stopped', async () => {
    const [clock, rung] = [new TestClock(), []];
    const stop = clock.every(5, 10, (time) => rung.push(time));
    await clock.advance(30);
    stop();
    await clock.advance(30);
    expect(rung).toEqual([5, 15, 25]);
  });

  test('gives up a wait on a signal', async () => {
    const [clock, controller] = [new TestClock(), new AbortController()];
    const wait = clock.wait(SECOND, { signal: controller.signal });
    controller.abort('enough');
    await expect(wait).rejects.toBe('enough');
    expect(clock.nextWait).toBeUndefined();
  });

  test('that runs fast follows its master once it is slaved', async () => {
    const [master, slave] = [new TestClock(), new TestClock()];
    await master.advance(5 * SECOND);
    slave.slaveTo(master);
    for (let i = 0; i < 20; i++) {
      await slave.advance(101 * MILLISECOND);
      await master.advance(100 * MILLISECOND);
    }
    expect(slave.calibration.rate).toBeCloseTo(100 / 101, 6);
    await slave.advance(1010 * MILLISECOND);
    expect(Math.abs(slave.now() - 8 * SECOND)).toBeLessThan(1000);
  });
});

describe('control sources', () => {
  const points = [
    [0, 0],
    [10, 0],
    [20, 1],
    [30, 1],
  ];

  test('every interpolation passes through its points, has no value before them, and holds the last', () => {
    for (const mode of ['none', 'linear', 'cubic', 'cubic-monotonic']) {
      const source = new InterpolationSource(mode, points.toReversed());
      expect([-1, 0, 10, 20, 99].map((time) => source.valueAt(time))).toEqual([undefined, 0, 0, 1, 1]);
    }
  });

  test('a cubic overshoots a step, and a monotonic cubic does not', () => {
    const at = (mode, time) => new InterpolationSource(mode, points).valueAt(time);
    expect([at('none', 15), at('linear', 15), at('cubic-monotonic', 5), at('cubic-monotonic', 25)]).toEqual([
      0, 0.5, 0, 1,
    ]);
    expect(at('cubic', 5)).toBeCloseTo(-0.125);
  });

  test('a trigger has a value only near its points', () => {
    const source = new TriggerSource([[100, 3]], { tolerance: 5 });
    expect([94, 95, 105, 106].map((time) => source.valueAt(time))).toEqual([undefined, 3, 3, undefined]);
  });

  test.each([
    ['sine', [0, 1, 0, -1]],
    ['square', [-1, -1, 1, 1]],
    ['saw', [1, 0.5, 0, -0.5]],
    ['reverse-saw', [-1, -0.5, 0, 0.5]],
    ['triangle', [0, 1, 0, -1]],
  ])('an oscillator draws a %s', (waveform, quarters) => {
    const source = new LfoSource({ waveform, frequency: 2, amplitude: 3, offset: 10, timeshift: SECOND / 8 });
    quarters.forEach((value, i) => void expect(source.valueAt(((i + 1) * SECOND) / 8)).toBeCloseTo(10 + 3 * value));
  });
});

describe('an index', () => {
  function filled() {
    const index = new StreamIndex();
    const writer = index.writer('video');
    for (const n of [4, 0, 2, 1, 3]) writer.add({ time: n * SECOND, bytes: 100 * n, default: 25 * n }, n % 2 === 0);
    index.newGroup('fuzzy');
    index.writer('audio').add({ time: SECOND, bytes: 7 });
    return index;
  }

  test('finds the entry at, before or after a place, in any format', () => {
    const writer = filled().writer('video');
    const bytes = (...lookup) => writer.find(...lookup)?.bytes;
    expect([
      bytes('time', 3.5 * SECOND),
      bytes('time', 3.5 * SECOND, { keyUnit: true }),
      bytes('default', 26, { method: 'after' }),
    ]).toEqual([300, 200, 200]);
    expect([
      bytes('bytes', 100, { method: 'exact' }),
      bytes('bytes', 101, { method: 'exact' }),
      bytes('time', -1),
    ]).toEqual([100, undefined, undefined]);
  });

  test('keeps no repeat, and nothing that its filter refuses', () => {
    const index = filled();
    index.filter = ({ isKeyUnit }) => isKeyUnit;
    index.writer('video').add({ time: 0, bytes: 0, default: 0 });
    index.writer('video').add({ time: 9 }, false);
    expect(index.entries).toHaveLength(6);
  });

  test('opens whole after a save, with or without a byte-order mark', () => {
    const index = filled();
    const loaded = StreamIndex.load(`\uFEFF${index.save()}`);
    expect([loaded.entries, loaded.group, loaded.certainty]).toEqual([index.entries, 1, 'fuzzy']);
  });

  test('opens a file of version 1', () => {
    const saved =
      '{"format":"millrace-index","version":1,"groups":["certain"],"writers":{"h264parse":[[500,9,null,0,1]]}}';
    expect(StreamIndex.load(saved).entries).toEqual([
      { writer: 'h264parse', group: 0, time: 500, bytes: 9, isKeyUnit: true },
    ]);
  });

  test.each([
    ['{"format":"millrace-index","version":2}', /version 2/],
    ['{"a":1}', /not a Millrace index/],
    ['{"format":"millrace-index","version":1,"groups":["certain"],"writers":{"a":[["x"]]}}', /no entry/],
    ['time,bytes', /not JSON/],
  ])('refuses %s', (text, reason) => {
    expect(() => StreamIndex.load(text)).toThrow(reason);
  });
});
