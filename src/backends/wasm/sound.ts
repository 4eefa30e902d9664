import type { SoundKernels } from '../sound-kernels.ts';
import { Arena, DESK, kernelPool } from './arena.ts';
import mixing from './built/mixing.wasm.js';
import tone from './built/tone.wasm.js';
import { Kernel, type Loop } from './kernel.ts';
import { sampleConverter } from './sample-converter.ts';

const LOOPS = { S16LE: 'addShorts', F32LE: 'addFloats', F64LE: 'addDoubles' } as const;

type Loops = Record<(typeof LOOPS)[keyof typeof LOOPS] | 'scaleShorts' | 'scaleFloats', Loop>;

/** A double of this size counts in ones, and so holds an integer in its lowest bits. */
const TO_INTEGER = 1.5 * 2 ** 52;

/** Compiles the loops over samples. It throws where there is no room for their memory, so that elements can do without. */
export function loadSoundKernels(): SoundKernels {
  void Arena.current;
  const kernel = new Kernel<Loops>(mixing);
  const tones = new Kernel<Record<'sineShorts' | 'doubleShorts', Loop>>(tone);
  const drawSine: SoundKernels['sine'] = (sound, channels, height, phase, step) => {
    // Each part starts afresh, so that errors have no room to build up.
    for (let done = 0; done < sound.length; done += DESK.size) {
      const part = sound.length > DESK.size ? sound.subarray(done, done + DESK.size) : sound;
      const frames = part.length / (2 * channels);
      const angle = phase + (step * done) / (2 * channels);
      tones.fill(part, ({ sineShorts, doubleShorts }, at) => {
        sineShorts(
          at,
          frames,
          height * Math.cos(angle),
          height * Math.sin(angle),
          Math.cos(step),
          Math.sin(step),
          TO_INTEGER,
        );
        if (channels === 2) doubleShorts(at, frames);
      });
    }
  };
  return {
    pool: kernelPool,
    add: (format, sum, sound, volume) =>
      kernel.run([sound], [sum], (loops, at) => loops[LOOPS[format]](at[1], at[0], sound.length, volume)),
    scale: (format, sound, volume) =>
      kernel.change(sound, (loops, at) =>
        (format === 'S16LE' ? loops.scaleShorts : loops.scaleFloats)(at, sound.length, volume),
      ),
    sine: drawSine,
    converter: sampleConverter,
  };
}
