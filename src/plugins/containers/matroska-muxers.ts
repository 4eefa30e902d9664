import type { ContainerName } from '../../backends/containers.ts';
import { MILLISECOND, prop, Rank } from '../../core/index.ts';
import { capsOfCodecs, inputPad, pcmCaps } from './held-codecs.ts';
import type { MuxPlan, MuxSituation } from './mux-plan.ts';
import { Muxer } from './muxer.ts';

/** The longest cluster of a file, and of a stream, in milliseconds. A cluster is in memory until it ends. */
const LONGEST_CLUSTER = { file: 5000, stream: 1000 };
/** A cluster is filled and written fastest while all of it stays in the processor's cache. */
const CLUSTER_BYTES = 256 << 10;

/** What Matroska and WebM share. */
abstract class EbmlMuxer extends Muxer.define({
  props: {
    streamable: prop.boolean({ default: false, doc: 'Whether to write no index and no length, and never go back' }),
    offsetToZero: prop.boolean({ default: false, doc: 'Whether to move all times so that the earliest is zero' }),
    clusterTimestampOffset: prop.uint64({ default: 0, doc: 'What to add to every time, in nanoseconds' }),
    maxClusterDuration: prop.int64({
      min: 0,
      default: 65_535_000_000,
      doc: 'The longest that a cluster may be, in nanoseconds; 0 leaves it to the muxer',
    }),
  },
  ignored: ['min-cluster-duration', 'min-index-interval', 'version', 'writing-app'],
  unbuilt: ['creation-time', 'timecodescale'],
}) {
  protected abstract readonly container: ContainerName;
  protected override readonly layoutProps = ['max-cluster-duration'];

  protected override plan({ isSeekable, isLive }: MuxSituation): MuxPlan {
    const { streamable, offsetToZero, clusterTimestampOffset, maxClusterDuration } = this.props;
    const usual = isLive || streamable || !isSeekable ? LONGEST_CLUSTER.stream : LONGEST_CLUSTER.file;
    const limit = Math.min(usual, Math.ceil(maxClusterDuration / MILLISECOND) || usual);
    return {
      container: this.container,
      // The checksums are optional, and would take a third of the time of a copy.
      options: {
        cluster_time_limit: limit,
        cluster_size_limit: isSeekable && !streamable ? CLUSTER_BYTES : undefined,
        write_crc32: false,
        allow_raw_vfw: true,
      },
      isStreamable: streamable,
      startsAtZero: offsetToZero,
      offset: clusterTimestampOffset,
    };
  }
}

/** Writes Matroska. */
export class MatroskaMux extends EbmlMuxer.define({
  name: 'matroskamux',
  rank: Rank.primary,
  summary: 'Writes Matroska files, which hold nearly every codec',
  example: 'videotestsrc num-buffers=30 ! x264enc ! matroskamux ! fakesink',
  srcCaps: 'video/x-matroska; audio/x-matroska',
  pads: {
    'video_%u': inputPad(
      capsOfCodecs(
        'video',
        'h264 hevc av1 vp8 vp9 theora mpeg4 mpeg2video mpeg1video h263 prores ffv1 huffyuv mjpeg png dvvideo msmpeg4v2 msmpeg4v3 wmv1 wmv2 wmv3 vc1 flv1 rawvideo',
      ),
    ),
    'audio_%u': inputPad(
      capsOfCodecs(
        'audio',
        'aac mp3 mp2 mp1 opus vorbis flac alac ac3 eac3 dts truehd wmav1 wmav2 pcm_alaw pcm_mulaw adpcm_ima_wav adpcm_ms',
        pcmCaps('S16LE,S16BE,S24LE,S24BE,S32LE,S32BE,F32LE,F64LE,U8'),
      ),
    ),
    'subtitle_%u': inputPad(capsOfCodecs('subtitle', 'subrip ass dvd_subtitle hdmv_pgs_subtitle')),
  },
}) {
  protected readonly container = 'matroska';
}

/** Writes WebM. */
export class WebmMux extends EbmlMuxer.define({
  name: 'webmmux',
  rank: Rank.primary,
  summary: 'Writes WebM files, which browsers play',
  example: 'videotestsrc num-buffers=30 ! vp8enc deadline=1 cpu-used=-4 ! webmmux ! fakesink',
  srcCaps: 'video/webm; audio/webm',
  pads: {
    'video_%u': inputPad(capsOfCodecs('video', 'vp8 vp9 av1')),
    'audio_%u': inputPad(capsOfCodecs('audio', 'opus vorbis')),
    'subtitle_%u': inputPad(capsOfCodecs('subtitle', 'subrip')),
  },
}) {
  protected readonly container = 'webm';
}
