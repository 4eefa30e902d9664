import { expect, test } from 'vitest';
import { MILLISECOND } from '../../host/node/index.ts';
import { Harness } from '../../testing/index.ts';
import { PCMA, soundPacket } from '../../testing/rtp.fixture.ts';

const open = (props = '', caps = PCMA) => Harness.create(`rtpjitterbuffer latency=100 ${props}`, { caps });
const shown = (samples) => samples.map(({ data, buffer: { pts } }) => [data[12], Math.round(pts / MILLISECOND)]);

async function arrive(harness, numbers, fields) {
  for (const n of numbers) await harness.push(soundPacket(n, fields), { pts: harness.pipeline.runningTime });
}

test('it orders packets across both wraps, and drops repeats', async () => {
  await using harness = await open('mode=none');
  await arrive(harness, [0, 2, 1, 2, 4, 3]);
  expect(harness.pending).toBe(0);
  await harness.clock.advance(100 * MILLISECOND);
  expect(harness.pending).toBe(5);
  expect(shown(await harness.finish())).toEqual([0, 1, 2, 3, 4].map((n) => [n, 20 * n]));
  expect(harness.element.get('stats').get('num-duplicates')).toBe(1);
});

test('it waits the latency for a missing packet, then says that it is lost, and drops it if it comes', async () => {
  await using harness = await open('do-lost=true faststart-min-packets=1 post-drop-messages=true');
  await arrive(harness, [0, 2]);
  await harness.clock.advance(99 * MILLISECOND);
  expect(harness.pending).toBe(1);
  await harness.clock.advance(MILLISECOND);
  await arrive(harness, [1]);
  expect((await harness.finish()).map(({ data }) => data[12])).toEqual([0, 2]);
  expect(harness.events.find(({ type }) => type === 'custom').structure.get('seqnum')).toBe(65535);
  expect(harness.messages.find(({ type }) => type === 'element').structure.get('reason')).toBe('too-late');
});

test('it ignores a stray packet, and follows a sender that starts again, with rising times', async () => {
  await using harness = await open('mode=none');
  await arrive(harness, [0]);
  await arrive(harness, [9], { ssrc: 9 });
  await arrive(harness, [1]);
  await harness.clock.advance(500 * MILLISECOND);
  await arrive(harness, [5, 6, 7], { ssrc: 2 });
  expect(shown(await harness.finish())).toEqual([
    [0, 0],
    [1, 20],
    [5, 500],
    [6, 520],
    [7, 540],
  ]);
});

test('it adds its latency to the answer, and starts afresh after a flush', async () => {
  await using harness = await open();
  await arrive(harness, [7]);
  await harness.flush();
  await arrive(harness, [0]);
  expect(await harness.sinkPad.peerQuery({ type: 'latency' })).toMatchObject({ isLive: true, min: 100 * MILLISECOND });
  expect(shown(await harness.finish())).toEqual([[0, 0]]);
});

test('it takes the clock rate from the depayloader, and says what to type when nothing gives one', async () => {
  await using known = await Harness.create('rtpjitterbuffer ! rtpopusdepay');
  await known.push(soundPacket(0, { payloadType: 96 }));
  expect(await known.finish()).toHaveLength(1);
  await using unknown = await open('', 'application/x-rtp');
  await expect(arrive(unknown, Array(20).keys(), { payloadType: 96 })).rejects.toMatchObject({
    hint: expect.stringContaining('clock-rate='),
  });
});

test.each([
  ['first', [26, 8, 8], [1, 2]],
  ['first, and nothing describes it', [20, 8, 8], [1, 2]],
  ['later', [8, 26, 8], [0, 2]],
])('a packet of a type that the depayloader cannot take is dropped when it comes %s', async (_, types, kept) => {
  await using harness = await open('! rtppcmadepay');
  for (const [n, payloadType] of types.entries()) await arrive(harness, [n], { payloadType });
  expect((await harness.finish()).map(({ data }) => data[0])).toEqual(kept);
  expect(harness.messages.flatMap(({ error }) => error?.message ?? [])).toEqual([
    expect.stringMatching(/drops packets of the payload type 2[06]/),
  ]);
});

test('a stream of a type that the depayloader cannot take is an error', async () => {
  await using harness = await open('faststart-min-packets=1 ! rtppcmadepay');
  await expect(arrive(harness, Array(20).keys(), { payloadType: 26 })).rejects.toMatchObject({
    code: 'not-negotiated',
  });
});
