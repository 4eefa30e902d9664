import { describe, expect, test, vi } from 'vitest';
import { soundKernels } from '../../backends/sound-kernels.ts';
import { InterpolationSource, SECOND } from '../../host/node/index.ts';
import { AUDIO_FORMATS } from '../../media/index.ts';
import { Harness } from '../../testing/index.ts';
import { bytesOf, numbersOf, samplesOf } from '../../testing/playback.fixture.ts';
import { WAVES } from './waves.ts';

const raw = (fields) => `audio/x-raw,layout=interleaved,rate=8000,${fields}`;
const loudness = (samples) => Math.sqrt(samples.reduce((sum, value) => sum + value * value, 0) / samples.length);

async function filtered(description, caps, outputCaps, input, Type = Float32Array) {
  await using harness = await Harness.create(description, { caps, outputCaps });
  await harness.push(input, { pts: 0 });
  return [...numbersOf(await harness.finish(), Type)];
}

describe('audiotestsrc', () => {
  test.each([
    ['sine', [14143, 23816, 25961, 19899, 7547, -7189]],
    ['square', [26213, 26213, 26213, 26213, 26213, -26213]],
    ['saw', [4755, 9510, 14265, 19021, 23776, -23895]],
    ['triangle', [9510, 19021, 23895, 14384, 4874, -4636]],
    ['sine-table', [14024, 23765, 25975, 19953, 7609, -7146]],
  ])("gives GStreamer's %s", async (wave, expected) => {
    const samples = await samplesOf(`audiotestsrc num-buffers=2 samplesperbuffer=3 freq=4000 wave=${wave}`);
    expect([...numbersOf(samples, Int16Array)]).toEqual(expected);
    expect(String(samples[0].caps)).toMatch(/S16LE.*44100.*channels=\(int\)1/);
  });

  test.each(Object.keys(WAVES).filter((wave) => wave !== 'silence'))('%s can be heard', async (wave) => {
    const sound = numbersOf(await samplesOf(`audiotestsrc num-buffers=4 wave=${wave} ! audio/x-raw,format=F32LE`));
    expect(loudness(sound)).toBeGreaterThan(0.05);
    expect(loudness(sound)).toBeLessThan(1);
  });

  test('a seek lands on the sample, in phase, and stops on the sample', async () => {
    const tone = `audiotestsrc freq=313 num-buffers=8 ! ${raw('format=F32LE')}`;
    const whole = numbersOf(await samplesOf(tone));
    const part = numbersOf(await samplesOf(tone, SECOND / 4, { stop: SECOND / 2 }));
    expect(part).toHaveLength(2000);
    expect(part[1500]).toBeCloseTo(whole[3500], 5);
  });
});

describe('audioconvert', () => {
  test.each(AUDIO_FORMATS)('%s keeps what 8 bits can hold, planar too', async (format) => {
    const input = Float32Array.of(0, 0.5, -0.5, -1, 127 / 128, 1 / 128);
    const caps = raw('format=F32LE,channels=2');
    const there = `audioconvert dithering=none ! audio/x-raw,format=${format},layout=non-interleaved ! audioconvert`;
    expect(await filtered(there, caps, caps, input)).toEqual([...input]);
  });

  test.each([
    ['S16BE', [0x40, 0]],
    ['U16LE', [0, 0xc0]],
    ['S24LE', [0, 0, 0x40]],
    ['S24_32BE', [0, 0x40, 0, 0]],
    ['U8', [0xc0]],
  ])('lays half scale out in %s', async (format, bytes) => {
    const caps = raw('format=F32LE,channels=1');
    const output = `audio/x-raw,format=${format}`;
    expect(await filtered('audioconvert dithering=none', caps, output, Float32Array.of(0.5), Uint8Array)).toEqual(
      bytes,
    );
  });

  test('integers clip', async () => {
    const caps = raw('format=F32LE,channels=1');
    const clipped = await filtered(
      'audioconvert',
      caps,
      'audio/x-raw,format=S16LE',
      Float32Array.of(3, -3),
      Int16Array,
    );
    expect(clipped).toEqual([32767, -32768]);
  });

  test.each([
    [1, [0.310622]],
    [2, [0.3, 0.346771]],
    [4, [0.26306, 0.3, 0.289181, 0.32612]],
  ])('mixes 5.1 down to %i as GStreamer does', async (channels, expected) => {
    const caps = raw('format=F32LE,channels=6,channel-mask=(bitmask)0x3f');
    const input = Float32Array.of(0.1, 0.2, 0.3, 0.4, 0.5, 0.6);
    const mixed = await filtered('audioconvert', caps, `audio/x-raw,channels=${channels}`, input);
    expect(mixed).toEqual(expected.map((value) => expect.closeTo(value, 5)));
  });

  test('mix-matrix reorders and weighs channels', async () => {
    const description = 'audioconvert mix-matrix="<<0.0,1.0>,<(float)0.5,(float)0.0>,<1.0,1.0>>"';
    const mixed = await filtered(description, raw('format=F32LE,channels=2'), undefined, Float32Array.of(0.5, 0.25));
    expect(mixed).toEqual([0.25, 0.25, 0.75]);
  });

  test.each(['dithering=tpdf', 'dithering=rpdf', 'dithering=tpdf-hf', 'dithering=none noise-shaping=simple'])(
    '%s keeps a level that is less than one step',
    async (setting) => {
      const input = new Float32Array(20000).fill(0.3 / 32768);
      const caps = raw('format=F32LE,channels=2');
      const output = await filtered(`audioconvert ${setting}`, caps, 'audio/x-raw,format=S16LE', input, Int16Array);
      expect(output.reduce((a, b) => a + b) / output.length).toBeCloseTo(0.3, 1);
    },
  );

  test('picks the format that loses least', async () => {
    const [{ caps }] = await samplesOf(
      'audiotestsrc num-buffers=1 ! audio/x-raw,format=S24BE ! audioconvert ! audio/x-raw,format={S16LE,F64LE,S32LE}',
    );
    expect(caps.get('format')).toBe('S32LE');
  });
});

describe('audioresample', () => {
  test.each([
    ['format=F32LE', 44100, 48000, 4410],
    ['format=S16LE,channels=2', 48000, 16000, 4800],
    ['format=F32LE,channels=2,layout=non-interleaved', 8000, 44100, 800],
    ['format=U8', 48000, 8000, 6],
  ])('%s from %i to %i has the exact length, and times with no holes', async (fields, from, to, frames) => {
    const samples = await samplesOf(
      `audiotestsrc num-buffers=3 samplesperbuffer=${frames} ! audio/x-raw,${fields},rate=${from} ! audioresample ! audio/x-raw,rate=${to}`,
    );
    expect(samples.at(-1).buffer.offsetEnd).toBe((3 * frames * to) / from);
    expect(samples.map(({ buffer }) => buffer.pts)).toEqual([
      0,
      ...samples.slice(0, -1).map(({ buffer }) => buffer.end),
    ]);
  });

  test('a tone keeps its phase, and one above the new limit goes', async () => {
    const resampled = async (freq) =>
      numbersOf(
        await samplesOf(
          `audiotestsrc num-buffers=8 freq=${freq} volume=1 ! audio/x-raw,format=F32LE,rate=48000 ! audioresample ! audio/x-raw,rate=16000`,
        ),
      );
    expect((await resampled(440))[1000]).toBeCloseTo(Math.sin((2 * Math.PI * 440 * 3001) / 48000), 3);
    expect(loudness((await resampled(10000)).subarray(200, 2000))).toBeLessThan(0.001);
  });

  test('a jump in time is kept', async () => {
    await using harness = await Harness.create('audioresample', {
      caps: raw('format=F32LE,channels=1'),
      outputCaps: 'audio/x-raw,rate=16000',
    });
    for (const pts of [0, SECOND]) await harness.push(new Float32Array(800), { pts });
    const samples = await harness.finish();
    expect(bytesOf(samples)).toHaveLength(4 * 3200);
    expect(samples.at(-1).buffer.end).toBe(1.1e9);
  });
});

describe('volume', () => {
  test('scales and clips', async () => {
    const input = Int16Array.of(100, 20000, -20000);
    const output = await filtered('volume volume=2', raw('format=S16LE,channels=1'), undefined, input, Int16Array);
    expect(output).toEqual([200, 32767, -32768]);
    expect(input[0]).toBe(100);
  });

  test.each(['S16LE,channels=1', 'S16LE,channels=2', 'F32LE'])(
    'gives the same %s with no WebAssembly',
    async (format) => {
      const line = `audiotestsrc num-buffers=5 samplesperbuffer=301 ! audio/x-raw,format=${format} ! volume volume=1.3`;
      const usual = bytesOf(await samplesOf(line));
      using load = vi.spyOn(soundKernels, 'load').mockRejectedValue(new Error('forbidden'));
      expect(bytesOf(await samplesOf(line))).toEqual(usual);
      expect(load).toHaveBeenCalled();
    },
  );

  test('follows a curve sample by sample', async () => {
    await using harness = await Harness.create('volume', { caps: raw('format=F32LE,channels=2') });
    harness.element.control(
      'volume',
      new InterpolationSource('linear', [
        [0, 0],
        [SECOND / 2000, 1],
      ]),
    );
    await harness.push(new Float32Array(8).fill(1), { pts: 0 });
    expect([...numbersOf(await harness.finish())]).toEqual([0, 0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75]);
  });
});
