// The parsers that are plain functions: for each, how to read bytes, and some that it reads well.
import { Readable } from 'node:stream';
import {
  analyze,
  Caps,
  LfoSource,
  launch,
  loadPipeline,
  StreamIndex,
  savePipeline,
} from '../../src/host/node/index.ts';
import { bigEndian, joinBytes, readerOf } from '../../src/media/bytes.ts';
import { readSampleTable } from '../../src/media/coded/mp4-samples.ts';
import { parsePlaylist } from '../../src/media/hls/playlist.ts';
import { pickChallenge } from '../../src/media/http/authorization.ts';
import { readAmf, writeAmf } from '../../src/media/rtmp/amf0.ts';
import { ChunkStreamReader, writeChunks } from '../../src/media/rtmp/chunks.ts';
import { readRtcp, writeRtcp } from '../../src/media/rtp/rtcp.ts';
import { RtspReader } from '../../src/media/rtp/rtsp.ts';
import { readDescription } from '../../src/media/rtp/sdp.ts';
import { readMarkup, readSsaText } from '../../src/media/text/markup.ts';
import { NamePattern } from '../../src/media/text/name-pattern.ts';
import { readSubtitles } from '../../src/media/text/subtitles.ts';

const DESCRIPTIONS = [
  'filesrc location="a b.mp4" ! decodebin name=d d. ! queue ! ( videoscale ! video/x-raw,width=[1,640],format={I420,RGB} ) ! fakesink d. : audio/x-raw : audiomixer ! fakesink',
  'compositor name=c sink_0::xpos=8 ! { identity } ! fakesink videotestsrc pattern=ball ! video/x-raw,framerate=30/1 ! c.sink_0 file:///a ! tee name=t t.src_1 ! fakesink',
  'audiotestsrc freq=4e2 ! audioconvert mix-matrix="<<(float)1>>" ! taginject tags="title=a,track-number=2" ! fakesink playbin flags=video+0x2 audio-sink="volume ! fakesink"',
];

function saved(format) {
  const pipeline = launch(DESCRIPTIONS.join(' '));
  pipeline.child('c').pad('sink_0').control('alpha', new LfoSource());
  return savePipeline(pipeline, format);
}

const box = (type, ...parts) => {
  const body = joinBytes(parts.map((part) => (typeof part === 'number' ? bigEndian(part, 4) : part)));
  return joinBytes([bigEndian(8 + body.length, 4), type, body]);
};
const SAMPLE_TABLES = [
  box('stsd', 0, 1),
  box('stsz', 0, 0, 3, 10, 20, 30),
  box('stsc', 0, 2, 1, 2, 1, 2, 1, 1),
  box('stco', 0, 2, 100, 200),
  box('stts', 0, 1, 3, 512),
  box('ctts', 0, 2, 1, 1024, 2, 0),
  box('stss', 0, 1, 1),
];

const text = (read, ...seeds) => ({
  isText: true,
  seeds: seeds.map((seed) => Buffer.from(seed)),
  read: (bytes) => read(Buffer.from(bytes).toString()),
});
const nothing = () => {};

export const TEXT_TARGETS = {
  descriptions: text((line) => launch(line), ...DESCRIPTIONS),
  caps: text(
    (line) => String(Caps.parse(line).intersect(Caps.parse(line)).fixate()),
    'video/x-raw(memory:GL),format={I420,"a\\ b"},width=(int)[2,64,2],framerate=(fraction)[1/2,30/1],data=(buffer)00ff; audio/x-raw,mask=(bitmask)0x3,m=<<1.5,2>,<0,1>>,g=[0.5,2.0],on=true',
  ),
  'saved files': text((file) => loadPipeline(file), saved('json'), saved('xml')),
  indexes: text((file) => StreamIndex.load(file).save(), new StreamIndex().save()),
  traces: text(
    (file) => analyze(Readable.from([file])),
    '{"format":"millrace-trace","version":1,"traceEvents":[{"ph":"i","cat":"buffer","name":"b","ts":1.5,"args":{"element":"a","pad":"src","size":9,"pts":3,"latency":1}},{"ph":"X","cat":"call","name":"a","ts":2,"args":{"self":4}}]}',
    '0:00:00.021 1 0x0 TRACE GST_TRACER :0:: latency, src-element=(string)"a\\303\\251", sink-element=(string)b, time=(guint64)26, ts=(guint64)21;\n',
  ),
  subtitles: text(
    (file) => readSubtitles(file, 25)?.cues.map((cue) => JSON.stringify(cue)),
    '1\n00:00:01,000 --> 00:00:02,500\n<i>One</i> &amp; <font color="red">two</font>\n\n2\n00:00:03,000 --> 00:00:04,000\n{\\an8}Three\n',
    'WEBVTT\n\nNOTE a\n\nid\n00:01.000 --> 00:02.000 align:start\n<v Ann><b>One</b> &#x41;\n',
    '[Script Info]\n[Events]\nFormat: Layer, Start, End, Style, Text\nDialogue: 0,0:00:01.00,0:00:02.00,Default,{\\i1}One\\NTwo\n',
    '{1}{1}25\n{25}{50}{y:i}One|Two\n',
  ),
  markup: text(
    (line) => [readMarkup(line), readSsaText(line)],
    '<span foreground="#ff0000"><b>a</b>&#66;&lt;</span>{\\b1\\c&H00FF00&}c',
  ),
  'name patterns': text((line) => new NamePattern(line).format(3), 'part-%05d-%Y-%m-%d%%.mp4'),
  playlists: text(
    (file) => parsePlaylist(file, new URL('https://example.org/a/b.m3u8')),
    '#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXT-X-MEDIA-SEQUENCE:7\n#EXT-X-MAP:URI="a.mp4",BYTERANGE="100@0"\n#EXT-X-KEY:METHOD=AES-128,URI="k",IV=0x000102030405060708090a0b0c0d0e0f\n#EXTINF:3.5,\n#EXT-X-BYTERANGE:10@5\nb.ts\n#EXT-X-ENDLIST\n',
    '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="n",URI="a.m3u8"\n#EXT-X-STREAM-INF:BANDWIDTH=1000,RESOLUTION=64x48,CODECS="avc1.42001e",AUDIO="a"\nv.m3u8\n',
  ),
  'session descriptions': text(
    (file) => readDescription(file),
    'v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=a\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\na=range:npt=0-12.5\r\nm=video 5004 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=fmtp:96 packetization-mode=1;sprop-parameter-sets=Z0IAHg==,aM4=\r\na=control:track1\r\nm=audio 0 RTP/AVP 0\r\n',
  ),
  challenges: text(
    pickChallenge,
    'Basic realm="a", Digest realm="b\\"c", nonce="12", qop="auth,auth-int", algorithm=SHA-256',
  ),
  RTSP: {
    ...text(
      nothing,
      'RTSP/1.0 200 OK\r\nCSeq: 2\r\nSession: 12;timeout=60\r\nContent-Length: 4\r\n\r\nbody$\0\0\x02abGET_PARAMETER * RTSP/1.0\r\nCSeq: 3\r\n\r\n',
    ),
    read: (bytes) => new RtspReader(nothing, nothing).push(bytes),
  },
  RTCP: {
    read: readRtcp,
    seeds: [
      writeRtcp([
        { type: 'report', ssrc: 1, sender: { ntpTime: 1, timestamp: 1, packets: 1, octets: 1 }, blocks: [] },
        { type: 'description', ssrc: 1, items: { cname: 'a' } },
      ]),
    ],
  },
  'sample tables': {
    read: (bytes) => readSampleTable(readerOf(bytes), 1),
    seeds: [box('moov', box('trak', box('tkhd', 0, 0, 0, 1), box('mdia', box('minf', box('stbl', ...SAMPLE_TABLES)))))],
  },
  AMF: { read: readAmf, seeds: [writeAmf(['connect', 1, { app: 'live', deep: { on: true } }, null])] },
  'RTMP chunks': {
    read: (bytes) => new ChunkStreamReader().read(bytes),
    seeds: [writeChunks({ type: 9, time: 2 ** 24, streamId: 1, body: new Uint8Array(300) }, 4, 128)],
  },
};
