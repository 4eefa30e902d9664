import { afterEach, beforeEach, expect, test } from 'vitest';
import { cameraCalls } from '../../backends/devices.ts';
import { BufferFlag, findDevices, launch, make } from '../../host/node/index.ts';
import { samplesOf } from '../../testing/playback.fixture.ts';
import { FakeDriver } from './camera.fixture.ts';

let driver: FakeDriver;
beforeEach(() => {
  driver = new FakeDriver();
  cameraCalls.provide(async () => driver);
});
afterEach(() => expect(driver.held).toBe(0));

/** What a description gives once the camera has taken some pictures. */
async function film(description, pictures) {
  await using pipeline = launch(`${description} ! appsink name=end sync=false async=false`);
  await pipeline.play();
  driver.pictures.push(...pictures);
  const samples = [];
  for await (const sample of pipeline.child('end')) samples.push(sample);
  if (pipeline.error) throw pipeline.error;
  return samples;
}

const GREY = new Uint8Array(80 * 24).fill(128);

test('the formats come from the device', async () => {
  const [{ name, description, caps }] = await findDevices({ klasses: ['Video'] });
  expect([name, description]).toEqual(['Desk camera', 'v4l2src device=/dev/video0']);
  expect(
    caps.normalize().structures.map((s) => `${s.get('format') ?? s.name} ${s.get('width')} ${s.get('framerate')}`),
  ).toEqual(['YUY2 64 5/1', 'YUY2 32 30/1', 'YUY2 32 15/1', 'NV12 6 30/1', 'image/jpeg 64 30/1']);
});

test.each([
  ['v4l2src', 30],
  ['autovideosrc', 30],
  ['v4l2src', 15, '! video/x-raw,framerate=15/1'],
])(
  '%s takes the largest picture that moves smoothly, or what is asked: %i a second',
  async (source, rate, filter = '') => {
    const samples = await film(`${source} num-buffers=6 ${filter}`, Array(6).fill(GREY));
    expect([samples[0].caps.get('width'), driver.rate, driver.isStreaming]).toEqual([32, rate, false]);
    expect(samples.every(({ buffer }, i) => i === 0 || buffer.pts > samples[i - 1].buffer.pts)).toBe(true);
  },
);

test("rows lose the driver's padding, in every plane", async () => {
  const picture = Uint8Array.from({ length: 22 * 6 }, (_, i) => (i % 22 < 6 ? Math.floor(i / 22) : 255));
  const [{ data }] = await film('v4l2src num-buffers=1 ! video/x-raw,format=NV12', [picture]);
  expect([...data]).toEqual(Array.from({ length: 36 }, (_, i) => Math.floor(i / 6)));
});

test('motion JPEG is decoded, and damaged pictures are skipped', async () => {
  const [{ data }] = await samplesOf(
    'videotestsrc num-buffers=1 pattern=white ! video/x-raw,width=64,height=48 ! jpegenc',
  );
  const pictures = [data, Uint8Array.of(0xff, 0xd8), { bytes: data, flags: 0x40 }, data];
  const coded = await film('v4l2src num-buffers=2 ! image/jpeg', pictures);
  expect(coded.map(({ buffer }) => [buffer.offset, (buffer.flags & BufferFlag.discont) > 0])).toEqual([
    [0, true],
    [3, true],
  ]);
  const decoded = await film('v4l2src num-buffers=2 ! jpegdec', pictures);
  expect(decoded.map((sample) => sample.data[0] > 230)).toEqual([true, true]);
});

test.each([
  ['H264', 'x264enc tune=zerolatency key-int-max=3 ! video/x-h264'],
  ['HEVC', 'x265enc tune=zerolatency speed-preset=ultrafast key-int-max=3 ! video/x-h265'],
])('only the key frames of %s are not delta units', async (letters, encoder) => {
  driver.modes = [[Buffer.from(letters).readUInt32LE(), 64, 64, [30]]];
  const coded = await samplesOf(
    `videotestsrc num-buffers=5 ! video/x-raw,width=64,height=64 ! ${encoder},stream-format=byte-stream`,
  );
  const samples = await film(
    'v4l2src num-buffers=5',
    coded.map(({ data }) => data),
  );
  expect(samples.map(({ buffer }) => buffer.isKeyUnit)).toEqual([true, false, false, true, false]);
});

test.each([
  ['v4l2src', 'v4l2:///dev/100%', '/dev/100%'],
  ['v4l2src', 'v4l2:///dev/my%20camera', '/dev/my camera'],
  ['cdparanoiasrc', 'cdda:///music/100%.cue#2', '/music/100%.cue'],
])('%s reads %s as the device %s', (name, uri, device) => {
  const source = make(name);
  source.setUri(uri);
  expect(source.props.device).toBe(device);
});

test('controls are set by name, and one that is wrong is a warning', async () => {
  await using pipeline = launch('v4l2src brightness=-5 extra-controls="c,white_balance_automatic=1,zoom=2" ! fakesink');
  const warning = pipeline.bus.next('warning');
  await pipeline.setState('ready');
  expect(driver.controls).toEqual({ 980900: -5, '98090c': 1 });
  expect((await warning).error.message).toMatch(/no control zoom; it has brightness, white_balance_automatic/);
});

test('unplugging ends the run with an error that names the camera', async () => {
  const pipeline = launch('v4l2src ! fakesink async=false');
  await pipeline.play();
  driver.isUnplugged = true;
  await expect(pipeline.run()).rejects.toThrow(/"\/dev\/video0": it is unplugged/);
});

test.each([
  [{ open: 'EACCES' }, 'forbidden', /permission is denied.*group video/s],
  [{ 3234878981: 'EBUSY' }, 'busy', /another program is using it/],
  [{ 1074026002: 'ENOSPC' }, 'failed', /USB bus has no room/],
  [{ 2154321408: 'ENOTTY' }, 'wrong-type', /not a camera/],
])('%o is named, with its cause', async (errors, code, words) => {
  driver.errors = errors;
  const error = await launch('v4l2src ! fakesink')
    .run()
    .catch((thrown) => thrown);
  expect([error.code, error.describe()]).toEqual([code, expect.stringMatching(words)]);
  expect(error.message).toContain('/dev/video0');
});

test.each(['v4l2src', 'autovideosrc'])('%s refuses a format that the camera lacks', async (source) => {
  const error = await launch(`${source} ! video/x-raw,width=4000 ! fakesink`)
    .run()
    .catch((thrown) => thrown);
  expect([error.code, error.describe()]).toEqual(['not-negotiated', expect.stringMatching(/width.*4000/)]);
});
