import { expect, test } from 'vitest';
import { DESK } from './arena.ts';
import { loadSoundKernels } from './sound.ts';

const clip = (value) => Math.max(-32768, Math.min(32767, value));
const bytes = (samples) => new Uint8Array(samples.buffer);

test.each([
  ['S16LE', Int16Array, 32767, (sum, sample, volume) => clip(sum + clip((sample * Math.floor(volume * 2048)) >> 11))],
  ['F32LE', Float32Array, 1, (sum, sample, volume) => sum + Math.fround(sample * Math.fround(volume))],
  ['F64LE', Float64Array, 1, (sum, sample, volume) => sum + sample * volume],
])('adding %s agrees with a plain loop at every length', (format, Type, peak, plain) => {
  const { add } = loadSoundKernels();
  for (const volume of [1, 0.3, 10]) {
    for (let length = 0; length < 35; length++) {
      const [sum, sound] = [1.7, 2.9].map((step) => Type.from({ length }, (_, i) => peak * Math.sin(step * (i + 1))));
      const expected = sum.map((value, i) => plain(value, sound[i], volume));
      add(format, bytes(sum), bytes(sound), volume);
      expect(sum).toEqual(expected);
    }
  }
});

const LENGTHS = [...Array(35).keys(), DESK.size / 4, DESK.size / 2, DESK.size + 3];

test.each([
  ['S16LE', Int16Array, 32767, (sample, volume) => clip((sample * Math.floor(volume * 2048)) >> 11)],
  ['F32LE', Float32Array, 1, (sample, volume) => sample * Math.fround(volume)],
])('scaling %s agrees with a plain loop at every length', (format, Type, peak, plain) => {
  const { scale } = loadSoundKernels();
  for (const volume of [0.3, 10]) {
    for (const length of LENGTHS) {
      const sound = Type.from({ length }, (_, i) => peak * Math.sin(1.7 * (i + 1)));
      const expected = sound.map((sample) => plain(sample, volume));
      scale(format, bytes(sound), volume);
      expect(sound).toEqual(expected);
    }
  }
});

test.each([1, 2])('a sine of %i channels agrees with Math.sin at every length', (channels) => {
  const { sine } = loadSoundKernels();
  for (const step of [0.0003, 0.0627, 3.1]) {
    for (const length of LENGTHS) {
      const sound = new Int16Array(length * channels);
      sine(bytes(sound), channels, 26213.6, 0.4, step);
      expect(sound).toEqual(sound.map((_, i) => 26213.6 * Math.sin(0.4 + step * (Math.floor(i / channels) + 1))));
    }
  }
});
