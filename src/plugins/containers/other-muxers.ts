import { MICROSECOND, prop, Rank } from '../../core/index.ts';
import { capsOfCodecs, inputPad, pcmCaps } from './held-codecs.ts';
import type { MuxPlan, MuxSituation } from './mux-plan.ts';
import { Muxer } from './muxer.ts';

/** Writes Ogg. */
export class OggMux extends Muxer.define({
  name: 'oggmux',
  rank: Rank.primary,
  summary: 'Writes Ogg files',
  example: 'audiotestsrc num-buffers=30 ! vorbisenc ! oggmux ! fakesink',
  srcCaps: 'video/ogg; audio/ogg; application/ogg',
  pads: {
    'video_%u': inputPad(capsOfCodecs('video', 'theora vp8')),
    'audio_%u': inputPad(capsOfCodecs('audio', 'vorbis opus flac speex')),
  },
  props: {
    maxPageDelay: prop.uint64({ default: 500_000_000, doc: 'The most time that one page may hold, in nanoseconds' }),
  },
  ignored: ['max-delay', 'max-tolerance'],
  unbuilt: ['skeleton'],
}) {
  protected override plan(): MuxPlan {
    const microseconds = Math.min(2 ** 31 - 1, Math.max(1, Math.round(this.props.maxPageDelay / MICROSECOND)));
    return { container: 'ogg', options: { page_duration: microseconds } };
  }
}

/** Writes AVI. */
export class AviMux extends Muxer.define({
  name: 'avimux',
  rank: Rank.primary,
  summary: 'Writes AVI files, of any size',
  example: 'videotestsrc num-buffers=30 ! jpegenc ! avimux ! fakesink',
  srcCaps: 'video/x-msvideo',
  pads: {
    'video_%u': inputPad(
      capsOfCodecs(
        'video',
        'mpeg4 mjpeg h264-bytes h263 mpeg2video mpeg1video vp8 png ffv1 huffyuv dvvideo msmpeg4v2 msmpeg4v3 wmv1 wmv2 cinepak rawvideo',
      ),
    ),
    'audio_%u': inputPad(
      capsOfCodecs(
        'audio',
        'mp3 mp2 ac3 aac wmav1 wmav2 pcm_alaw pcm_mulaw adpcm_ima_wav adpcm_ms',
        pcmCaps('S16LE,S24LE,S32LE,U8'),
      ),
    ),
  },
  ignored: ['bigfile'],
}) {
  protected override plan(): MuxPlan {
    return { container: 'avi', startsAtZero: true };
  }
}

/** Writes Flash Video. */
export class FlvMux extends Muxer.define({
  name: 'flvmux',
  rank: Rank.primary,
  summary: 'Writes Flash Video, which RTMP carries',
  example: 'videotestsrc num-buffers=30 ! x264enc ! flvmux ! fakesink',
  srcCaps: 'video/x-flv',
  pads: {
    video: inputPad(capsOfCodecs('video', 'h264 flv1 flashsv vp6f')),
    audio: inputPad(
      capsOfCodecs(
        'audio',
        'aac',
        'audio/mpeg,mpegversion=1,layer=3,rate={44100,48000,22050,11025}',
        `${pcmCaps('S16LE,U8')},rate={44100,22050,11025},channels={1,2}`,
        'audio/x-alaw,rate=8000,channels=1; audio/x-mulaw,rate=8000,channels=1',
      ),
    ),
  },
  props: { streamable: prop.boolean({ default: false, doc: 'Whether to write no length, and never go back' }) },
  ignored: ['encoder', 'metadatacreator', 'skip-backwards-streams'],
  unbuilt: ['start-time', 'start-time-selection'],
}) {
  protected override plan({ isSeekable }: MuxSituation): MuxPlan {
    const isStreamable = this.props.streamable || !isSeekable;
    return { container: 'flv', options: { flvflags: isStreamable ? 'no_duration_filesize' : undefined }, isStreamable };
  }
}

/** Writes ASF. */
export class AsfMux extends Muxer.define({
  name: 'asfmux',
  rank: Rank.primary,
  summary: 'Writes ASF files (WMV and WMA)',
  example: 'videotestsrc num-buffers=30 ! avenc_wmv2 ! asfmux ! fakesink',
  srcCaps: 'video/x-ms-asf',
  pads: {
    'video_%u': inputPad(capsOfCodecs('video', 'wmv2 wmv1 wmv3 vc1')),
    'audio_%u': inputPad(capsOfCodecs('audio', 'wmav2 wmav1 wmapro mp3')),
  },
  props: { streamable: prop.boolean({ default: false, doc: 'Whether to write no length, and never go back' }) },
  unbuilt: ['merge-stream-tags', 'packet-size', 'padding', 'preroll'],
}) {
  protected override plan(): MuxPlan {
    return { container: 'asf', isStreamable: this.props.streamable };
  }
}

/** Writes GIF. */
export class GifMux extends Muxer.define({
  name: 'avmux_gif',
  rank: Rank.marginal,
  summary: 'Writes the pictures of avenc_gif as an animated GIF that loops',
  example: 'videotestsrc num-buffers=10 ! avenc_gif ! avmux_gif ! fakesink',
  srcCaps: 'image/gif',
  pads: { 'video_%u': inputPad(capsOfCodecs('video', 'gif')) },
  ignored: ['maxdelay', 'preload'],
}) {
  protected override plan(): MuxPlan {
    return { container: 'gif' };
  }
}
