import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SECOND } from '../../core/index.ts';
import { joinBytes, readText } from '../bytes.ts';
import { holds, survivesDamage } from '../damage.fixture.ts';
import { parsePlaylist, printPlaylist } from './playlist.ts';
import { ProgramTables, segmentFormat, unpackSound } from './segments.ts';

const BASE = new URL('https://example.org/show/list.m3u8');
const MEDIA = `#EXTM3U
#EXT-X-TARGETDURATION:4
#EXT-X-MEDIA-SEQUENCE:7
#EXT-X-MAP:URI="all.mp4",BYTERANGE="100@0"
#EXTINF:4,One, with a comma
#EXT-X-BYTERANGE:50@100
all.mp4
#EXTINF:2.5,
#EXT-X-BYTERANGE:60
all.mp4
#EXT-X-DISCONTINUITY
#EXT-X-KEY:METHOD=AES-128,URI="/key"
#EXTINF:1,
b.mp4
#EXT-X-ENDLIST`;
const MASTER = `#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="de",LANGUAGE="de",URI="de.m3u8"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="en",LANGUAGE="en",DEFAULT=YES,URI="en.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=900,CODECS="mp4a.40.2,avc1.64001f",AUDIO="a"
high.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=100,CODECS="mp4a.40.2"
sound.m3u8`;

test('a playlist comes back as it was printed', () => {
  const entry = fc.record({
    uri: fc.string().map((name) => `${encodeURIComponent(name)}.ts`),
    duration: fc.integer({ min: 1, max: 10_000_000 }).map((microseconds) => 1000 * microseconds),
  });
  holds(fc.array(entry), fc.nat(), fc.boolean(), (entries, first, isEnded) => {
    const segments = entries.map(({ uri, duration }, i) => ({
      url: new URL(uri, BASE),
      duration,
      sequence: first + i,
    }));
    expect(parsePlaylist(printPlaylist(entries, first, 10, isEnded), BASE)).toMatchObject({ segments, isEnded });
  });
});

test.each(['\n', '\r\n', '\r'])('ranges, headers, keys and periods are read, with lines that end in %j', (end) => {
  const { segments } = parsePlaylist(`\ufeff${MEDIA.replaceAll('\n', end)}`, BASE);
  expect(segments).toMatchObject([
    { sequence: 7, range: { start: 100, end: 150 }, header: { range: { start: 0, end: 100 } }, key: undefined },
    { start: 4 * SECOND, range: { start: 150, end: 210 }, period: 0 },
    { start: 6.5 * SECOND, period: 1, key: { url: new URL('https://example.org/key') }, header: { key: undefined } },
  ]);
  expect([...segments[2].key.iv]).toEqual([...Array(15).fill(0), 9]);
});

test('a variant has its default sound', () => {
  expect(parsePlaylist(MASTER, BASE).variants).toMatchObject([
    { bandwidth: 900, hasVideo: true, codecs: 'avc1 mp4a', audio: { language: 'en' } },
    { bandwidth: 100, hasVideo: false, audio: undefined },
  ]);
});

test.each([
  ['a segment', MEDIA, 'b.mp4'],
  ['a header', MEDIA, 'all.mp4'],
  ['a key', MEDIA, '/key'],
  ['a variant', MASTER, 'high.m3u8'],
  ['its sound', MASTER, 'en.m3u8'],
])('only a local playlist can name a file as %s', (_, text, name) => {
  const local = text.replace(name, 'FILE:///clip');
  expect(() => parsePlaylist(local, BASE)).toThrow(expect.objectContaining({ code: 'forbidden' }));
  expect(() => parsePlaylist(local, undefined)).toThrow(/cannot play/);
  expect(() => parsePlaylist(local, new URL('file:///list.m3u8'))).not.toThrow();
});

test('sample encryption is refused by name', () => {
  expect(() => parsePlaylist(MEDIA.replace('AES-128', 'SAMPLE-AES'), BASE)).toThrow(/SAMPLE-AES/);
});

test('bare sound has its time in an ID3 tag, and damage to playlists or segments gives errors of ours', () => {
  const frame = joinBytes([
    'PRIV',
    [0, 0, 0, 53, 0, 0],
    'com.apple.streaming.transportStreamTimestamp\0',
    [0, 0, 0, 0, 0, 1, 0x5f, 0x90],
  ]);
  const segment = joinBytes(['ID3', [4, 0, 0, 0, 0, 0, frame.length], frame, [0xff, 0xf1]]);
  const { bytes, clock } = unpackSound(segment);
  expect([segmentFormat(bytes), clock]).toEqual(['aac', SECOND]);
  survivesDamage(segment, (copy) => segmentFormat(unpackSound(copy).bytes));
  survivesDamage(joinBytes([[0x47, 0x40, 0, 0x30], new Uint8Array(184).fill(90)]), (copy) =>
    new ProgramTables().follow(copy),
  );
  for (const text of [MEDIA, MASTER]) survivesDamage(joinBytes([text]), (copy) => parsePlaylist(readText(copy), BASE));
});
