import { expect, test } from 'vitest';
import { launch, SECOND } from '../../host/node/index.ts';
import { Harness } from '../../testing/index.ts';
import { numbersOf, samplesOf } from '../../testing/playback.fixture.ts';

const gray = 'video/x-raw,format=GRAY8,width=2,height=2,framerate=1/1';

test('a graph filters pictures, and can be changed between them', async () => {
  await using harness = await Harness.create('avvideofilter graph=vflip', { caps: gray });
  const picture = Uint8Array.of(1, 2, 0, 0, 3, 4, 0, 0);
  await harness.push(picture, { pts: 0 });
  for (const [i, graph] of ['hflip', ''].entries()) {
    harness.element.set('graph', graph);
    await harness.push(picture, { pts: (i + 1) * SECOND });
  }
  const pictures = (await harness.finish()).map(({ data }) => data.filter(Boolean).join(''));
  expect(pictures).toEqual(['3412', '2143', '1234']);
});

test.each([320, 1280])(
  'the size, the rate and the format of %d columns may change, and the end is drained',
  async (width) => {
    const source = `videotestsrc num-buffers=6 ! video/x-raw,width=${width},height=720`;
    const pictures = await samplesOf(`${source} ! avvideofilter graph="scale=16:8,fps=10,reverse,format=rgb24"`);
    expect(pictures.map(({ buffer: { pts } }) => pts)).toEqual([0, SECOND / 10]);
    expect(String(pictures[0].caps)).toMatch(/width=\(int\)16.*RGB.*10\/1/);
  },
);

test('sound may change its rate and its channels, after a seek too', async () => {
  const source = 'audiotestsrc ! audio/x-raw,rate=16000,format=F32LE';
  const samples = await samplesOf(`${source} ! avaudiofilter graph="aresample=8000,pan=stereo|c0=c0|c1=c0"`, SECOND, {
    stop: 2 * SECOND,
  });
  expect(samples[0].buffer.pts).toBe(SECOND);
  expect(numbersOf(samples)).toHaveLength(16000);
});

test('a graph that does not parse is refused with the reason', async () => {
  const error = await launch('videotestsrc ! avvideofilter graph=hflip,blurry ! fakesink')
    .run()
    .catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'invalid-value', message: expect.stringContaining('"hflip,blurry"') });
  expect(error.details.join()).toContain("No such filter: 'blurry'");
});

test('a graph that ends early ends the stream', async () => {
  expect(await samplesOf('videotestsrc ! avvideofilter graph="trim=end_frame=3"')).toHaveLength(3);
});
