import { defineConfig } from 'vitest/config';

// The tests that need Chromium. They use the built package, one file at a time.
export default defineConfig({
  oxc: { target: 'node20' },
  test: { include: ['test/browser/*.test.ts'], fileParallelism: false, testTimeout: 60_000, hookTimeout: 120_000 },
});
