import { expect, test } from 'vitest';
import { MILLISECOND, SECOND, Segment } from '../../core/index.ts';
import { Harness } from '../../testing/index.ts';

const caps = 'video/x-raw,format=GRAY8,width=4,height=1,framerate=25/1';
const frame = new Uint8Array(4);
const at = (n) => ({ pts: n * 40 * MILLISECOND, duration: 40 * MILLISECOND });
const counts = ({ props }) => ['rendered', 'dropped'].map((field) => props.stats.get(field));

test('a late buffer is dropped, reported upstream, and counted in a message', async () => {
  await using harness = await Harness.create('fakesink sync=true qos=true max-lateness=0', { caps });
  await harness.push(frame, at(0));
  await harness.clock.advance(SECOND / 2);
  await harness.push(frame, at(1));
  expect(harness.upstreamEvents).toContainEqual(
    expect.objectContaining({ type: 'qos', jitter: 460 * MILLISECOND, runningTime: 40 * MILLISECOND }),
  );
  expect(harness.messages).toContainEqual(expect.objectContaining({ type: 'qos', processed: 1, dropped: 1 }));
});

test('a filter skips the pictures that the sink has said would be late', async () => {
  await using harness = await Harness.create(
    'videoflip name=flip method=rotate-180 qos=true ! fakesink name=sink sync=true qos=true',
    { caps },
  );
  await harness.clock.advance(400 * MILLISECOND);
  for (let n = 0; n <= 10; n++) await harness.push(frame, at(n));
  const last = harness.messages.findLast(({ type }) => type === 'qos');
  expect([last.source.name, last.dropped, counts(harness.pipeline.child('sink'))]).toEqual(['flip', 9, [2, 0]]);
});

test('throttle-time drops the buffers that come too soon', async () => {
  await using harness = await Harness.create('fakesink sync=true throttle-time=100000000', { caps });
  await harness.clock.advance(SECOND);
  for (let n = 0; n < 7; n++) await harness.push(frame, at(n));
  expect(counts(harness.element)).toEqual([3, 4]);
});

test('max-bitrate spaces buffers by their size', async () => {
  await using harness = await Harness.create('fakesink max-bitrate=32');
  await harness.push(frame);
  const second = harness.push(frame);
  await harness.clock.advance(0.9 * SECOND);
  expect(counts(harness.element)).toEqual([1, 0]);
  await harness.clock.advance(0.1 * SECOND);
  expect(await second).toBe('ok');
});

test('ts-offset and render-delay move the wait, and a flush ends it', async () => {
  await using harness = await Harness.create('fakesink sync=true ts-offset=5000 render-delay=2000', { caps });
  const pushed = harness.push(frame, at(1));
  await harness.clock.advance(0);
  expect(harness.clock.nextWait).toBe(40 * MILLISECOND + 3000);
  await harness.flush();
  expect([await pushed, harness.clock.nextWait]).toEqual(['flushing', undefined]);
});

test('a buffer outside the segment is not rendered, and last-sample is the latest that was', async () => {
  await using harness = await Harness.create('fakesink', {
    caps,
    segment: new Segment({ start: 40 * MILLISECOND, stop: 80 * MILLISECOND }),
  });
  for (let n = 0; n < 3; n++) await harness.push(Uint8Array.of(n, n, n, n), at(n));
  expect([counts(harness.element), harness.element.props.lastSample.data[0]]).toEqual([[1, 0], 1]);
});
