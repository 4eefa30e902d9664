import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/scratch.ts';
import { MILLISECOND, SECOND } from '../../host/node/index.ts';
import { Harness } from '../../testing/index.ts';
import { bytesOf, pipeThrough, samplesOf } from '../../testing/playback.fixture.ts';

const SRT = '1\n00:00:01,000 --> 00:00:02,500\n<i>déjà</i> vu\nR&D <3\n\n2\n00:00:03,000 --> 00:00:04,000\n42\n\n';
const CUES = ['1000+1500 <i>déjà</i> vu\nR&amp;D &lt;3', '3000+1000 42'];
const listed = (samples) =>
  samples.map(
    ({ buffer: { pts, duration }, data }) => `${pts / MILLISECOND}+${duration / MILLISECOND} ${Buffer.from(data)}`,
  );

function saved(text) {
  const path = scratch()('words');
  writeFileSync(path, text);
  return `filesrc location=${path}`;
}

test.each([
  ['SRT', SRT],
  ['UTF-16', Buffer.from(`\ufeff${SRT}`, 'utf16le')],
  ['UTF-16 with no mark', Buffer.from(SRT, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(SRT, 'latin1')],
  ['old Mac line ends', SRT.replaceAll('\n', '\r')],
  ['no numbers', SRT.replace(/^\d\n/gm, '')],
  ['no empty lines', SRT.replaceAll('\n\n', '\n')],
  ['doubled line ends', SRT.replaceAll('\n', '\n\n')],
  ['sloppy times', SRT.replace('00:00:01,000 --> 00:00:02,500', '0:0:1->00:02.5')],
  [
    'WebVTT',
    'WEBVTT\n\nNOTE a\n\nfirst\n00:01.000 --> 00:02.500 line:0\n<v Ann><i>déjà</i> vu\nR&amp;D &lt;3\n\nlast\n00:03.000 --> 00:04.000\n42',
  ],
  [
    'SSA',
    '[Events]\nFormat: Start, End, Text\nDialogue: 0:00:03.00,0:00:04.00,42\nDialogue: 0:00:01.00,0:00:02.50,{\\i1}déjà{\\i0} vu\\NR&D <3',
  ],
])('subparse reads %s', async (_name, file) => {
  expect(listed(await pipeThrough('subparse', Buffer.from(file), 7))).toEqual(CUES);
  expect(listed(await samplesOf(`${saved(file)} ! decodebin`))).toEqual(CUES);
});

test('MicroDVD counts in the frames that it states', async () => {
  const cues = await samplesOf(`${saved('{1}{1}10\n{10}{25}{y:i}a|b')} ! subparse`);
  expect(listed(cues)).toEqual(['1000+1500 <i>a</i>\nb']);
});

test('a broken cue is skipped, with a warning that gives its line', async () => {
  await using harness = await Harness.create('subparse');
  await harness.push(Buffer.from(SRT.replace('00:00:04,000', 'soon')));
  expect(listed(await harness.finish())).toEqual([CUES[0]]);
  expect(harness.messages.find(({ type }) => type === 'warning').error.message).toContain('line 7');
});

test('a seek starts within a cue', async () => {
  const cues = await samplesOf(`${saved(SRT)} ! subparse ! text/x-raw,format=utf8`, 2 * SECOND);
  expect(listed(cues)).toEqual(['2000+500 déjà vu\nR&D <3', CUES[1]]);
});

test('srtenc and webvttenc write what was read', async () => {
  const written = async (encoders) =>
    String(Buffer.from(bytesOf(await samplesOf(`${saved(SRT)} ! subparse ! ${encoders}`))));
  expect(await written('webvttenc ! subparse ! srtenc')).toBe(SRT);
  expect(await written('webvttenc timestamp=1000000000')).toMatch(/^WEBVTT\n\n00:00:02.000 --> 00:00:03.500\n/);
});

test('ssaparse gives the text of a packet', async () => {
  await using harness = await Harness.create('ssaparse', { caps: 'application/x-ass' });
  await harness.push(Buffer.from('1,0,Default,,0,0,0,,{\\b1}Yes,\\Nno'), { pts: 0, duration: SECOND });
  expect(listed(await harness.finish())).toEqual(['0+1000 <b>Yes,\nno</b>']);
});

const black = 'videotestsrc pattern=black num-buffers=5 ! video/x-raw,format=GRAY8,width=320,height=120,framerate=1/1';
const lit = (pictures) => pictures.map(({ data }) => Number(data.some((value) => value > 100))).join('');

test.each(['subparse ! textoverlay', 'subparse ! subtitleoverlay', 'subtitleoverlay'])(
  '%s shows cues at their times, after a seek too',
  async (way) => {
    const description = `${black} ! o.video_sink ${saved(SRT.replace('02,500', '02,000'))} ! ${way.replace(/\w+overlay/, (name) => `o.${name[0] === 't' ? 'text' : 'subtitle'}_sink ${name} name=o`)}`;
    expect(lit(await samplesOf(description))).toBe('01010');
    expect(lit(await samplesOf(description, 2 * SECOND)).slice(0, 3)).toBe('010');
  },
);
