import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { MultiUdpSink, UdpSink } from './udp-sink.ts';
import { UdpSrc } from './udp-src.ts';

/** Sends and receives datagrams. */
export const udp = definePlugin({
  name: 'udp',
  ...BUILT_IN,
  tier: 'good',
  description: 'Sends and receives datagrams',
  elements: [UdpSrc, UdpSink, MultiUdpSink],
});
