import { expect, test } from 'vitest';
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
