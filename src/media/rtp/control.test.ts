import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MILLISECOND, MillraceError, SECOND } from '../../core/index.ts';
import { joinBytes } from '../bytes.ts';
import { RtpHeader } from './packet.ts';
import { Reception } from './reception.ts';
import { Reorderer } from './reorderer.ts';
import { readRtcp, writeRtcp } from './rtcp.ts';
import { RtspReader, writeInterleaved, writeRtsp } from './rtsp.ts';
import { readDescription } from './sdp.ts';
import { Timeline } from './timeline.ts';

const SEEDED = { seed: 3550, numRuns: 200 };
const word = fc.nat(0xffff).map((n) => n * 0x10001);

const CAMERA = `v=0
c=IN IP4 239.1.1.1/16
a=range:npt=0-
m=video 5000 RTP/AVP 96
a=rtpmap:96 h264/90000
a=fmtp:96 packetization-mode=1; Sprop-Parameter-Sets=Z0I=,aM4=;payload=3
a=x-dimensions:4000,3000
a=control:track1
m=audio 5002 RTP/AVP 8
a=rtcp:6000
m=application 9 UDP/DTLS/SCTP webrtc-datachannel`;

/** Whether some work ends, or throws an error of ours. */
function isHandled(work) {
  try {
    work();
    return true;
  } catch (error) {
    return error instanceof MillraceError;
  }
}

test('a header is read as it was written', () => {
  const headers = fc.record({
    isMarked: fc.boolean(),
    payloadType: fc.nat(71),
    sequence: fc.nat(0xffff),
    timestamp: word,
    ssrc: word,
  });
  const holds = (fields) => {
    const [packet, header] = [new Uint8Array(13), new RtpHeader()];
    Object.assign(new RtpHeader(), fields).write(packet);
    expect(header.read(packet)).toBe(true);
    expect(header).toMatchObject({ ...fields, payloadStart: 12, payloadEnd: 13 });
  };
  fc.assert(fc.property(headers, holds), SEEDED);
});

test('the payload lies after contributors and an extension, and before padding', () => {
  const packet = joinBytes([[0xb1, 96], new Uint8Array(14), [0xbe, 0xde, 0, 1, 1, 2, 3, 4], [9], [0, 2]]);
  const header = new RtpHeader();
  expect([header.read(packet), header.payloadStart, header.payloadEnd]).toEqual([true, 24, 25]);
  expect(header.read(packet.subarray(0, 22))).toBe(false);
});

test('a compound report is read as it was written', () => {
  const block = fc.record({
    ssrc: word,
    fractionLost: fc.nat(255),
    packetsLost: fc.integer({ min: -1000, max: 1000 }),
    highestSequence: word,
    jitter: word,
    lastReport: word,
    delay: word,
  });
  const sender = fc.record({ ntpTime: word.map((n) => n + 0.25), timestamp: word, packets: word, octets: word });
  const holds = (ssrc, info, blocks, cname) => {
    const packets = [
      { type: 'report', ssrc, sender: info, blocks },
      { type: 'description', ssrc, items: { cname } },
      { type: 'key-request', ssrc, of: 7 },
      { type: 'bye', ssrc },
    ];
    expect(readRtcp(writeRtcp(packets))).toEqual(packets);
  };
  fc.assert(
    fc.property(word, fc.option(sender, { nil: undefined }), fc.array(block), fc.string({ minLength: 1 }), holds),
    SEEDED,
  );
});

test('losses are counted across the wrap of sequence numbers', () => {
  const reception = new Reception();
  for (const sequence of [65534, 65535, 1]) reception.count(sequence, 0, 0, 8000);
  expect(reception.report()).toEqual({ fractionLost: 64, packetsLost: 1, highestSequence: 65537, jitter: 0 });
});

test('packets leave in order and once each, however they come', () => {
  const holds = (first, offsets) => {
    const released = [];
    const reorderer = new Reorderer((offset) => released.push(offset));
    for (const offset of offsets) {
      const sequence = (first + offset) & 0xffff;
      if (!reorderer.refusal(sequence)) reorderer.add(sequence, offset, 0);
    }
    reorderer.flush();
    expect(released).toEqual([...new Set(offsets)].sort((a, b) => a - b));
  };
  fc.assert(
    fc.property(fc.integer({ min: 65490, max: 65535 }), fc.array(fc.nat(60), { size: 'medium' }), holds),
    SEEDED,
  );
});

test.each([0.999, 1.001])('times follow a sender whose clock runs at %f, through jitter and a wrap', (speed) => {
  const timeline = new Timeline();
  let last = -1;
  for (let n = 0; n < 30000; n++) {
    const sent = (n * 20 * MILLISECOND) / speed;
    const time = timeline.place((2 ** 32 - 8000 + 160 * n) >>> 0, 8000, sent + ((n * 7) % 10) * 3 * MILLISECOND, true);
    if (time <= last || Math.abs(time - sent) > 10 * MILLISECOND) expect.fail(`packet ${n} is at ${time}`);
    last = time;
  }
  expect(last / SECOND).toBeCloseTo(599.98 / speed, 1);
});

test('RTSP messages and packets are found however the bytes are cut', () => {
  const bytes = joinBytes([
    writeRtsp('RTSP/1.0 200 OK', { CSeq: 2, 'Content-Length': 3 }),
    'v=0',
    writeInterleaved(1, Uint8Array.of(36, 10, 10)),
    'OPTIONS * RTSP/1.0\nCSeq: 1\n\n',
  ]);
  for (let size = 1; size <= bytes.length; size++) {
    const found = [];
    const reader = new RtspReader(
      ({ status, words, body }) => found.push([status, words, body]),
      (channel, packet) => found.push([channel, ...packet]),
    );
    for (let at = 0; at < bytes.length; at += size) reader.push(bytes.subarray(at, at + size));
    expect(found).toEqual([
      [200, 'OK', 'v=0'],
      [1, 36, 10, 10],
      [undefined, 'OPTIONS', ''],
    ]);
  }
});

test('a header cannot hold a line break', () => {
  expect(() => writeRtsp('OPTIONS * RTSP/1.0', { 'User-Agent': 'a\r\nRange: 0' })).toThrow(/line break/);
});

test('a description gives the caps and the place of each RTP stream', () => {
  const { streams, hasEnd } = readDescription(CAMERA);
  expect(streams).toMatchObject([
    { address: '239.1.1.1', port: 5000, rtcpPort: 5001, control: 'track1' },
    { rtcpPort: 6000 },
  ]);
  expect(streams.map(({ caps }) => Object.fromEntries(caps.structure.fields))).toMatchObject([
    { payload: 96, 'encoding-name': 'H264', 'sprop-parameter-sets': 'Z0I=,aM4=', 'a-x-dimensions': '4000,3000' },
    { payload: 8, 'encoding-name': 'PCMA', 'clock-rate': 8000 },
  ]);
  expect([hasEnd, readDescription(CAMERA.replace('0-', '0-12.5')).hasEnd]).toEqual([false, true]);
});

test('damaged input is refused with an error of ours, or read as far as it goes', () => {
  const report = writeRtcp([
    { type: 'report', ssrc: 1, sender: { ntpTime: 1, timestamp: 1, packets: 1, octets: 1 }, blocks: [] },
    { type: 'description', ssrc: 1, items: { cname: 'a' } },
  ]);
  const holds = (changes, cut) => {
    const damaged = (whole) => {
      const copy = joinBytes([whole]);
      for (const [at, value] of changes) copy[at % copy.length] = value;
      return copy.subarray(0, copy.length - (cut % copy.length));
    };
    const reader = new RtspReader(
      () => {},
      () => {},
    );
    return (
      isHandled(() => readRtcp(damaged(report))) &&
      isHandled(() => readDescription(new TextDecoder().decode(damaged(CAMERA)))) &&
      isHandled(() => reader.push(damaged('RTSP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nab$\0\0\x01a')))
    );
  };
  fc.assert(fc.property(fc.array(fc.tuple(fc.nat(400), fc.nat(255))), fc.nat(60), holds), { ...SEEDED, numRuns: 2000 });
});
