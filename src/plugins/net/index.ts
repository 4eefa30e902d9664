import { definePlugin, VERSION } from '../../core/index.ts';
import { GioSrc, GnomeVfsSrc } from './any-uri-src.ts';
import { HttpClientSink } from './http/http-client-sink.ts';
import { HttpSrc } from './http/http-src.ts';
import { IcyDemux } from './http/icy-demux.ts';

/** Streams over TCP, HTTP, HLS and RTMP. */
export const net = definePlugin({
  name: 'net',
  version: VERSION,
  license: 'MIT',
  description: 'Streams over TCP, HTTP, HLS and RTMP',
  elements: [HttpSrc, HttpClientSink, IcyDemux, GioSrc, GnomeVfsSrc],
});
