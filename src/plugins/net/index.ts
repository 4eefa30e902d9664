import { definePlugin, VERSION } from '../../core/index.ts';
import { GioSrc, GnomeVfsSrc } from './any-uri-src.ts';
import { GdpDepay, GdpPay } from './framing/gdp.ts';
import { MultipartDemux, MultipartMux } from './framing/multipart.ts';
import { HttpClientSink } from './http/http-client-sink.ts';
import { HttpSrc } from './http/http-src.ts';
import { IcyDemux } from './http/icy-demux.ts';
import { HttpServerSink } from './serving/http-server-sink.ts';
import { TcpClientSink, TcpServerSink } from './tcp/tcp-sinks.ts';
import { TcpClientSrc, TcpServerSrc } from './tcp/tcp-sources.ts';

/** Streams over TCP, HTTP, HLS and RTMP. */
export const net = definePlugin({
  name: 'net',
  version: VERSION,
  license: 'MIT',
  description: 'Streams over TCP, HTTP, HLS and RTMP',
  elements: [
    HttpSrc,
    HttpClientSink,
    HttpServerSink,
    IcyDemux,
    GioSrc,
    GnomeVfsSrc,
    TcpClientSrc,
    TcpClientSink,
    TcpServerSrc,
    TcpServerSink,
    MultipartMux,
    MultipartDemux,
    GdpPay,
    GdpDepay,
  ],
});
