import { expect, test, vi } from 'vitest';
import { CONVERTED_FORMATS, soundKernels } from '../../backends/sound-kernels.ts';
import { kernelPool } from '../../backends/wasm/arena.ts';
import { loadSoundKernels } from '../../backends/wasm/sound.ts';
import '../../host/node/index.ts';
import { BufferFlag } from '../../core/index.ts';
import { Harness } from '../../testing/index.ts';
import { numbersOf } from '../../testing/playback.fixture.ts';

const raw = (format) => `audio/x-raw,layout=interleaved,rate=8000,channels=1,format=${format}`;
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
async function convert(settings, from, to, hasKernels) {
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
  await using harness = await Harness.create(`audioconvert ${settings}`, { caps: raw(from), outputCaps: raw(to) });
  const [Type, peak, edges] = INPUTS[from];
  for (const length of [3, 256, 257, 5, 258, 259, 300, 20000]) {
    const samples = Type.from({ length }, (_, i) => edges[i] ?? peak * Math.sin(i * length));
    await harness.push(samples, { flags: length === 300 ? BufferFlag.gap : 0 });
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
    expect(fast.bytes.length).toBe(21338 * (to === 'S16LE' ? 2 : 4));
    expect(fast.bytes.equals(plain.bytes), settings).toBe(true);
  }
});

test.each([
  ['', 'S16LE', 'S16LE'],
  ['', 'S16LE', 'S24LE'],
  ['dithering=rpdf', 'F32LE', 'S16LE'],
  ['noise-shaping=simple', 'F32LE', 'S16LE'],
  ['mix-matrix="<<0.5>>"', 'S16LE', 'F32LE'],
])('audioconvert %s from %s to %s loads no kernel', async (settings, from, to) => {
  expect((await convert(settings, from, to, true)).loads).toBe(0);
});

test.each(PAIRS)('the kernel from %s to %s writes nothing past its target', (from, to) => {
  const loop = loadSoundKernels().converter(from, to);
  const room = kernelPool.acquire(64);
  for (let count = 0; count < 8; count++) {
    const size = count * (to === 'S16LE' ? 2 : 4);
    loop(new Uint8Array(4 * count), room.data.fill(7).subarray(0, size), 0);
    expect([...room.data]).toEqual(Array.from({ length: 64 }, (_, i) => (i < size ? 0 : 7)));
  }
  room.release();
});
