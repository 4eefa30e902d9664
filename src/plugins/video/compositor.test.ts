import { describe, expect, test } from 'vitest';
import { InterpolationSource, launch, MILLISECOND, SECOND } from '../../host/node/index.ts';
import { VIDEO_FORMATS } from '../../media/index.ts';
import { Harness } from '../../testing/index.ts';
import { samplesOf } from '../../testing/playback.fixture.ts';

const TENTH = 100 * MILLISECOND;
const grey = (width, rate = 10) => `video/x-raw,format=GRAY8,width=${width},height=1,framerate=${rate}/1`;
const solid = (color, caps, count = 1) =>
  `videotestsrc num-buffers=${count} pattern=solid-color foreground-color=${color} ! ${caps} ! c.`;
const WHITE = '0xffffffff';
const rowOf = ({ data }) => [...data];
const row = (value) => new Uint8Array(4).fill(value);
const at = (n, length = 1) => ({ pts: n * TENTH, duration: length * TENTH });

describe('what is drawn', () => {
  test('position, size, order and alpha', async () => {
    const pads = 'sink_0::zorder=5 sink_0::xpos=4 sink_0::alpha=0.5 sink_1::xpos=-1 sink_1::width=6';
    const inputs = `${solid('0xff000000', grey(2))} ${solid(WHITE, grey(2))}`;
    const [picture] = await samplesOf(`${inputs} compositor name=c background=black ${pads} ! ${grey(7)}`);
    expect(rowOf(picture)).toEqual([235, 235, 235, 235, 126, 8, 0]);
  });

  test('the output has room for every input, the highest rate, and alpha if an input has', async () => {
    const inputs = `${solid(WHITE, grey(8, 5))} ${solid(WHITE, 'video/x-raw,format=BGRA,width=3,height=3,framerate=20/1')}`;
    const samples = await samplesOf(`${inputs} compositor name=c sink_1::ypos=2`);
    const fields = ['format', 'width', 'height', 'framerate'].map((field) => samples[0].caps.get(field));
    expect([fields.join(' '), samples.length]).toEqual(['BGRA 8 5 20/1', 4]);
  });

  test.each(VIDEO_FORMATS.filter((name) => !name.startsWith('GRAY')))('per-pixel alpha on %s', async (format) => {
    const size = 'width=33,height=17';
    const inputs = `${solid('0xff0000ff', `video/x-raw,format=I420,${size}`)} ${solid('0x80ff0000', 'video/x-raw,format=RGBA64_LE,width=9,height=5')}`;
    const mixer = `compositor name=c sink_1::width=33 sink_1::height=17 ! video/x-raw,format=${format}`;
    const [{ data }] = await samplesOf(`${inputs} ${mixer} ! videoconvert ! video/x-raw,format=RGB`);
    const errors = [...data].map((byte, i) => Math.abs(byte - [128, 0, 127][i % 3]));
    expect(Math.max(...errors)).toBeLessThan(/1[56]$/.test(format) ? 12 : 6);
  });

  test('a picture is fitted to its box if the policy says so', async () => {
    const pad = 'sink_0::width=6 sink_0::height=1 sink_0::sizing-policy=keep-aspect-ratio';
    const [picture] = await samplesOf(`${solid(WHITE, grey(2))} compositor name=c background=black ${pad}`);
    expect(rowOf(picture)).toEqual([0, 0, 235, 235, 0, 0]);
  });

  test.each([
    [false, 0],
    [true, 235],
  ])('repeat-after-eos=%s', async (repeats, last) => {
    const inputs = `${solid(WHITE, grey(1))} ${solid(WHITE, grey(1), 3)}`;
    const pads = `sink_0::repeat-after-eos=${repeats} sink_1::xpos=1`;
    const samples = await samplesOf(`${inputs} compositor name=c background=black ${pads}`);
    expect(samples.map(({ data }) => data[0])).toEqual([235, last, last]);
  });

  test('a control source moves a picture', async () => {
    await using harness = await Harness.create('compositor background=black', { caps: grey(1), outputCaps: grey(3) });
    const path = new InterpolationSource('linear', [
      [0, 0],
      [2 * TENTH, 2],
    ]);
    harness.element.sinkPads[0].control('xpos', path);
    await harness.push(row(9), at(0, 3));
    expect((await harness.finish()).map(({ data }) => data.indexOf(9))).toEqual([0, 1, 2]);
  });
});

describe('time', () => {
  const mixer = (options = '', more = {}) =>
    Harness.create(`compositor background=black ${options}`, { caps: grey(4), ...more });

  test('a faster input loses pictures, and a slower one repeats them', async () => {
    for (const [rate, expected] of [
      [5, [1, 3]],
      [20, [1, 1, 2, 2, 3, 3, 4, 4]],
    ]) {
      await using harness = await mixer('', { outputCaps: grey(4, rate) });
      for (const n of [0, 1, 2, 3]) await harness.push(row(n + 1), at(n));
      expect((await harness.finish()).map(({ data }) => data[0])).toEqual(expected);
    }
  });

  test('a gap shows the background, and a hole repeats the last picture', async () => {
    await using harness = await mixer();
    await harness.push(row(1), at(0));
    await harness.pushEvent({ type: 'gap', ...at(1, 2) });
    await harness.push(row(2), at(3));
    await harness.push(row(3), at(5));
    expect((await harness.finish()).map(({ data }) => data[0])).toEqual([1, 0, 0, 2, 2, 3]);
  });

  test('a flush forgets the picture, and time starts again', async () => {
    await using harness = await mixer();
    await harness.push(row(1), at(0));
    await harness.pull();
    await harness.flush();
    await harness.push(row(2), at(1));
    const samples = await harness.finish();
    expect(samples.map(({ data, buffer }) => [buffer.pts, data[0]])).toEqual([
      [0, 0],
      [TENTH, 2],
    ]);
  });

  test('start-time-selection=first starts with the first picture', async () => {
    await using harness = await mixer('start-time-selection=first');
    await harness.push(row(1), at(7));
    expect((await harness.finish()).map(({ buffer }) => buffer.pts)).toEqual([7 * TENTH]);
  });

  test.each([
    [1, [3, 4, 5]],
    [2, [3, 4, 5]],
    [-1, [5, 4, 3]],
  ])('a seek at rate %i reaches every input', async (rate, frames) => {
    const blink = `videotestsrc pattern=blink ! ${grey(1)} ! c.`;
    const line = `${blink} ${blink} compositor name=c sink_1::xpos=1`;
    const samples = await samplesOf(line, 3 * TENTH, { stop: 6 * TENTH, rate });
    expect(samples.map(({ buffer, data }) => [buffer.pts, ...data])).toEqual(
      frames.map((n) => [n * TENTH, ...Array(2).fill(n % 2 ? 235 : 16)]),
    );
  });

  test('a late live input does not stop the mix, and the wait for it is in the latency', async () => {
    await using harness = await mixer(`latency=${TENTH}`, { isLive: true });
    harness.element.sinkPads[0].set('max-last-buffer-repeat', 0);
    await harness.push(row(1), at(0));
    await harness.pull();
    expect(await harness.sinkPad.peerQuery({ type: 'latency' })).toMatchObject({ isLive: true, min: 2 * TENTH });
    await harness.clock.advance(3 * TENTH - 1);
    expect(harness.pending).toBe(0);
    await harness.clock.advance(TENTH + 1);
    await harness.push(row(2), at(3));
    expect((await harness.finish()).map(({ data }) => data[0])).toEqual([1, 0, 2]);
  });

  test('an input that is removed while playing leaves the picture', async () => {
    const inputs = `${solid('0xff000000', grey(2), 40)} videotestsrc name=guest pattern=white ! ${grey(1)} ! c.`;
    await using pipeline = launch(`${inputs} compositor name=c ! appsink name=end sync=false max-buffers=1`);
    await pipeline.play();
    const seen = [];
    for await (const { data, buffer } of pipeline.child('end')) {
      seen.push(data[0]);
      if (buffer.pts !== SECOND) continue;
      const pad = pipeline.child('c').pad('sink_1');
      // The guest goes on, and a push with no link would end the run.
      pad.peer.probe('buffer', () => 'drop');
      pipeline.child('c').releasePad(pad);
    }
    expect([pipeline.error, seen.length, seen[10], seen.at(-1)]).toEqual([undefined, 40, 235, 16]);
  });
});
