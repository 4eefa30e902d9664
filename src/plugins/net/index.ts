import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { GioSrc, GnomeVfsSrc } from './any-uri-src.ts';
import { GdpDepay, GdpPay } from './framing/gdp.ts';
import { MultipartDemux, MultipartMux } from './framing/multipart.ts';
import { HlsDemux, HlsDemux2 } from './hls/hls-demuxers.ts';
import { HlsSink, HlsSink2 } from './hls/hls-sinks.ts';
import { HttpClientSink } from './http/http-client-sink.ts';
import { HttpSrc } from './http/http-src.ts';
import { IcyDemux } from './http/icy-demux.ts';
import { RtmpSink } from './rtmp/rtmp-sink.ts';
import { RtmpSrc } from './rtmp/rtmp-src.ts';
import { HttpServerSink } from './serving/http-server-sink.ts';
import { TcpClientSink, TcpServerSink } from './tcp/tcp-sinks.ts';
import { TcpClientSrc, TcpServerSrc } from './tcp/tcp-sources.ts';

/** Streams over TCP, HTTP, HLS and RTMP. */
export const net = definePlugin({
  name: 'net',
  ...BUILT_IN,
  tier: 'good',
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
    HlsSink,
    HlsSink2,
    HlsDemux,
    HlsDemux2,
    RtmpSink,
    RtmpSrc,
  ],
  aliases: { rtmp2sink: 'rtmpsink', rtmp2src: 'rtmpsrc' },
});
