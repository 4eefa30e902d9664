// The tests that need Xvfb, PulseAudio, ALSA, SDL2 and libcdio. Each starts the servers that it uses.
import { defineConfig } from 'vitest/config';
import usual from './vitest.config.ts';

export default defineConfig({
  ...usual,
  test: {
    ...usual.test,
    include: ['test/devices/*.test.ts'],
    exclude: [],
    fileParallelism: false,
    testTimeout: 30_000,
  },
});
