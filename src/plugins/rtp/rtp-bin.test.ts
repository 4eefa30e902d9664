import { expect, test } from 'vitest';
import { launch, MediaBuffer, MILLISECOND, make, SECOND } from '../../host/node/index.ts';
import { readRtcp, writeRtcp } from '../../media/rtp/rtcp.ts';
import { TestClock } from '../../testing/index.ts';
import { PCMA, soundPacket } from '../../testing/rtp.fixture.ts';

/** Plays an rtpbin that receives two sessions, and gathers the times of what leaves each pad and the reports on the first. */
async function receiver(props = '') {
  const session = (n) =>
    `appsrc name=rtp${n} is-live=true format=time caps=${PCMA} ! r.recv_rtp_sink_${n} appsrc name=rtcp${n} is-live=true ! r.recv_rtcp_sink_${n}`;
  const pipeline = launch(`rtpbin name=r latency=0 ${props} ${session(0)} ${session(1)} r.send_rtcp_src_0 ! fakesink`);
  const [clock, bin] = [new TestClock(), pipeline.child('r')];
  const [times, reports] = [{}, []];
  bin.pad('send_rtcp_src_0').probe('buffer', ({ data }) => void reports.push(...readRtcp(data)));
  bin.on('pad-added', (pad) => {
    const sink = make('fakesink', { async: false });
    times[pad.name] = [];
    pad.probe('buffer', ({ pts }) => void times[pad.name].push(Math.round(pts / MILLISECOND)));
    pipeline.add(sink);
    pad.link(sink.pad('sink'));
    void sink.syncStateWithParent();
  });
  pipeline.useClock(clock);
  await pipeline.play();
  await clock.advance(0);
  const give = async (name, bytes) => {
    await pipeline.child(name).push(MediaBuffer.of(bytes, { pts: pipeline.runningTime }));
    await clock.advance(0);
  };
  return { clock, bin, times, reports, give, [Symbol.asyncDispose]: () => pipeline.stop() };
}

const senderReport = (ssrc, ntpTime, cname) =>
  writeRtcp([
    { type: 'report', ssrc, sender: { ntpTime, timestamp: 2 ** 32 - 320, packets: 1, octets: 1 }, blocks: [] },
    { type: 'description', ssrc, items: { cname } },
  ]);

test.each([
  ['one sender are lined up', 'camera', 340],
  ['two senders are left alone', 'other', 40],
])('the streams of %s by their reports', async (_, cname, time) => {
  await using run = await receiver('buffer-mode=none');
  for (const n of [0, 1]) await run.give('rtp0', soundPacket(n));
  await run.clock.advance(300 * MILLISECOND);
  for (const n of [0, 1]) await run.give('rtp1', soundPacket(n, { ssrc: 2 }));
  await run.give('rtcp0', senderReport(1, 1000, 'camera'));
  await run.give('rtcp1', senderReport(2, 1000, cname));
  await run.give('rtp0', soundPacket(2));
  await run.give('rtp1', soundPacket(2, { ssrc: 2 }));
  expect(run.times).toEqual({ recv_rtp_src_0_1_8: [0, 20, time], recv_rtp_src_1_2_8: [300, 320, 340] });
});

test('it reports losses, and makes no pad for a stray or a malformed packet', async () => {
  await using run = await receiver();
  const strays = [soundPacket(0, { ssrc: 9 }), soundPacket(-1, { payloadType: 26 }), Uint8Array.of(0)];
  for (const packet of [...strays, ...[0, 1, 3].map((n) => soundPacket(n))]) await run.give('rtp0', packet);
  await run.clock.advance(SECOND);
  expect(run.reports).toMatchObject([
    { type: 'report', blocks: [{ ssrc: 1, packetsLost: 1 }] },
    { type: 'description' },
  ]);
  expect([Object.keys(run.times), run.bin.get('stats').malformed]).toEqual([['recv_rtp_src_0_1_8'], 1]);
});

test('the packets of senders that are never believed are all released', async () => {
  const strays = [];
  {
    await using run = await receiver();
    run.bin.pad('recv_rtp_sink_0').probe('buffer', (buffer) => void strays.push(buffer));
    for (let ssrc = 1; ssrc <= 300; ssrc++) await run.give('rtp0', soundPacket(0, { ssrc }));
  }
  expect(strays.filter(({ isReleased }) => isReleased)).toHaveLength(300);
});

test('with avpf it asks for a key frame, and with autoremove a goodbye takes the pad away', async () => {
  await using run = await receiver('rtp-profile=avpf autoremove=true');
  for (const n of [0, 1]) await run.give('rtp0', soundPacket(n));
  await run.bin.pad('recv_rtp_src_0_1_8').sendUpstream({ type: 'force-key-unit' });
  expect(run.reports.at(-1)).toMatchObject({ type: 'key-request', of: 1 });
  const removed = new Promise((resolve) => run.bin.on('pad-removed', resolve));
  await run.give('rtcp0', writeRtcp([{ type: 'bye', ssrc: 1 }]));
  expect((await removed).name).toBe('recv_rtp_src_0_1_8');
});

test('a sender counts what it sent and says goodbye, in each run', async () => {
  await using pipeline =
    launch(`rtpbin name=r audiotestsrc num-buffers=3 samplesperbuffer=160 ! alawenc ! rtppcmapay ssrc=7
    ! r.send_rtp_sink_0 r.send_rtp_src_0 ! fakesink r.send_rtcp_src_0 ! fakesink`);
  const reports = [];
  pipeline
    .child('r')
    .pad('send_rtcp_src_0')
    .probe('buffer', ({ data }) => void reports.push(readRtcp(data)));
  for (let run = 0; run < 2; run++) {
    await pipeline.run();
    expect(reports.splice(0).at(-1)).toMatchObject([
      { ssrc: 7, sender: { packets: 3, octets: 480 } },
      { type: 'description' },
      { type: 'bye' },
    ]);
  }
});
