import type { AudioInfo } from '../../media/index.ts';

/** A row for each output channel, with the gain of each input channel in it. */
export type Matrix = readonly (readonly number[])[];

/** Fills `to` with the samples of `from`, in another set of channels or another layout. */
export function remix(from: Float64Array, input: AudioInfo, to: Float64Array, output: AudioInfo, matrix: Matrix): void {
  const frames = from.length / input.channels;
  const inStep = input.isPlanar ? 1 : input.channels;
  const outStep = output.isPlanar ? 1 : output.channels;
  to.fill(0);
  for (let row = 0; row < output.channels; row++) {
    for (let column = 0; column < input.channels; column++) {
      const gain = matrix[row][column];
      if (gain === 0) continue;
      let source = input.isPlanar ? column * frames : column;
      let target = output.isPlanar ? row * frames : row;
      for (let i = 0; i < frames; i++, source += inStep, target += outStep) to[target] += gain * from[source];
    }
  }
}
