import { definePlugin, VERSION } from '../../core/index.ts';

/** Streams over TCP, HTTP, HLS and RTMP. */
export const net = definePlugin({
  name: 'net',
  version: VERSION,
  license: 'MIT',
  description: 'Streams over TCP, HTTP, HLS and RTMP',
  elements: [],
});
