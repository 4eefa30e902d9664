// What `npm install --omit=optional` leaves: Mediabunny's containers, and the kernels.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { scratch } from './scratch.ts';

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** Gives a way to run the command with every dependency, and one to run it with none of the optional ones. */
function installs() {
  const file = scratch();
  mkdirSync(file('lean/node_modules/@types'), { recursive: true });
  for (const path of ['dist', 'package.json']) cpSync(inProject(path), file(`lean/${path}`), { recursive: true });
  for (const name of Object.keys(JSON.parse(readFileSync(inProject('package.json'), 'utf8')).dependencies)) {
    if (name.startsWith('@')) mkdirSync(file(`lean/node_modules/${name.split('/')[0]}`), { recursive: true });
    symlinkSync(inProject(`node_modules/${name}`), file(`lean/node_modules/${name}`));
  }
  const options = { cwd: file('.'), env: { ...process.env, NODE_PATH: '' }, maxBuffer: 1 << 28 };
  const argsOf = (cli, line) => [cli, 'launch', '-q', ...line.split(' ')];
  const runner = (cli) => (line) => execFileSync(process.execPath, argsOf(cli, line), options);
  const refusal = (line) =>
    String(spawnSync(process.execPath, argsOf(file('lean/dist/cli.cjs'), line), options).stderr);
  return { full: runner(inProject('dist/cli.cjs')), lean: runner(file('lean/dist/cli.cjs')), refusal, file };
}

describe('with no node-av', () => {
  test('streams are copied from container to container, and decode as they did', () => {
    const { full, lean } = installs();
    full(
      'videotestsrc num-buffers=45 pattern=ball ! x264enc bframes=2 key-int-max=15 ! mp4mux name=m ! filesink location=0 audiotestsrc num-buffers=60 ! avenc_aac ! m.',
    );
    const muxers = ['mp4mux faststart=true', 'matroskamux', 'mpegtsmux', 'qtmux'];
    const decoded = (name, kind) => full(`filesrc location=${name} ! decodebin ! ${kind}/x-raw ! fdsink`);
    const [pictures, sound] = [decoded(0, 'video'), decoded(0, 'audio')];
    muxers.forEach((muxer, i) => {
      lean(
        `filesrc location=${i} ! parsebin name=p p. ! queue ! h264parse ! ${muxer} name=m ! filesink location=${i + 1} p. ! queue ! aacparse ! m.`,
      );
      expect(decoded(i + 1, 'video').equals(pictures), muxer).toBe(true);
      if (i === 0) expect(decoded(1, 'audio').equals(sound)).toBe(true);
      else expect(decoded(i + 1, 'audio').length).toBeGreaterThanOrEqual(sound.length);
    });
  });

  test('pictures are converted and scaled as swscale does it', () => {
    const { full, lean } = installs();
    for (const [from, to, method] of [
      ['NV12', 'RGB', 'lanczos'],
      ['RGB', 'Y444', 'catrom'],
      ['P010_10LE', 'BGRx', 'bilinear'],
      ['RGB16', 'GRAY8', 'bilinear2'],
      ['GRAY16_BE', 'YUY2', '4-tap'],
    ]) {
      const line = `videotestsrc num-buffers=1 ! video/x-raw,format=${from},width=642,height=482 ! videoconvertscale method=${method} ! video/x-raw,format=${to},width=400,height=301 ! fdsink`;
      const [ours, theirs] = [lean(line), full(line)];
      expect(ours.length).toBe(theirs.length);
      const distance = ours.reduce((sum, value, i) => sum + Math.abs(value - theirs[i]), 0) / ours.length;
      expect(distance, `${from} to ${to}`).toBeLessThan(3);
    }
  });

  test.each([48000, 8000, 44101])('a tone resampled to %i Hz is that tone', (rate) => {
    const tone = (source, last) => `audiotestsrc ${source} ! audio/x-raw,format=F64LE,channels=2,rate=${last} ! fdsink`;
    const { lean } = installs();
    const samples = (line) => new Float64Array(Uint8Array.from(lean(line)).buffer);
    const made = samples(tone('num-buffers=100 samplesperbuffer=441 ! audio/x-raw,rate=44100 ! audioresample', rate));
    const ideal = samples(tone(`num-buffers=1 samplesperbuffer=${rate}`, rate));
    expect(made.length).toBe(ideal.length);
    // A sine of one frequency is fixed by any two samples in a row.
    const factor = 2 * Math.cos((2 * Math.PI * 440) / rate);
    const middle = made.subarray(400, -400);
    const errors = middle.subarray(4).map((value, i) => Math.abs(value - factor * middle[i + 2] + middle[i]));
    expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-4);
    expect(middle.reduce((a, b) => Math.max(a, b))).toBeCloseTo(0.8, 2);
  });

  test('a muxer refuses by name each setting that it cannot obey, and takes its default', () => {
    const { full, lean, refusal, file } = installs();
    full('videotestsrc num-buffers=3 ! x264enc ! mp4mux ! filesink location=in');
    const into = (muxer) => `filesrc location=in ! qtdemux ! h264parse ! ${muxer} ! filesink location=out`;
    for (const [muxer, ...settings] of [
      ['mp4mux', 'movie-timescale=600', 'fragment-mode=first-moov-then-finalise'],
      ['qtmux', 'trak-timescale=90000'],
      ['matroskamux', 'max-cluster-duration=100000000'],
      ['mpegtsmux', 'bitrate=900000', 'm2ts-mode=true', ...['pat', 'pmt', 'si', 'pcr'].map((t) => `${t}-interval=900`)],
    ]) {
      for (const setting of settings)
        expect(refusal(into(`${muxer} ${setting}`))).toMatch(RegExp(`property ${setting.split('=')[0]} .*not-built`));
    }
    expect(refusal(into('m.sink_300 mpegtsmux name=m'))).toMatch(/sink_300 .*not-built/);
    expect(existsSync(file('out'))).toBe(false);
    lean(into('m.sink_256 mpegtsmux name=m pat-interval=9000'));
    expect(readFileSync(file('out')).readUint16BE(2 * 188 + 1) & 0x1fff).toBe(256);
  });

  test('codecs and other containers are refused, with what to install', () => {
    const { refusal } = installs();
    expect(refusal('videotestsrc num-buffers=1 ! x264enc ! fakesink')).toMatch(/codecs[\s\S]*npm install node-av/);
    expect(refusal('audiotestsrc num-buffers=1 ! avimux ! fakesink')).toMatch(/avi[\s\S]*npm install node-av/);
  });
});
