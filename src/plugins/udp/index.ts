import { definePlugin, VERSION } from '../../core/index.ts';

/** Sends and receives datagrams. */
export const udp = definePlugin({
  name: 'udp',
  version: VERSION,
  license: 'MIT',
  description: 'Sends and receives datagrams',
  elements: [],
});
