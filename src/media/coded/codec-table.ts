/** What a stream holds. */
export type StreamKind = 'video' | 'audio' | 'subtitle';

/** One codec: FFmpeg's name for it, the caps that tell it from every other, and its name for people. */
export type CodecRow = readonly [codec: string, caps: string, title: string];

const H264 = 'video/x-h264';
const MPEG_VIDEO = 'video/mpeg,systemstream=false,mpegversion';
const MPEG_AUDIO = 'audio/mpeg,mpegversion';

/** The codecs that GStreamer has caps for. Where two rows fit some caps, the first is meant. */
export const CODECS: Readonly<Record<StreamKind, readonly CodecRow[]>> = {
  video: [
    ['h264', H264, 'H.264'],
    ['hevc', 'video/x-h265', 'H.265'],
    ['vvc', 'video/x-h266', 'H.266'],
    ['vp8', 'video/x-vp8', 'VP8'],
    ['vp9', 'video/x-vp9', 'VP9'],
    ['av1', 'video/x-av1', 'AV1'],
    ['mpeg2video', `${MPEG_VIDEO}=2`, 'MPEG-2 video'],
    ['mpeg1video', `${MPEG_VIDEO}=1`, 'MPEG-1 video'],
    ['mpeg4', `${MPEG_VIDEO}=4`, 'MPEG-4 video'],
    ['h261', 'video/x-h261', 'H.261'],
    ['h263', 'video/x-h263,variant=itu', 'H.263'],
    ['h263p', 'video/x-h263,variant=itu,h263version=h263p', 'H.263+'],
    ['flv1', 'video/x-flash-video,flvversion=1', 'Sorenson Spark'],
    ['flashsv', 'video/x-flash-screen', 'Flash Screen Video'],
    ['vp6f', 'video/x-vp6-flash', 'VP6'],
    ['theora', 'video/x-theora', 'Theora'],
    ['prores', 'video/x-prores', 'ProRes'],
    ['dnxhd', 'video/x-dnxhd', 'DNxHD'],
    ['ffv1', 'video/x-ffv,ffvversion=1', 'FFV1'],
    ['huffyuv', 'video/x-huffyuv', 'Huffyuv'],
    ['dvvideo', 'video/x-dv,systemstream=false', 'DV'],
    ['cinepak', 'video/x-cinepak', 'Cinepak'],
    ['qtrle', 'video/x-rle,layout=quicktime', 'QuickTime Animation'],
    ['msmpeg4v2', 'video/x-msmpeg,msmpegversion=42', 'Microsoft MPEG-4 version 2'],
    ['msmpeg4v3', 'video/x-msmpeg,msmpegversion=43', 'Microsoft MPEG-4 version 3'],
    ['wmv1', 'video/x-wmv,wmvversion=1', 'Windows Media Video 7'],
    ['wmv2', 'video/x-wmv,wmvversion=2', 'Windows Media Video 8'],
    ['wmv3', 'video/x-wmv,wmvversion=3,format=WMV3', 'Windows Media Video 9'],
    ['vc1', 'video/x-wmv,wmvversion=3,format=WVC1', 'VC-1'],
    ['mjpeg', 'image/jpeg', 'JPEG'],
    ['png', 'image/png', 'PNG'],
    ['gif', 'image/gst-libav-gif', 'GIF'],
    ['webp', 'image/webp', 'WebP'],
    ['bmp', 'image/bmp', 'BMP'],
    ['tiff', 'image/tiff', 'TIFF'],
    ['jpeg2000', 'image/x-j2c', 'JPEG 2000'],
  ],
  audio: [
    ['aac', `${MPEG_AUDIO}={4,2},stream-format={raw,adts}`, 'AAC'],
    ['aac_latm', `${MPEG_AUDIO}=4,stream-format=loas`, 'AAC in LATM'],
    ['mp3', `${MPEG_AUDIO}=1,layer=3`, 'MP3'],
    ['mp2', `${MPEG_AUDIO}=1,layer=2`, 'MP2'],
    ['mp1', `${MPEG_AUDIO}=1,layer=1`, 'MP1'],
    ['opus', 'audio/x-opus', 'Opus'],
    ['vorbis', 'audio/x-vorbis', 'Vorbis'],
    ['flac', 'audio/x-flac', 'FLAC'],
    ['speex', 'audio/x-speex', 'Speex'],
    ['alac', 'audio/x-alac', 'ALAC'],
    ['ac3', 'audio/x-ac3', 'AC-3'],
    ['eac3', 'audio/x-eac3', 'E-AC-3'],
    ['dts', 'audio/x-dts', 'DTS'],
    ['truehd', 'audio/x-true-hd', 'TrueHD'],
    ['wmav2', 'audio/x-wma,wmaversion=2', 'Windows Media Audio 8'],
    ['wmav1', 'audio/x-wma,wmaversion=1', 'Windows Media Audio 7'],
    ['wmapro', 'audio/x-wma,wmaversion=3', 'Windows Media Audio Pro'],
    ['wmalossless', 'audio/x-wma,wmaversion=4', 'Windows Media Audio Lossless'],
    ['amr_nb', 'audio/AMR', 'AMR'],
    ['amr_wb', 'audio/AMR-WB', 'AMR-WB'],
    ['nellymoser', 'audio/x-nellymoser', 'Nellymoser'],
    ['gsm', 'audio/x-gsm', 'GSM'],
    ['gsm_ms', 'audio/ms-gsm', 'Microsoft GSM'],
    ['pcm_alaw', 'audio/x-alaw', 'A-law'],
    ['pcm_mulaw', 'audio/x-mulaw', 'Mu-law'],
    ['adpcm_ima_wav', 'audio/x-adpcm,layout=dvi', 'IMA ADPCM'],
    ['adpcm_ms', 'audio/x-adpcm,layout=microsoft', 'Microsoft ADPCM'],
    ['adpcm_ima_qt', 'audio/x-adpcm,layout=quicktime', 'QuickTime ADPCM'],
    ['adpcm_swf', 'audio/x-adpcm,layout=swf', 'Flash ADPCM'],
    ['adpcm_yamaha', 'audio/x-adpcm,layout=yamaha', 'Yamaha ADPCM'],
    ['adpcm_g726', 'audio/x-adpcm,layout=g726', 'G.726'],
    ['adpcm_g722', 'audio/G722', 'G.722'],
  ],
  subtitle: [
    ['subrip', 'text/x-raw,format=utf8', 'Plain text'],
    ['ass', 'application/x-ass', 'ASS'],
    ['dvd_subtitle', 'subpicture/x-dvd', 'DVD subtitles'],
    ['hdmv_pgs_subtitle', 'subpicture/x-pgs', 'Blu-ray subtitles'],
  ],
};

const rows = new Map<string, CodecRow>();

function rowOf(codec: string): CodecRow | undefined {
  if (rows.size === 0) for (const row of Object.values(CODECS).flat()) rows.set(row[0], row);
  return rows.get(codec);
}

/** What stands between the kind and FFmpeg's name, in the caps of a codec that has no row. */
export const OTHER_CODEC = '/x-gst-av-';

/** The text of the caps that every stream of a codec fits. */
export const codecCaps = (codec: string, kind: StreamKind): string => rowOf(codec)?.[1] ?? kind + OTHER_CODEC + codec;

/** A codec's name for people. */
export const codecTitle = (codec: string): string => rowOf(codec)?.[2] ?? (/^pcm_[suf]\d/.test(codec) ? 'PCM' : codec);
