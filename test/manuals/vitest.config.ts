// Runs the lines of GStreamer's manuals, which lie in ../shared/reference, against the stand-ins of the device tests.
import { defineConfig } from 'vitest/config';
import devices from '../../vitest.devices.config.ts';

export default defineConfig({ ...devices, test: { ...devices.test, include: ['test/manuals/*.test.ts'] } });
