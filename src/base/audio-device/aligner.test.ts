import { expect, test } from 'vitest';
import { MILLISECOND, SECOND } from '../../core/index.ts';
import { Aligner } from './aligner.ts';

const SETTINGS = { threshold: 40 * MILLISECOND, patience: SECOND, tolerance: 40 * MILLISECOND };

/** Plays buffers of 10 ms, with `error` in their times, to a device that runs at `speed`. Gives each placement. */
function play(count, method, { speed = 1, error = () => 0 } = {}) {
  const aligner = new Aligner(48000);
  let written = 0;
  return Array.from({ length: count }, (_, n) => {
    const heard = (written * SECOND) / 48000 / speed;
    const arrival = { frames: 480, due: 10 * MILLISECOND * n + error(n), heard, isDiscont: false, isStarved: false };
    const placement = aligner.place(arrival, { ...SETTINGS, method });
    written += placement.shift + placement.frames;
    return { ...placement, lag: heard - arrival.due };
  });
}

test('times that wobble leave the samples in one piece', () => {
  const placements = play(300, 'skew', { error: (n) => (n % 3) * 9 * MILLISECOND });
  expect(placements.filter(({ shift, frames }) => shift !== 0 || frames !== 480)).toEqual([]);
});

test('a hole that lasts is filled with silence, once', () => {
  const placements = play(300, 'skew', { error: (n) => (n >= 50 ? 100 * MILLISECOND : 0) });
  expect(placements.flatMap(({ shift }) => shift || [])).toEqual([4800]);
});

test.each([
  ['skew', 1.001],
  ['skew', 0.999],
  ['resample', 1.001],
  ['resample', 0.999],
])('%s holds a device that runs at %d within 25 ms for ten minutes', (method, speed) => {
  const worst = play(60_000, method, { speed }).reduce((most, { lag }) => Math.max(most, Math.abs(lag)), 0);
  expect(worst).toBeLessThan(25 * MILLISECOND);
});
