import { expect, test } from 'vitest';
import { launch, SECOND } from '../../host/node/index.ts';

// Pictures this large, with a method that no kernel has, are scaled off the thread.
const scaled = (count, rest) =>
  launch(`videotestsrc num-buffers=${count} pattern=black ! video/x-raw,format=GRAY8,width=1280,height=800,framerate=10/1
    ! videoscale name=scale method=lanczos ! video/x-raw,width=64,height=40 ${rest}`);
const tenths = (from, to) => Array.from({ length: to - from }, (_, n) => ((from + n) * SECOND) / 10);

test('pictures that overlap keep their order, with the events among them, through a change of method', async () => {
  await using pipeline = scaled(12, '! fakesink');
  const scale = pipeline.child('scale');
  const passed = { sink: [], src: [] };
  for (const [name, items] of Object.entries(passed)) {
    scale.pad(name).probe('buffer', ({ pts }) => void items.push(pts));
    scale.pad(name).probe('event', ({ type }) => void items.push(type));
  }
  scale.pad('sink').peer.probe('buffer', async ({ offset }) => {
    if (offset === 5) await scale.pad('sink').pushEvent({ type: 'gap', pts: SECOND / 2, duration: 0 });
    if (offset === 8) scale.props.method = 'sinc';
  });
  await pipeline.run();
  expect(passed.src).toEqual(passed.sink);
  expect(passed.src.slice(3)).toEqual([...tenths(0, 5), 'gap', ...tenths(5, 12), 'eos']);
});

test('no picture from before a seek comes after it', async () => {
  await using pipeline = scaled(100, '! appsink name=end sync=false max-buffers=2');
  await pipeline.play();
  await pipeline.seek(2 * SECOND, { stop: 3 * SECOND });
  const times = [];
  for await (const { buffer } of pipeline.child('end')) times.push(buffer.pts);
  expect(times).toEqual(tenths(20, 30));
});

test('the only picture is not lost in silence when nothing takes it', async () => {
  await expect(scaled(1, '! identity').run()).rejects.toMatchObject({ code: 'not-linked' });
});
