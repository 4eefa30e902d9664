import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { cameraCalls } from '../../src/backends/devices.ts';
import { discover, launch } from '../../src/host/node/index.ts';
import { FakeDriver, UYVY } from '../../src/plugins/devices/camera.fixture.ts';
import { eventually, folder, startDisplay, startPulse } from '../devices/servers.ts';
import { applicationManualLines, launchManualLines } from './lines.ts';

const PICTURES = 'videotestsrc num-buffers=10 ! video/x-raw,width=160,height=120,framerate=25/1';
const SOUND = 'audiotestsrc num-buffers=18 ! audio/x-raw,rate=48000,channels=2 ! audioconvert';
const film = (muxer, video, audio) => `${PICTURES} ! ${video} ! m. ${SOUND} ! ${audio} ! m. ${muxer} name=m`;

/** What stands in for a file, by its extension. */
const MEDIA = {
  mp3: `${SOUND} ! lamemp3enc`,
  wav: `${SOUND} ! wavenc`,
  ogg: film('oggmux', 'theoraenc', 'vorbisenc'),
  mpg: film('mpegpsmux', 'avenc_mpeg1video', 'twolamemp2enc'),
  vob: film('mpegpsmux', 'avenc_mpeg2video', 'avenc_ac3'),
  avi: film('avimux', 'avenc_mpeg4', 'lamemp3enc'),
};
const fileFor = (name) => `${folder}/media${extname(name) || '.ogg'}`;
const web = createServer((_, response) => response.end(readFileSync(fileFor('a.mp3'))));

beforeAll(async () => {
  process.env.DISPLAY = (await startDisplay()).name;
  process.env.PULSE_SERVER = (await startPulse()).address;
  appendFileSync(process.env.ALSA_CONFIG_PATH, '\npcm.default { type null }');
  await once(web.listen(0, '127.0.0.1'), 'listening');
  for (const [extension, line] of Object.entries(MEDIA))
    await launch(`${line} ! filesink location=${fileFor(`a.${extension}`)}`).run();
  writeFileSync(fileFor('a.srt'), '1\n00:00:00,000 --> 00:00:00,300\nHello\n');
  const tracks = [1, 2, 3, 4, 5].map((number) => `TRACK 0${number} AUDIO\nINDEX 01 00:0${number - 1}:00\n`);
  writeFileSync(`${folder}/disc.cue`, `FILE "disc.bin" BINARY\n${tracks.join('')}`);
  writeFileSync(`${folder}/disc.bin`, new Uint8Array(5 * 4 * 44100));
});
afterAll(() => web.close());

function plugInCamera() {
  const driver = new FakeDriver();
  driver.modes = [[UYVY, 128, 96, [30]]];
  driver.pictures = Array(30).fill(new Uint8Array((2 * 128 + 16) * 96));
  cameraCalls.provide(async () => driver);
}

/** A port that takes packets and does nothing with them. */
async function openPort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return socket.address().port;
}

/** Builds a line with local files, devices and hosts in the place of those that it names. */
async function localize(line) {
  const pipeline = launch(
    line
      .replace(/(src location=)([^\s:]+) /g, (_, key, name) => `${key}${fileFor(name)} `)
      .replace(/file:\/\/(\S+)/g, (_, name) => `file://${fileFor(name)}`)
      .replace(/(http|smb):\/\/[^/]+/, `$1://127.0.0.1:${web.address().port}`)
      .replace(/filesink location=/, `$&${folder}/out-`)
      .replace(/udpsink host=\S+ port=\d+/, `udpsink host=127.0.0.1 port=${await openPort()}`)
      .replace(/udpsrc port=\d+/, 'udpsrc name=receiver address=127.0.0.1 port=0')
      .replace(/appsink /, '$&wait-on-eos=false '),
  );
  pipeline.guard = ({ kind, host }) => (kind === 'host' && host !== '127.0.0.1' ? 'it has no stand-in' : undefined);
  for (const element of pipeline.children) {
    const kind = element.definition.name;
    if (kind === 'cdparanoiasrc') element.props.device = `${folder}/disc.cue`;
    if (kind === 'filesrc') element.props.location ??= fileFor('a.mp3');
    if (kind === 'v4l2src') plugInCamera();
  }
  return pipeline;
}

const [launchLines, applicationLines] = [launchManualLines(), applicationManualLines()];
const lines = [...launchLines, ...applicationLines];

/** Runs the manual's sender towards its receiver. */
async function sendTo(receiver) {
  await using sender = await localize(lines.find((line) => line.includes('udpsink')));
  sender.child('udpsink0').props.port = receiver.props.port;
  await sender.play();
  await eventually(() => expect(sender.child('udpsink0').props.stats.get('rendered')).toBeGreaterThan(20));
}

test('the lines are found', () => {
  expect([launchLines.length, applicationLines.length]).toEqual([33, 12]);
});

test.each(lines.filter((line) => !line.includes('smb://')))('%s', async (line) => {
  await using pipeline = await localize(line);
  const troubles = [];
  let hasEnded = false;
  for (const type of ['warning', 'error']) pipeline.bus.on(type, ({ error }) => troubles.push(error.describe()));
  pipeline.bus.on('eos', () => {
    hasEnded = true;
  });
  await pipeline.play();
  if (line.includes('udpsrc')) await sendTo(pipeline.child('receiver'));

  const isEndless = /testsrc|osssrc|v4l2src|udpsrc/.test(line);
  const sinks = pipeline.descendants.filter((element) => element.isSink && !element.children);
  const isFed = (sink) => sink.props.stats.get('rendered') > (isEndless ? 1 : 0);
  await eventually(() => expect(troubles.length > 0 || (isEndless ? sinks.every(isFed) : hasEnded)).toBe(true));
  expect(troubles).toEqual([]);
  expect(new Set(sinks.map(isFed))).toEqual(new Set([true]));
  await pipeline.stop();
  for (const { props } of sinks.filter(({ definition }) => definition.name === 'filesink'))
    expect((await discover(props.location)).streams).toMatchObject([{ type: 'audio', isDecodable: true }]);
});

test.each(lines.filter((line) => line.includes('smb://')))('%s is refused by name', async (line) => {
  await expect((await localize(line)).run()).rejects.toThrow(/smb/);
});
