import { expect, test } from 'vitest';
import { Caps, MediaBuffer, make, SECOND, Segment } from '../../host/node/index.ts';
import { printDate } from '../../media/text/dates.ts';
import { Harness } from '../../testing/index.ts';
import { samplesOf } from '../../testing/playback.fixture.ts';

const caps = 'video/x-raw,format=GRAY8,width=640,height=120,framerate=1/1';
const black = new Uint8Array(640 * 120);
const isLit = ({ data }) => data.some((value) => value > 100);

async function drawn(props, name = 'textoverlay') {
  await using harness = await Harness.create(make(name, props), { caps });
  await harness.push(black, { pts: 0 });
  const { textX, textY, textWidth, textHeight } = harness.element.props;
  return { data: (await harness.pull()).data, x: textX, y: textY, width: textWidth, height: textHeight };
}

/** A textoverlay whose text pad is fed by hand. */
async function withText() {
  const harness = await Harness.create('textoverlay', { caps });
  const feeder = make('identity');
  const pad = feeder.pad('src');
  harness.pipeline.add(feeder);
  await feeder.syncStateWithParent();
  pad.link(harness.element.pad('text_sink'));
  await pad.pushEvent({ type: 'stream-start', streamId: 'text' });
  await pad.pushEvent({ type: 'caps', caps: Caps.parse('text/x-raw,format=utf8') });
  await pad.pushEvent({ type: 'segment', segment: new Segment({ start: 10 * SECOND }) });
  const say = (pts, duration) => pad.push(MediaBuffer.of(Buffer.from('Hello'), { pts, duration }));
  const show = async (second) => {
    await harness.push(black, { pts: second * SECOND, duration: SECOND });
    return isLit(await harness.pull());
  };
  return { harness, pad, say, show, [Symbol.asyncDispose]: () => harness.close() };
}

test('text lies where it is told', async () => {
  const { data, x, y, width, height } = await drawn({
    text: 'Hello',
    halignment: 'right',
    valignment: 'top',
    ypad: 10,
  });
  expect([x + width, y]).toEqual([615, 10]);
  const outside = data.filter((_, i) => i % 640 < x || i % 640 > x + width || i < 640 * y || i > 640 * (y + height));
  expect([isLit({ data }), isLit({ data: outside })]).toEqual([true, false]);
});

test.each(['{\\alpha&HFF&}', '<b></b>', '\\N\\h', "%{pts}':,;[x]"])('%s is drawn and not obeyed', async (code) => {
  const [plain, odd] = [await drawn({ text: 'ab' }), await drawn({ text: `a${code}b` })];
  expect(odd.height).toBe(plain.height);
  expect(odd.width).toBeGreaterThan(plain.width + 5 * code.length);
  expect(isLit(odd)).toBe(true);
});

test('a long line wraps, unless it is told not to', async () => {
  const text = 'word '.repeat(15);
  const [wrapped, long] = [await drawn({ text }), await drawn({ text, wrapMode: 'none' })];
  expect([wrapped.width <= 640, long.width > 640, wrapped.height > 1.9 * long.height]).toEqual([true, true, true]);
});

test('a time that is set from pieces is as wide as the same text', async () => {
  const [time, text] = [await drawn({}, 'timeoverlay'), await drawn({ text: '0:00:00.000' })];
  expect(Math.abs(time.width - text.width)).toBeLessThan(10);
});

test.each(['NV12', 'YUY2', 'BGRx', 'I420_10LE', 'P010_10LE'])(
  'red text is red in %s of an odd size',
  async (format) => {
    const source = `videotestsrc num-buffers=1 pattern=black ! video/x-raw,format=${format},width=161,height=121`;
    const [{ data }] = await samplesOf(
      `${source} ! textoverlay text=█ font-desc="Sans 200" color=0xffff0000 valignment=center ! videoconvert ! video/x-raw,format=RGB`,
    );
    const at = 3 * (60 * 161 + 80);
    expect([...data.subarray(at, at + 3)].map((value) => Math.round(value / 16))).toEqual([16, 0, 0]);
  },
);

test('a picture waits for its text by running time, and a gap lets it go', async () => {
  await using overlay = await withText();
  const first = overlay.show(0);
  await overlay.say(10 * SECOND, SECOND);
  expect(await first).toBe(true);
  const second = overlay.show(1);
  await overlay.pad.pushEvent({ type: 'gap', pts: 11 * SECOND, duration: SECOND });
  expect(await second).toBe(false);
});

test('a flush releases a picture that waits, and a flush of the text forgets it', async () => {
  await using overlay = await withText();
  const pushed = overlay.harness.push(black, { pts: 0 });
  await overlay.harness.flush();
  expect(await pushed).toBe('flushing');
  await overlay.say(10 * SECOND, 9 * SECOND);
  for (const event of [{ type: 'flush-start' }, { type: 'flush-stop', resetTime: false }, { type: 'eos' }])
    await overlay.pad.pushEvent(event);
  expect(await overlay.show(0)).toBe(false);
});

test('pictures go on when the text is unlinked', async () => {
  await using overlay = await withText();
  const shown = overlay.show(0);
  overlay.pad.unlink();
  expect(await shown).toBe(false);
});

test('the latency is that of the video', async () => {
  await using harness = await Harness.create('clockoverlay', { caps, isLive: true });
  expect(await harness.sinkPad.peerQuery({ type: 'latency' })).toMatchObject({ isLive: true, min: 0 });
});

test('dates are written by the codes of strftime', () => {
  expect(printDate('%a %-d %b %F %r %j%%', new Date('2024-02-03T16:05:06Z'), true)).toBe(
    'Sat 3 Feb 2024-02-03 04:05:06 PM 034%',
  );
});
