import { expect, test } from 'vitest';
import { SECOND } from '../../host/node/index.ts';
import { Harness } from '../../testing/index.ts';
import { numbersOf, samplesOf } from '../../testing/playback.fixture.ts';

const raw = (channels = 1) => `audio/x-raw,layout=interleaved,rate=8000,format=F32LE,channels=${channels}`;
const tone = (freq) => `audiotestsrc freq=${freq} volume=0.25 samplesperbuffer=800 num-buffers=20 ! ${raw()}`;

async function messagesOf(description) {
  await using harness = await Harness.create(description);
  await harness.finish();
  return harness.messages.filter(({ type }) => type === 'element').map(({ structure }) => structure);
}

test.each([
  ['audioamplify amplification=3', 1, [0.75, -1, 0, 0]],
  ['audioamplify amplification=3 clipping-method=wrap-negative', 1, [0.75, 0.5, 0, 0]],
  ['audioamplify amplification=3 clipping-method=wrap-positive', 1, [0.75, -0.5, 0, 0]],
  ['audioinvert degree=0.75', 1, [-0.125, 0.25, 0, 0]],
  ['audioecho delay=250000 intensity=0.5', 1, [0.25, -0.5, 0.125, -0.25]],
  ['audiopanorama panorama=0.5', 2, [0.125, -0.375, 0, 0]],
  ['audiopanorama panorama=0.5 method=simple', 2, [0.125, -0.5, 0, 0]],
  ...['audioamplify', 'audioinvert', 'audioecho', 'audiopanorama', 'equalizer-3bands', 'scaletempo', 'level'].map(
    (name) => [name, 2, [0.25, -0.5, 0, 0]],
  ),
])('%s gives the right samples', async (description, channels, expected) => {
  await using harness = await Harness.create(description, { caps: raw(channels) });
  await harness.push(Float32Array.of(0.25, -0.5, 0, 0), { pts: 0 });
  expect([...numbersOf(await harness.finish())].map((value) => value + 0)).toEqual(expected);
});

test('a band of an equalizer has its gain at its centre', async () => {
  const sound = numbersOf(await samplesOf(`${tone(947)} ! equalizer-10bands band5=6`));
  expect(Math.max(...sound.subarray(8000))).toBeCloseTo(0.25 * 10 ** (6 / 20), 2);
});

test.each([0.5, 2])('scaletempo keeps the pitch at rate %d', async (rate) => {
  const sound = numbersOf(await samplesOf(`${tone(400)} ! scaletempo`, 0, { rate, stop: SECOND }));
  const cycles = sound.filter((value, i) => value >= 0 && sound[i - 1] < 0).length;
  expect(sound).toHaveLength(8000 / rate);
  expect(Math.abs(cycles * rate - 400)).toBeLessThan(12);
});

test('level posts the loudness of each interval', async () => {
  const messages = await messagesOf(`${tone(1000)} ! level interval=500000000`);
  expect(messages.map((message) => message.number('timestamp') / SECOND)).toEqual([0, 0.5, 1, 1.5]);
  expect(Number(messages[0].get('peak')[0])).toBeCloseTo(-12.04, 2);
  expect(Number(messages[0].get('rms')[0])).toBeCloseTo(-15.05, 2);
});

test('spectrum finds a tone in its band', async () => {
  const [message] = await messagesOf(`${tone(1200)} ! spectrum bands=11 multi-channel=true`);
  expect(message.get('magnitude')[0].map(Math.round)).toEqual([-60, -60, -31, -23, -31, -60, -60, -60, -60, -60, -60]);
});

test.each(['wavescope', 'spectrascope'])('%s draws a picture for each stretch of sound', async (scope) => {
  const pictures = await samplesOf(`${tone(400)} ! ${scope} ! video/x-raw,width=32,height=16,framerate=5/1`);
  expect(pictures.map(({ buffer: { pts } }) => (5 * pts) / SECOND)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
  expect(numbersOf([pictures[0]], Int32Array)).toContain(0xffffff);
});
