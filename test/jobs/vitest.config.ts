// The tests that need redis-server and FFmpeg. Each starts a Redis of its own.
import { defineConfig } from 'vitest/config';
import usual from '../../vitest.config.ts';

export default defineConfig({ ...usual, test: { ...usual.test, include: ['test/jobs/*.test.ts'], exclude: [] } });
