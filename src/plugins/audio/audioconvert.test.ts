import { expect, test, vi } from 'vitest';
import { CONVERTED_FORMATS, soundKernels } from '../../backends/sound-kernels.ts';
import { kernelPool } from '../../backends/wasm/arena.ts';
import { loadSoundKernels } from '../../backends/wasm/sound.ts';
import '../../host/node/index.ts';
import { BufferFlag, Caps } from '../../core/index.ts';
import { AudioInfo } from '../../media/index.ts';
import { Harness } from '../../testing/index.ts';
import { numbersOf } from '../../testing/playback.fixture.ts';

const raw = (format, channels = 1, layout = 'interleaved') =>
  `audio/x-raw,layout=${layout},rate=8000,channels=${channels},format=${format}`;
const infoOf = (format) => new AudioInfo(Caps.from(raw(format)));
const PAIRS = CONVERTED_FORMATS.flatMap((from) =>
  CONVERTED_FORMATS.filter((to) => to !== from).map((to) => [from, to]),
);
const HALVES = [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5];
const INPUTS = {
  S16LE: [Int16Array, 32767, [-32768, 32767, 0, -1]],
  S32LE: [Int32Array, 2 ** 31 - 1, [-(2 ** 31), 2 ** 31 - 1, 2 ** 24 + 1, ...HALVES.map((half) => half * 65536)]],
  F32LE: [
    Float32Array,
    1.1,
    [NaN, Infinity, -Infinity, 1, -1, -0, 3e38, 1e-45, ...HALVES.flatMap((half) => [half / 2 ** 15, half / 2 ** 31])],
  ],
};

/** Gives the output of audioconvert, and how many buffers went through a kernel. */
async function convert(settings, from, to, hasKernels, [input, output] = [[1], [1]]) {
  const kernels = loadSoundKernels();
  let calls = 0;
  const converter = (...formats) => {
    const loop = kernels.converter(...formats);
    return (...values) => {
      calls++;
      return loop(...values);
    };
  };
  const load = vi.spyOn(soundKernels, 'load');
  if (hasKernels) load.mockResolvedValue({ ...kernels, converter });
  else load.mockRejectedValue(new Error('no WebAssembly'));
  await using harness = await Harness.create(`audioconvert ${settings}`, {
    caps: raw(from, ...input),
    outputCaps: raw(to, ...output),
  });
  const [Type, peak, edges] = INPUTS[from];
  for (const length of [3, 512, 513, 5, 514, 515, 600, 20000]) {
    const samples = Type.from({ length: length * input[0] }, (_, i) => edges[i] ?? peak * Math.sin(i * length));
    await harness.push(samples, { flags: length === 600 ? BufferFlag.gap : 0 });
  }
  const bytes = Buffer.from(numbersOf(await harness.finish(), Uint8Array));
  const loads = load.mock.calls.length;
  load.mockRestore();
  return { bytes, calls, loads };
}

test.each(PAIRS)('%s to %s gives the same bytes through a kernel as without', async (from, to) => {
  for (const settings of ['dithering=tpdf', 'dithering=none']) {
    const [fast, plain] = [await convert(settings, from, to, true), await convert(settings, from, to, false)];
    expect([fast.calls, plain.calls]).toEqual([6, 0]);
    expect(fast.bytes.length).toBe(22662 * (to === 'S16LE' ? 2 : 4));
    expect(fast.bytes.equals(plain.bytes), settings).toBe(true);
  }
});

test.each([...PAIRS, ...CONVERTED_FORMATS.map((format) => [format, format])])(
  '%s to %s is mixed the same through a kernel as without',
  async (from, to) => {
    for (const [settings, ...shapes] of [
      ['', [2], [1]],
      ['', [1], [2]],
      ['', [6], [2]],
      ['', [2, 'non-interleaved'], [2]],
      ['mix-matrix="<<0.3,-1.7>,<0.0,0.0>>"', [2], [2, 'non-interleaved']],
    ]) {
      const fast = await convert(settings, from, to, true, shapes);
      const plain = await convert(settings, from, to, false, shapes);
      expect([fast.calls, plain.calls]).toEqual([6, 0]);
      expect(fast.bytes.equals(plain.bytes), String(shapes)).toBe(true);
    }
  },
);

test.each([
  ['', 'S16LE', 'S16LE'],
  ['', 'S16LE', 'S24LE'],
  ['dithering=rpdf', 'F32LE', 'S16LE'],
  ['noise-shaping=simple', 'F32LE', 'S16LE'],
])('audioconvert %s from %s to %s loads no kernel', async (settings, from, to) => {
  expect((await convert(settings, from, to, true)).loads).toBe(0);
});

test.each(PAIRS)('the kernel from %s to %s writes nothing past its target', (from, to) => {
  const loop = loadSoundKernels().converter(infoOf(from), infoOf(to));
  const room = kernelPool.acquire(64);
  for (let count = 0; count < 8; count++) {
    const size = count * (to === 'S16LE' ? 2 : 4);
    loop(new Uint8Array(4 * count), room.data.fill(7).subarray(0, size), 0);
    expect([...room.data]).toEqual(Array.from({ length: 64 }, (_, i) => (i < size ? 0 : 7)));
  }
  room.release();
});
