import { describe, expect, test } from 'vitest';
import { launch, MILLISECOND, make } from '../../host/node/index.ts';
import { Harness } from '../../testing/index.ts';
import { fileWriter, samplesOf } from '../../testing/playback.fixture.ts';

const write = fileWriter();
const raw = (format, width, height) => `video/x-raw,format=${format},width=${width},height=${height},framerate=10/1`;
const solid = (color, caps) => `videotestsrc num-buffers=1 pattern=solid-color foreground-color=${color} ! ${caps}`;
const first = async (description) => [...(await samplesOf(description))[0].data];
const COUNTING = Uint8Array.from({ length: 16 }, (_, i) => i + 1);

async function through(description, outputCaps) {
  await using harness = await Harness.create(description, { caps: raw('GRAY8', 4, 4), outputCaps });
  await harness.push(COUNTING, { pts: 0, duration: 100 * MILLISECOND });
  return await harness.finish();
}

test.each([
  'videocrop',
  'aspectratiocrop aspect-ratio=1/1',
  'videobox',
  'gamma',
  'alpha',
  'deinterlace',
  'gdkpixbufoverlay',
])('%s passes buffers through at its neutral setting', async (element) => {
  await using harness = await Harness.create(element, { caps: raw('AYUV', 2, 2) });
  await harness.push(COUNTING);
  expect((await harness.pull()).buffer.data.buffer).toBe(COUNTING.buffer);
});

describe('edges', () => {
  test.each([
    ['videocrop left=1 top=2 bottom=1', undefined, [10, 11, 12]],
    ['videocrop left=-1 right=-1 top=-1', raw('GRAY8', 2, 1), [14, 15]],
    ['aspectratiocrop aspect-ratio=2/1', undefined, [5, 6, 7, 8, 9, 10, 11, 12]],
    ['videobox left=-1 right=2 top=3 bottom=-1 fill=white', undefined, [255, 13, 14, 255, 255, 255]],
    ['videobox autocrop=true', raw('GRAY8', 6, 2), [0, 5, 6, 7, 8, 0, 0, 9, 10, 11, 12, 0]],
  ])('%s', async (element, caps, expected) => {
    expect([...(await through(element, caps))[0].data]).toEqual(expected);
  });

  test.each(['videocrop', 'videobox'])('%s refuses a crop larger than the picture', async (element) => {
    const run = launch(`${solid(0, raw('I420', 64, 48))} ! ${element} left=60 right=4 ! fakesink`).run();
    await expect(run).rejects.toThrow(/left=60 and right=4 .* 64x48/);
  });

  test('a crop follows its properties while playing', async () => {
    await using harness = await Harness.create('videocrop top=3', { caps: raw('GRAY8', 4, 4) });
    for (const [left, right] of [
      [0, 0],
      [3, 0],
      [0, 3],
    ]) {
      Object.assign(harness.element.props, { left, right });
      await harness.push(COUNTING);
    }
    expect((await harness.finish()).map(({ data }) => [...data])).toEqual([[13, 14, 15, 16], [16], [13]]);
  });

  test('a cropped picture keeps its matrix, and a clear border gets a format with alpha', async () => {
    const [{ caps }] = await samplesOf(
      `${solid(0, raw('I420', 9, 721))} ! videocrop top=700 ! videobox left=-1 border-alpha=0`,
    );
    expect([caps.get('colorimetry'), caps.get('format')]).toEqual(['bt709', 'AYUV']);
  });
});

describe('colours', () => {
  test('gamma bends luma alone', async () => {
    expect(await first(`${solid('0xff383838', raw('AYUV', 1, 1))} ! gamma gamma=2`)).toEqual([255, 128, 128, 128]);
  });

  test.each([
    ['alpha=0.5', '0xffff0000', 127],
    ['method=green', '0xff00ff00', 0],
    ['method=green', '0xffff0000', 255],
    ['method=blue', '0xff0000ff', 0],
    ['method=custom target-r=255 target-g=0', '0xffff0000', 0],
  ])('alpha %s gives %s an alpha of %i', async (settings, color, alpha) => {
    for (const [from, to] of [
      ['I420', 'AYUV'],
      ['RGB', 'ARGB'],
    ]) {
      const [found] = await first(`${solid(color, raw(from, 3, 3))} ! alpha ${settings} ! video/x-raw,format=${to}`);
      expect(found).toBe(alpha);
    }
  });

  test('the colour-balance channels are the properties, in thousandths', () => {
    const balance = make('videobalance', { hue: -0.25 });
    const changes = [];
    balance.on('value-changed', (...change) => changes.push(change));
    balance.setBalance('SATURATION', -1000);
    expect(balance.balanceChannels.map(({ label }) => balance.getBalance(label))).toEqual([-250, -1000, 0, 0]);
    expect([balance.props.saturation, changes]).toEqual([0, [['SATURATION', -1000]]]);
    expect(() => balance.getBalance('TINT')).toThrow(/TINT/);
  });
});

describe('deinterlace', () => {
  const column = ({ data }) => [...data.filter((_, i) => i % 4 === 0)];

  test('each field becomes a picture, in the order of the fields', async () => {
    const samples = await through('deinterlace mode=interlaced tff=bff');
    expect(samples.map((sample) => [sample.buffer.pts / MILLISECOND, ...column(sample)])).toEqual([
      [0, 5, 5, 9, 13],
      [50, 1, 5, 9, 9],
    ]);
    expect(String(samples[0].caps.get('framerate'))).toBe('20/1');
  });

  test('a method that looks ahead gives its last picture at the end, and auto keeps a rate that is asked for', async () => {
    const samples = await through('deinterlace mode=interlaced method=greedyh fields=auto', raw('GRAY8', 4, 4));
    expect(samples.map(column)).toEqual([[1, 5, 9, 13]]);
  });

  test('interlaced caps turn it on', async () => {
    const samples = await samplesOf(
      `${solid(0, raw('I420', 5, 3))},interlace-mode=interleaved ! deinterlace method=yadif`,
    );
    expect(samples.map(({ caps }) => caps.get('interlace-mode'))).toEqual(['progressive', 'progressive']);
  });
});

describe('imagefreeze', () => {
  const still = `${solid(0, raw('GRAY8', 4, 4))} ! imagefreeze`;

  test('repeats at 25 a second, unless downstream asks for another rate', async () => {
    const samples = await samplesOf(`${still} num-buffers=3`);
    expect(samples.map(({ buffer }) => buffer.pts / MILLISECOND)).toEqual([0, 40, 80]);
  });

  test.each([
    [1, [250, 300, 400]],
    [-1, [400, 300, 250]],
  ])('seeks at rate %i', async (rate, times) => {
    const range = [250 * MILLISECOND, { stop: 500 * MILLISECOND, rate }];
    const samples = await samplesOf(`${still} ! video/x-raw,framerate=10/1`, ...range);
    expect(samples.map(({ buffer }) => buffer.pts / MILLISECOND)).toEqual(times);
  });

  test('when live it keeps to the clock, and can take a new picture', async () => {
    await using harness = await Harness.create('imagefreeze is-live=true allow-replace=true', {
      caps: raw('GRAY8', 4, 1),
    });
    await harness.push(Uint8Array.of(1, 1, 1, 1));
    expect((await harness.pull()).data[0]).toBe(1);
    await harness.push(Uint8Array.of(2, 2, 2, 2));
    await harness.clock.advance(80 * MILLISECOND);
    expect(harness.pending).toBe(2);
    await harness.pull();
    expect((await harness.pull()).data[0]).toBe(2);
  });
});

describe('gdkpixbufoverlay', () => {
  test.each([
    ['offset-x=1', [16, 235, 235, 16, 16, 16]],
    ['offset-x=-1 alpha=0.5', [16, 16, 16, 125, 125, 16]],
    ['offset-x=-1 positioning-mode=pixels-absolute', [235, 16, 16, 16, 16, 16]],
    ['relative-x=0.5 overlay-width=9', [16, 16, 16, 235, 235, 235]],
  ])('%s', async (settings, expected) => {
    const logo = await write(`${solid('0xffffffff', raw('RGBA', 2, 2))} ! pngenc`);
    const luma = await first(
      `${solid('0xff000000', raw('I420', 6, 2))} ! gdkpixbufoverlay location=${logo} ${settings}`,
    );
    expect(luma.slice(0, 6)).toEqual(expected);
  });

  test('names a file that it cannot read', async () => {
    const run = launch('videotestsrc ! gdkpixbufoverlay location=absent.png ! fakesink').run();
    await expect(run).rejects.toMatchObject({ code: 'not-found', message: expect.stringContaining('absent.png') });
  });
});
