import type { ContainerName, WrittenStream } from '../../backends/containers.ts';
import { prop, Rank } from '../../core/index.ts';
import { capsOfCodecs, inputPad, pcmCaps } from './held-codecs.ts';
import type { MuxPlan, MuxSituation } from './mux-plan.ts';
import { Muxer } from './muxer.ts';

/** The length of fragments that were not asked for, in milliseconds: the most that a killed recording loses. */
const USUAL_FRAGMENT = 1000;

const subtitles = inputPad(capsOfCodecs('subtitle', 'subrip'));

/** What the muxers of MP4's family share. */
abstract class IsoMuxer extends Muxer.define({
  props: {
    faststart: prop.boolean({
      default: false,
      doc: 'Whether to put the index first, so that the file plays while it downloads',
    }),
    fragmentDuration: prop.uint({
      default: 0,
      doc: 'The length of each fragment in milliseconds; 0 fragments only where it must',
    }),
    fragmentMode: prop.enum({
      values: ['dash-or-mss', 'first-moov-then-finalise'],
      default: 'dash-or-mss',
      doc: 'Whether fragments stay, or become an ordinary file at the end',
    }),
    streamable: prop.boolean({ default: false, doc: 'Whether a fragmented file is written without ever going back' }),
    movieTimescale: prop.uint({
      default: 0,
      max: 2 ** 31 - 1,
      doc: 'The units a second of the whole movie; 0 picks them',
    }),
    trakTimescale: prop.uint({ default: 0, max: 2 ** 31 - 1, doc: 'The units a second of video tracks; 0 picks them' }),
  },
  ignored: [
    ...['dts-method', 'faststart-file', 'force-chunks', 'interleave-bytes', 'interleave-time', 'max-raw-audio-drift'],
    ...['presentation-time', 'reserved-bytes-per-sec', 'start-gap-threshold'],
  ],
  unbuilt: [
    ...['force-create-timecode-trak', 'moov-recovery-file', 'reserved-duration-remaining', 'reserved-max-duration'],
    ...['reserved-moov-update-period', 'reserved-prefill', 'start-time', 'start-time-selection'],
  ],
}) {
  protected abstract readonly container: ContainerName;
  protected override readonly layoutProps = ['fragment-mode', 'movie-timescale', 'trak-timescale'];

  protected override adjustStream(stream: WrittenStream): WrittenStream {
    return stream.format.kind === 'video' ? { ...stream, timescale: this.props.trakTimescale } : stream;
  }

  protected override plan({ isSeekable, isLive, hasVideo, soundRate }: MuxSituation): MuxPlan {
    const { container } = this;
    const { faststart, fragmentDuration, fragmentMode, streamable, movieTimescale } = this.props;
    // In units of samples, an edit cuts off exactly the encoder's delay and padding.
    const options = { movie_timescale: movieTimescale || soundRate };
    const isWhole = fragmentDuration === 0 && (faststart || (isSeekable && !isLive));
    if (isWhole) return { container, options, isIndexFirst: faststart };
    const isFinalised =
      isSeekable && (fragmentDuration === 0 || (fragmentMode === 'first-moov-then-finalise' && !streamable));
    const microseconds = Math.min(2 ** 31 - 1, (fragmentDuration || USUAL_FRAGMENT) * 1000);
    const flags = [
      isFinalised ? 'hybrid_fragmented' : 'empty_moov',
      'delay_moov',
      'default_base_moof',
      ...(hasVideo ? ['frag_keyframe'] : []),
    ];
    const fragments = {
      movflags: flags.join('+'),
      frag_duration: microseconds,
      // In a stream, every key frame is a place for a client to start.
      min_frag_duration: isSeekable || fragmentDuration > 0 ? Math.floor(microseconds / 2) : undefined,
    };
    return { container, options: { ...options, ...fragments }, isStreamable: !isFinalised };
  }
}

/** Writes MP4 and M4A. */
export class Mp4Mux extends IsoMuxer.define({
  name: 'mp4mux',
  rank: Rank.primary,
  summary: 'Writes MP4 and M4A files, whole or in fragments',
  example: 'videotestsrc num-buffers=30 ! x264enc ! mp4mux ! fakesink',
  srcCaps: 'video/quicktime,variant=iso',
  pads: {
    'video_%u': inputPad(capsOfCodecs('video', 'h264 hevc av1 vp9 mpeg4 mpeg2video')),
    'audio_%u': inputPad(capsOfCodecs('audio', 'aac mp3 mp2 opus flac alac ac3 eac3')),
    'subtitle_%u': subtitles,
  },
}) {
  protected readonly container = 'mp4';
}

/** Writes QuickTime. */
export class QtMux extends IsoMuxer.define({
  name: 'qtmux',
  rank: Rank.primary,
  summary: 'Writes QuickTime (MOV) files',
  example: 'videotestsrc num-buffers=30 ! jpegenc ! qtmux ! fakesink',
  srcCaps: 'video/quicktime,variant=apple',
  pads: {
    'video_%u': inputPad(
      capsOfCodecs(
        'video',
        'h264 hevc mpeg4 mpeg2video h263 prores dnxhd mjpeg png qtrle cinepak dvvideo',
        'video/x-raw,format=UYVY',
      ),
    ),
    'audio_%u': inputPad(
      capsOfCodecs(
        'audio',
        'aac mp3 mp2 alac ac3 eac3 pcm_alaw pcm_mulaw adpcm_ima_qt',
        pcmCaps('S16LE,S16BE,S24LE,S24BE,S32LE,S32BE,F32LE,F32BE,U8'),
      ),
    ),
    'subtitle_%u': subtitles,
  },
}) {
  protected readonly container = 'mov';
}

/** Writes 3GP. */
export class ThreeGppMux extends IsoMuxer.define({
  name: '3gppmux',
  rank: Rank.secondary,
  summary: 'Writes 3GP files',
  example: 'videotestsrc num-buffers=30 ! x264enc ! 3gppmux ! fakesink',
  srcCaps: 'video/quicktime,variant=3gpp',
  pads: {
    'video_%u': inputPad(capsOfCodecs('video', 'h264 mpeg4 h263')),
    'audio_%u': inputPad(capsOfCodecs('audio', 'aac amr_nb amr_wb')),
  },
}) {
  protected readonly container = '3gp';
}
