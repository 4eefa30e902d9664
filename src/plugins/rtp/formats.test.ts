import { expect, test } from 'vitest';
import { BufferFlag, launch, MILLISECOND } from '../../host/node/index.ts';
import { RtpHeader } from '../../media/rtp/packet.ts';
import { Harness } from '../../testing/index.ts';
import { PCMA, soundPacket } from '../../testing/rtp.fixture.ts';

const VIDEO = 'videotestsrc num-buffers=8 pattern=ball ! video/x-raw,format=I420,width=176,height=144';
const SOUND = 'audiotestsrc num-buffers=8';
const H264 = `${VIDEO} ! x264enc tune=zerolatency key-int-max=4`;

async function samplesOf(line) {
  await using harness = await Harness.create(line);
  return await harness.finish();
}

const bytesOf = async (line) => Buffer.concat((await samplesOf(line)).map(({ data }) => data));

function headerOf({ data }) {
  const header = new RtpHeader();
  header.read(data);
  return header;
}

test.each([
  ['h264', `${VIDEO} ! x264enc`, 'avdec_h264'],
  [
    'h264',
    `${VIDEO} ! x264enc ! h264parse ! video/x-h264,stream-format=byte-stream,alignment=nal`,
    'h264parse ! avdec_h264',
  ],
  ['h264', `${VIDEO} ! x264enc ! h264parse`, 'video/x-h264,stream-format=avc ! avdec_h264'],
  ['h265', `${VIDEO} ! x265enc speed-preset=ultrafast ! h265parse`, 'video/x-h265,stream-format=hvc1 ! avdec_h265'],
  // Unless cpu-used is negative, libvpx picks its speed by how long pictures take, and two runs differ.
  ['vp8', `${VIDEO} ! vp8enc deadline=1 cpu-used=-4`, 'vp8dec'],
  ['vp9', `${VIDEO} ! vp9enc deadline=1`, 'vp9dec'],
  ['jpeg', `${VIDEO} ! jpegenc`, 'jpegdec'],
  ['h263p', `${VIDEO} ! avenc_h263p`, 'avdec_h263'],
  ['pcmu', `${SOUND} ! audio/x-raw,rate=8000 ! mulawenc`, 'identity'],
  ['pcma', `${SOUND} ! audio/x-raw,rate=8000 ! alawenc`, 'identity'],
  ['L16', `${SOUND} ! audioconvert ! audio/x-raw,format=S16BE,channels=2`, 'identity'],
  ['opus', `${SOUND} ! opusenc`, 'identity'],
  ['mpa', `${SOUND} ! lamemp3enc`, 'identity'],
  ['mp4g', `${SOUND} ! avenc_aac`, 'identity'],
  ['mp4a', `${SOUND} ! avenc_aac`, 'identity'],
  ['mp2t', `${SOUND} ! avenc_aac ! mpegtsmux`, 'identity'],
])('%s comes through packets unchanged, after %s', async (format, before, after) => {
  const packets = `rtp${format}pay mtu=400 seqnum-offset=65534 ! rtpstreampay ! rtpstreamdepay ! rtp${format}depay`;
  const [direct, carried] = [await bytesOf(`${before} ! ${after}`), await bytesOf(`${before} ! ${packets} ! ${after}`)];
  expect(direct.length).toBeGreaterThan(0);
  expect(carried.equals(direct)).toBe(true);
});

test('a payloader counts from its offsets, and takes its payload type from downstream', async () => {
  const line = `${SOUND} samplesperbuffer=160 ! alawenc ! rtppcmapay ssrc=5 seqnum-offset=65535 timestamp-offset=4294967200`;
  const [first, second] = await samplesOf(`${line} ! application/x-rtp,payload=101 ! identity`);
  expect([first, second].map(headerOf)).toMatchObject([
    { ssrc: 5, payloadType: 101, sequence: 65535, timestamp: 4294967200, isMarked: true },
    { sequence: 0, timestamp: 64, isMarked: false },
  ]);
});

test('min-ptime and max-ptime set the length of packets', async () => {
  const packets = await samplesOf(
    'audiotestsrc num-buffers=4 samplesperbuffer=100 ! alawenc ! rtppcmapay min-ptime=20000000 max-ptime=20000000',
  );
  expect(packets.map(({ data, buffer: { pts } }) => [data.length - 12, pts / MILLISECOND])).toEqual([
    [160, 0],
    [160, 20],
    [80, 40],
  ]);
});

test.each([
  [0, 1],
  [-1, 2],
])('config-interval=%i sends the parameter sets %i times', async (interval, count) => {
  const packets = await samplesOf(
    `${H264} ! h264parse ! video/x-h264,stream-format=avc ! rtph264pay config-interval=${interval}`,
  );
  expect(packets.filter(({ data }) => (data[12] & 31) === 7)).toHaveLength(count);
  expect(packets[0].caps.get('sprop-parameter-sets')).toMatch(/^Z.+,.+/);
});

test('after a loss, a depayloader can ask for a key frame and wait for it', async () => {
  const packets = await samplesOf(`${H264} ! rtph264pay`);
  const lost = packets.find(({ buffer: { pts } }) => pts > 0);
  await using harness = await Harness.create('rtph264depay wait-for-keyframe=true request-keyframe=true', {
    caps: lost.caps,
  });
  for (const packet of packets) if (packet.buffer.pts !== lost.buffer.pts) await harness.push(packet.data);
  expect((await harness.finish()).map(({ buffer: { pts } }) => Math.round((30 * pts) / 1e9))).toEqual([0, 4, 5, 6, 7]);
  expect(harness.upstreamEvents).toContainEqual({ type: 'force-key-unit' });
});

test('a depayloader drops and counts what is malformed or repeated, and marks a gap', async () => {
  await using harness = await Harness.create('rtppcmadepay', { caps: PCMA });
  for (const packet of [soundPacket(0), Uint8Array.of(1, 2), soundPacket(0), soundPacket(1), soundPacket(3)])
    await harness.push(packet);
  const samples = await harness.finish();
  expect(samples.map(({ buffer: { pts, flags } }) => [pts / MILLISECOND, (flags & BufferFlag.discont) > 0])).toEqual([
    [0, true],
    [20, false],
    [60, true],
  ]);
  expect(String(harness.element.get('stats'))).toMatch(/num-lost=\(int\)1, num-malformed=\(int\)1/);
});

test('decodebin picks a depayloader by a static payload type', async () => {
  await using harness = await Harness.create('decodebin', { caps: 'application/x-rtp,payload=8' });
  await harness.push(soundPacket(0));
  expect((await harness.pull()).caps.get('rate')).toBe(8000);
});

test('AAC with no config says where to find one', async () => {
  const pipeline = launch('fakesrc num-buffers=1 ! application/x-rtp,clock-rate=48000 ! rtpmp4gdepay ! fakesink');
  await expect(pipeline.run()).rejects.toMatchObject({
    code: 'not-negotiated',
    hint: expect.stringContaining('config='),
  });
});
