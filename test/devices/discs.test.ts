import { writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { discover, launch, SECOND } from '../../src/host/node/index.ts';
import { bytesOf, samplesOf } from '../../src/testing/playback.fixture.ts';
import { folder } from './servers.ts';

const CUE = `${folder}/my disc.cue`;
const SECOND_SIZE = 4 * 44100;
let sound: Buffer;

beforeAll(async () => {
  sound = Buffer.from(
    bytesOf(
      await samplesOf(
        'audiotestsrc num-buffers=9 samplesperbuffer=44100 wave=red-noise ! audio/x-raw,format=S16LE,rate=44100,channels=2',
      ),
    ),
  );
  writeFileSync(`${folder}/my disc.bin`, sound);
  const track = (number, start) => `TRACK 0${number} AUDIO\nTITLE "Song ${number}"\nINDEX 01 00:0${start}:00\n`;
  writeFileSync(
    CUE,
    `TITLE "Album"\nPERFORMER "Band"\nFILE "my disc.bin" BINARY\n${track(1, 0)}${track(2, 3)}${track(3, 7)}`,
  );
});

test.each([
  ['track=1', 0, 3],
  ['track=2', 3, 7],
  ['track=3 paranoia-mode=disable', 7, 9],
  ['track=2 paranoia-mode=full', 3, 7],
  ['track=2 mode=continuous', 3, 9],
])('%s gives the sound from %i s to %i s', async (props, from, to) => {
  const bytes = bytesOf(await samplesOf(`cdparanoiasrc device="${CUE}" ${props}`));
  expect(sound.subarray(from * SECOND_SIZE, to * SECOND_SIZE).equals(bytes)).toBe(true);
});

test('it seeks within a track', async () => {
  const bytes = bytesOf(await samplesOf(`cdparanoiasrc device="${CUE}" track=2`, 3 * SECOND));
  expect(sound.subarray(6 * SECOND_SIZE, 7 * SECOND_SIZE).equals(bytes)).toBe(true);
});

test('a cdda URI has the length and the CD-Text of its track', async () => {
  const { duration, tags } = await discover(`cdda://${encodeURI(CUE)}#2`);
  expect([duration, JSON.parse(JSON.stringify(tags))]).toMatchObject([
    4 * SECOND,
    { title: 'Song 2', artist: 'Band', album: 'Album', 'track-number': 2 },
  ]);
});

test('setting the track moves there', async () => {
  await using pipeline = launch`cdparanoiasrc name=cd device=${CUE} ! fakesink`;
  await pipeline.pause();
  const changed = pipeline.bus.next('duration-changed');
  pipeline.child('cd').props.track = 3;
  await changed;
  expect(await pipeline.duration()).toBe(2 * SECOND);
});

test.each([
  [`device="${CUE}" track=4`, /no track 4/],
  [`device=${folder}/sr9`, /sr9": there is no such device/],
  [`device=${folder}/alsa.conf`, /no audio CD in/],
])('what is wrong is named: %#', async (props, message) => {
  await expect(launch(`cdparanoiasrc ${props} ! fakesink`).run()).rejects.toThrow(message);
});
