import { describe, expect, test } from 'vitest';
import { Caps, MILLISECOND, SECOND, TagList, VideoInfo } from '../../host/node/index.ts';
import { VIDEO_FORMATS } from '../../media/index.ts';
import { Harness } from '../../testing/index.ts';
import { samplesOf } from '../../testing/playback.fixture.ts';
import { PATTERNS } from './patterns.ts';

const grey = (width, height, rate = '10/1') =>
  `video/x-raw,format=GRAY8,width=${width},height=${height},framerate=${rate}`;
const picture = async (description) => (await samplesOf(`videotestsrc num-buffers=1 ${description}`))[0];
const worstError = (data, pixel) =>
  data.reduce((worst, byte, i) => Math.max(worst, Math.abs(byte - pixel[i % pixel.length])), 0);

describe('videotestsrc', () => {
  test("starts at I420, 320 by 240, 30 a second, with GStreamer's bars", async () => {
    const { caps, data, buffer } = await picture('');
    expect(['format', 'width', 'height', 'framerate'].map((field) => String(caps.get(field)))).toEqual([
      'I420',
      '320',
      '240',
      '30/1',
    ]);
    expect([0, 45, 91, 137, 182, 228, 274].map((x) => data[x])).toEqual([235, 210, 170, 145, 106, 81, 41]);
    expect(buffer.duration).toBe(33_333_333);
  });

  test('every pattern is a picture of its own', async () => {
    const seen = new Set();
    const twins = ['solid-color', 'blink'];
    for (const pattern of Object.keys(PATTERNS).filter((name) => !twins.includes(name)))
      seen.add(String((await picture(`pattern=${pattern} kx=9 ! video/x-raw,format=AYUV,width=71,height=51`)).data));
    expect(seen.size).toBe(Object.keys(PATTERNS).length - twins.length);
  });

  test('a frame that is drawn on an earlier one shows nothing of what a filter did to that', async () => {
    const line = `videotestsrc num-buffers=12 ! video/x-raw,format=I420,width=64,height=48 ! videobalance brightness=0.1`;
    const frames = await samplesOf(line);
    const bars = frames.map(({ data }) => String(data.subarray(0, 64 * 36)));
    expect(new Set(bars).size).toBe(1);
    expect(new Set(frames.map(({ data }) => String(data))).size).toBe(12);
  });

  test('a picture that does not move is shared, and one that scrolls moves', async () => {
    const [a, b] = await samplesOf(`videotestsrc num-buffers=2 pattern=bar ! ${grey(28, 1)}`);
    expect(a.buffer.memory).toBe(b.buffer.memory);
    const [, moved] = await samplesOf(`videotestsrc num-buffers=2 pattern=bar horizontal-speed=3 ! ${grey(28, 1)}`);
    expect([...moved.data]).toEqual([...a.data.subarray(3), ...a.data.subarray(0, 3)]);
  });

  test.each([
    [1, [3, 4, 5]],
    [-1, [5, 4, 3]],
  ])('seeks at rate %i', async (rate, frames) => {
    const samples = await samplesOf(`videotestsrc ! ${grey(8, 8)}`, 0.3 * SECOND, { stop: 0.6 * SECOND, rate });
    expect(samples.map(({ buffer }) => buffer.offset)).toEqual(frames);
  });
});

describe('videoconvert and videoscale', () => {
  const orange = 'pattern=solid-color foreground-color=0xffe08020';

  test.each(VIDEO_FORMATS.filter((format) => !format.startsWith('GRAY')))(
    '%s keeps a colour at any size',
    async (format) => {
      for (const size of ['width=33,height=17', 'width=34,height=18', 'width=1,height=1']) {
        const there = `videoconvert ! video/x-raw,format=${format}`;
        const back = 'videoconvert ! video/x-raw,format=RGB';
        for (const way of [`video/x-raw,format=${format},${size}`, `video/x-raw,format=BGRA,${size} ! ${there}`]) {
          const { data } = await picture(`${orange} ! ${way} ! ${back}`);
          expect(worstError(data, [0xe0, 0x80, 0x20]), way).toBeLessThan(/1[56]$/.test(format) ? 12 : 5);
        }
      }
    },
  );

  test.each([
    ['I420', 'YV12'],
    ['I420', 'P010_10LE'],
    ['NV12', 'RGBA64_LE'],
    ['YUY2', 'I420'],
    ['Y42B', 'UYVY'],
    ['NV24', 'I420'],
    ['A420', 'xRGB'],
    ['P010_10LE', 'NV12'],
  ])('%s to %s keeps the last column and row of an odd size', async (from, to) => {
    for (const size of ['width=33,height=17', 'width=33,height=18']) {
      const there = `video/x-raw,format=${from},${size} ! videoconvert ! video/x-raw,format=${to}`;
      const { data } = await picture(`${orange} ! ${there} ! videoconvert ! video/x-raw,format=RGB`);
      expect(worstError(data, [0xe0, 0x80, 0x20])).toBeLessThan(5);
    }
  });

  test.each(['bt601', 'bt709', 'bt2020', '1:4:0:0', '1:3:5:1'])('follows the colorimetry %s', async (colorimetry) => {
    const coded = `video/x-raw,format=I420,width=16,height=16,colorimetry=${colorimetry}`;
    for (const between of ['', 'videoconvert ! video/x-raw,colorimetry=bt709 !']) {
      const { data } = await picture(`${orange} ! ${coded} ! ${between} videoconvert ! video/x-raw,format=RGB`);
      expect(worstError(data, [0xe0, 0x80, 0x20])).toBeLessThan(5);
    }
  });

  test('a high-definition picture keeps its matrix when it is made small', async () => {
    const { caps } = await picture('! video/x-raw,width=64,height=720 ! videoscale ! video/x-raw,height=90');
    expect(caps.get('colorimetry')).toBe('bt709');
  });

  test.each([
    ['NV12', '{RGB,Y444,I420}', 'I420'],
    ['RGBA', '{GRAY8,I420,RGB,ARGB}', 'ARGB'],
    ['I420_10LE', '{I420,P010_10LE}', 'P010_10LE'],
    ['YUY2', '{I420,YUY2}', 'YUY2'],
  ])('from %s, of %s, picks %s', async (from, choices, expected) => {
    const { caps } = await picture(`! video/x-raw,format=${from} ! videoconvert ! video/x-raw,format=${choices}`);
    expect(caps.get('format')).toBe(expected);
  });

  test.each([
    ['width=160,pixel-aspect-ratio=1/1', '160 120 1/1'],
    ['height=120,pixel-aspect-ratio=1/1', '160 120 1/1'],
    ['width=160', '160 240 2/1'],
    ['width=200,height=200', '200 200 4/3'],
    ['pixel-aspect-ratio=2/1', '160 240 2/1'],
    ['width=[1,100],height=[1,100],pixel-aspect-ratio=1/1', '100 75 1/1'],
  ])('320 by 240 into %s is %s', async (fields, expected) => {
    const { caps } = await picture(`! ${grey(320, 240)},pixel-aspect-ratio=1/1 ! videoscale ! video/x-raw,${fields}`);
    expect(['width', 'height', 'pixel-aspect-ratio'].map((field) => caps.get(field)).join(' ')).toBe(expected);
  });

  test.each([
    [true, [0, 0, 235, 235, 235, 235, 0, 0]],
    [false, [235, 235, 235, 235, 235, 235, 235, 235]],
  ])('add-borders=%s', async (borders, column) => {
    const { data } = await picture(
      `pattern=white ! ${grey(32, 16)},pixel-aspect-ratio=1/1 ! videoscale add-borders=${borders} ! ${grey(8, 8)},pixel-aspect-ratio=1/1`,
    );
    expect([...data.filter((_, i) => i % 8 === 3)]).toEqual(column);
  });

  test('every method, and several threads, keep a flat picture flat', async () => {
    for (let method = 0; method < 10; method++) {
      const { data } = await picture(
        `pattern=white ! ${grey(64, 48)} ! videoscale method=${method} n-threads=2 ! ${grey(40, 30)}`,
      );
      expect(worstError(data, [235])).toBeLessThan(2);
    }
  });

  test("a decoder's interlaced picture is converted", async () => {
    const coded = 'video/x-raw,format=I420,interlace-mode=interleaved ! x264enc interlaced=true';
    const { data } = await picture(`${orange} ! ${coded} ! avdec_h264 ! videoconvert ! video/x-raw,format=RGB`);
    expect(worstError(data, [0xe0, 0x80, 0x20])).toBeLessThan(5);
  });

  test('a picture that is still held is not written over', async () => {
    const samples = await samplesOf(
      'videotestsrc num-buffers=6 pattern=blink ! video/x-raw,format=I420,width=1280,height=720 ! videoconvert ! video/x-raw,format=RGB ! queue min-threshold-buffers=3 max-size-bytes=0',
    );
    expect(samples.map(({ data }) => data[0] > 128)).toEqual([false, true, false, true, false, true]);
  });
});

describe('videoflip', () => {
  const rows = Uint8Array.of(1, 2, 3, 0, 4, 5, 6, 0);

  test.each([
    ['none', 'rotate-0', '123456'],
    ['clockwise', 'rotate-90', '415263'],
    ['rotate-180', 'rotate-180', '654321'],
    ['counterclockwise', 'rotate-270', '362514'],
    ['horizontal-flip', 'flip-rotate-0', '321654'],
    ['vertical-flip', 'flip-rotate-180', '456123'],
    ['upper-left-diagonal', 'flip-rotate-270', '142536'],
    ['upper-right-diagonal', 'flip-rotate-90', '635241'],
  ])('%s, or the tag %s', async (method, tag, expected) => {
    for (const setting of [`method=${method}`, 'video-direction=auto']) {
      await using harness = await Harness.create(`videoflip ${setting}`, { caps: grey(3, 2) });
      await harness.pushEvent({ type: 'tag', scope: 'stream', tags: new TagList({ 'image-orientation': tag }) });
      await harness.push(rows, { pts: 0 });
      expect((await harness.pull()).data.join('')).toBe(expected);
      expect(harness.events.filter(({ type }) => type === 'caps')).toHaveLength(1);
    }
  });

  test('the tag of one stream does not turn the next', async () => {
    await using harness = await Harness.create('videoflip video-direction=auto', { caps: grey(3, 2) });
    await harness.pushEvent({ type: 'tag', scope: 'stream', tags: new TagList({ 'image-orientation': 'rotate-90' }) });
    await harness.push(rows, { pts: 0 });
    await harness.pushEvent({ type: 'stream-start', streamId: 'next' });
    await harness.push(rows, { pts: 1 });
    expect((await harness.finish()).map(({ data }) => data.join(''))).toEqual(['415263', '123456']);
  });

  test('can be turned while it plays', async () => {
    await using harness = await Harness.create('videoflip', { caps: grey(3, 2) });
    await harness.push(rows, { pts: 0 });
    harness.element.set('method', 'clockwise');
    await harness.push(rows, { pts: 1 });
    expect((await harness.finish()).map(({ caps }) => caps.get('width'))).toEqual([3, 2]);
  });

  test.each(['I420', 'NV12', 'RGB', 'RGBA', 'RGB16', 'I420_10LE'])(
    '%s comes back from a turn each way',
    async (format) => {
      const source = `pattern=colors ! video/x-raw,format=${format},width=67,height=35`;
      const turned = await picture(`${source} ! videoflip method=clockwise ! videoflip method=counterclockwise`);
      expect(turned.data).toEqual((await picture(source)).data);
    },
  );
});

describe('videobalance', () => {
  test.each([
    ['AYUV', 'brightness=0.1 contrast=0.5 saturation=0', [255, 74, 128, 128]],
    ['AYUV', 'hue=1', [255, 81, 166, 16]],
    ['RGB', 'saturation=0', [76, 76, 76]],
  ])('on %s red, %s', async (format, settings, pixel) => {
    const { data } = await picture(
      `pattern=red ! video/x-raw,format=${format},width=4,height=2 ! videobalance ${settings}`,
    );
    expect(worstError(data, pixel)).toBe(0);
  });
});

describe('videorate', () => {
  async function rated(settings, times, rate = '10/1') {
    await using harness = await Harness.create(`videorate ${settings}`, {
      caps: grey(4, 1, '0/1'),
      outputCaps: grey(4, 1, rate),
    });
    for (const [i, time] of times.entries()) await harness.push(new Uint8Array(4).fill(i), { pts: time * MILLISECOND });
    const samples = await harness.finish();
    const { drop, duplicate } = harness.element.props;
    return {
      shown: samples.map(({ data, buffer }) => `${data[0]}@${buffer.pts / MILLISECOND}`).join(' '),
      drop,
      duplicate,
    };
  }

  test.each([
    ['', [0, 30, 90, 120, 420], '0@0 2@100 3@200 4@300 4@400', 1, 1],
    ['', [0, 400, 500], '0@0 0@100 0@200 1@300 1@400 2@500', 0, 3],
    ['', [200, 300], '0@0 0@100 0@200 1@300', 0, 2],
    ['skip-to-first=true', [230, 330], '0@230 1@330', 0, 0],
    ['drop-only=true', [0, 50, 100, 400], '0@0 2@100 3@400', 1, 0],
    ['max-duplication-time=200000000', [0, 900, 1000], '0@0 1@900 2@1000', 0, 0],
    ['rate=2', [0, 100, 200, 300, 400], '0@0 2@100 4@200', 2, 0],
  ])('%s puts %j at %s', async (settings, times, shown, drop, duplicate) => {
    expect(await rated(settings, times)).toEqual({ shown, drop, duplicate });
  });

  test.each([
    ['30/1', '10/1', 8],
    ['10/1', '30/1', 57],
    ['24000/1001', '30/1', 25],
    ['30/1', '30/1', 20],
  ])('20 pictures from %s to %s make %i, as in GStreamer', async (from, to, count) => {
    expect(
      await samplesOf(`videotestsrc num-buffers=20 ! ${grey(4, 4, from)} ! videorate ! ${grey(4, 4, to)}`),
    ).toHaveLength(count);
  });
});

describe('repacking', () => {
  const YUV = 'I420 YV12 NV12 NV21 Y42B NV16 YUY2 UYVY YVYU Y444 NV24'.split(' ');
  const RGB = 'RGBA BGRA ARGB ABGR RGBx xBGR'.split(' ');
  const [width, height] = [54, 5];
  const capsOf = (format) => Caps.parse(`video/x-raw,format=${format},width=${width},height=${height},framerate=1/1`);

  /** The place in a buffer of each pixel's sample of each component. */
  function placesIn({ format, layout }) {
    return format.components.map(({ plane, offset, step, xShare, yShare }) =>
      Array.from({ length: width * height }, (_, n) => {
        const [x, y] = [Math.floor((n % width) / xShare), Math.floor(n / width / yShare)];
        return layout.planes[plane].offset + y * layout.planes[plane].stride + offset + x * step;
      }),
    );
  }

  test.each([...YUV, ...RGB])('each new sample is the mean of those of %s that its pixels had', async (from) => {
    const input = new VideoInfo(capsOf(from));
    const bytes = Uint8Array.from({ length: input.layout.size }, (_, i) => (i * i * 31 + i * 7) >> 2);
    const old = placesIn(input);
    for (const to of YUV.includes(from) ? YUV : RGB) {
      const outputCaps = capsOf(to);
      await using harness = await Harness.create('videoconvert', { caps: input.caps, outputCaps });
      await harness.push(bytes.slice(), { pts: 0 });
      const { data } = (await harness.pull()).buffer;
      const errors = placesIn(new VideoInfo(outputCaps)).flatMap((places, i) =>
        places.map((place) => {
          const sources = places.flatMap((other, n) => (other === place ? (old[i] ? bytes[old[i][n]] : 255) : []));
          return Math.abs(data[place] - sources.reduce((a, b) => a + b) / sources.length);
        }),
      );
      expect(Math.max(...errors), `to ${to}`).toBeLessThan(1);
    }
  });
});
