import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { discover } from '../src/host/node/index.ts';
import { CLI, millrace, words } from './command.ts';
import { scratch } from './scratch.ts';

test('-v prints caps and properties, less those that -X names', async () => {
  const { stdout } = await millrace(
    words('launch -v -X last-message fakesrc num-buffers=1 ! a/b,n=1 ! fakesink silent=false'),
  );
  expect(stdout).toContain('/pipeline0/fakesink0.sink: caps = a/b, n=(int)1');
  expect(stdout).not.toContain('last-message');
});

test("with fdsink, standard output is the pipeline's alone", async () => {
  expect(await millrace(words('launch dataurisrc uri=data:,hello ! fdsink'))).toMatchObject({
    status: 0,
    stdout: 'hello',
  });
});

test('an error is a few lines with a hint, and no stack', async () => {
  const stderr = 'error: there is no element "videotstsrc" (no-such-element)\n  hint: did you mean videotestsrc?\n';
  expect(await millrace(words('launch videotstsrc ! fakesink'))).toEqual({ status: 1, stdout: '', stderr });
});

test.each([
  ['SIGINT', '', 130],
  ['SIGINT', '-e ', 0],
  ['SIGTERM', '', 143],
])('%s with "%s" leaves a finished file', async (signal, flag, status) => {
  const file = scratch();
  const line = `launch ${flag}-v videotestsrc ! identity silent=false ! x264enc speed-preset=ultrafast ! mp4mux faststart=true ! filesink location=out.mp4`;
  const onOutput = (text, child) => !child.killed && text.includes('pts: 0:00:02.0') && child.kill(signal);
  expect((await millrace(words(line), { cwd: file(), onOutput })).status).toBe(status);
  expect((await discover(file('out.mp4'))).duration).toBeGreaterThanOrEqual(2e9);
});

test('the line that convert prints does the same job in a shell', async () => {
  const file = scratch();
  const cwd = file();
  await millrace([...words('launch audiotestsrc num-buffers=10 ! wavenc ! filesink'), 'location=it\'s "a" $tone.wav'], {
    cwd,
  });
  const { stdout } = await millrace(['convert', '--print', 'it\'s "a" $tone.wav', 'out (1).flac'], { cwd });
  await once(spawn('sh', ['-c', stdout.replace('millrace', `"${process.execPath}" "${CLI}"`)], { cwd }), 'close');
  expect((await millrace(['discover', 'out (1).flac'], { cwd })).stdout).toMatch(
    /FLAC, 0:00:00.232\n {2}0 audio: FLAC, 44100 Hz, mono/,
  );
});

test.each([
  ['millrace la', 'launch'],
  ['millrace launch --rep', '--report'],
  ['millrace launch -q fakesrc ! videoconverts', 'videoconvertscale'],
  ['millrace launch videotestsrc is-live=true pat', 'pattern='],
  ['millrace launch videotestsrc pattern=bal', 'ball'],
  ['millrace launch --load ', ''],
])('"%s" is completed with "%s"', async (line, word) => {
  expect((await millrace(['completion', '--', line])).stdout.trim()).toBe(word);
});

test('x265enc gives a lone picture its own time to decode at, whatever memory held before', async () => {
  const line =
    'launch -v videotestsrc num-buffers=1 ! video/x-raw,width=64,height=48 ! x265enc ! fakesink silent=false';
  // glibc then fills each new block with a pattern.
  const { stdout } = await millrace(words(line), { env: { MALLOC_PERTURB_: '1' } });
  expect(stdout).toMatch(/dts:? 0:00:00\.000000000/);
});
