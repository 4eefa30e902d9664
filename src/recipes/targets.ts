/** How to make one coded format. */
export interface Codec {
  kind: 'video' | 'audio';
  /** A stream within these caps is already in this format. */
  caps: string;
  /** The elements that encode it, from a quality of 1 to 100, or from a bit rate in bit/s where one was asked for. */
  encoder(quality: number, bitrate: number | undefined): string;
  /** What puts a copied stream into the form that another container wants. */
  parser?: string;
}

/** A value between two ends, by quality. */
const by = (quality: number, worst: number, best: number): number =>
  Math.round(worst + ((best - worst) * quality) / 100);
const kilo = (bitrate: number): number => Math.max(1, Math.round(bitrate / 1000));
/** The caps that come before an encoder whose output is to play anywhere. */
export const YUV420 = 'video/x-raw,format=I420';

const vpx =
  (name: string): Codec['encoder'] =>
  (quality, bitrate) =>
    `${YUV420} ! ${name} deadline=1 cpu-used=5 ${bitrate ? `target-bitrate=${bitrate}` : `end-usage=cq cq-level=${by(quality, 63, 10)} target-bitrate=${by(quality, 1, 20) * 1e6}`}`;

const mpeg =
  (name: string): Codec['encoder'] =>
  (quality, bitrate) =>
    `${name} ${bitrate ? `bitrate=${bitrate}` : `pass=quant quantizer=${by(quality, 10, 2)}`}`;

/** The codecs that `convert` knows, by the names that its options take. */
export const CODECS = {
  h264: {
    kind: 'video',
    caps: 'video/x-h264',
    parser: 'h264parse',
    encoder: (quality, bitrate) =>
      `${YUV420} ! x264enc speed-preset=fast ${bitrate ? `bitrate=${kilo(bitrate)}` : `pass=qual quantizer=${by(quality, 50, 10)}`}`,
  },
  h265: {
    kind: 'video',
    caps: 'video/x-h265',
    parser: 'h265parse',
    encoder: (quality, bitrate) =>
      `${YUV420} ! x265enc speed-preset=fast ${bitrate ? `bitrate=${kilo(bitrate)}` : `option-string=crf=${by(quality, 51, 16)}`} ! h265parse`,
  },
  vp8: { kind: 'video', caps: 'video/x-vp8', encoder: vpx('vp8enc') },
  vp9: { kind: 'video', caps: 'video/x-vp9', encoder: vpx('vp9enc') },
  av1: {
    kind: 'video',
    caps: 'video/x-av1',
    encoder: (quality, bitrate) =>
      `${YUV420} ! av1enc cpu-used=5 ${bitrate ? `end-usage=vbr target-bitrate=${kilo(bitrate)}` : `end-usage=q min-quantizer=${by(quality, 63, 20)} max-quantizer=${by(quality, 63, 20)}`}`,
  },
  theora: {
    kind: 'video',
    caps: 'video/x-theora',
    encoder: (quality, bitrate) =>
      `theoraenc ${bitrate ? `bitrate=${kilo(bitrate)}` : `quality=${by(quality, 0, 63)}`}`,
  },
  mpeg4: { kind: 'video', caps: 'video/mpeg,mpegversion=4', encoder: mpeg('avenc_mpeg4') },
  mpeg2: { kind: 'video', caps: 'video/mpeg,mpegversion=2', encoder: mpeg('avenc_mpeg2video') },
  prores: { kind: 'video', caps: 'video/x-prores', encoder: () => 'avenc_prores' },
  ffv1: { kind: 'video', caps: 'video/x-ffv', encoder: () => 'avenc_ffv1' },
  gif: { kind: 'video', caps: 'image/gif', encoder: () => 'gifenc repeat=-1' },
  jpeg: {
    kind: 'video',
    caps: 'image/jpeg',
    parser: 'jpegparse',
    encoder: (quality) => `jpegenc quality=${by(quality, 50, 100)}`,
  },
  png: { kind: 'video', caps: 'image/png', encoder: () => 'pngenc' },
  webp: { kind: 'video', caps: 'image/webp', encoder: (quality) => `webpenc quality=${by(quality, 40, 100)}` },
  yuv: { kind: 'video', caps: 'video/x-raw,format=I420', encoder: () => 'identity' },
  aac: {
    kind: 'audio',
    caps: 'audio/mpeg,mpegversion={2,4}',
    parser: 'aacparse',
    encoder: (quality, bitrate) => `avenc_aac bitrate=${bitrate ?? by(quality, 16, 220) * 1000}`,
  },
  mp3: {
    kind: 'audio',
    caps: 'audio/mpeg,mpegversion=1,layer=3',
    encoder: (quality, bitrate) =>
      `lamemp3enc ${bitrate ? `target=bitrate cbr=true bitrate=${kilo(bitrate)}` : `target=quality quality=${by(quality, 9, 0)}`}`,
  },
  mp2: {
    kind: 'audio',
    caps: 'audio/mpeg,mpegversion=1,layer=2',
    // The lower sample rates allow at most 160 kbit/s.
    encoder: (_, bitrate = 224_000) => `audio/x-raw,rate={48000,44100,32000} ! avenc_mp2 bitrate=${bitrate}`,
  },
  opus: {
    kind: 'audio',
    caps: 'audio/x-opus',
    encoder: (quality, bitrate) => `opusenc bitrate=${bitrate ?? by(quality, 16, 176) * 1000}`,
  },
  vorbis: {
    kind: 'audio',
    caps: 'audio/x-vorbis',
    encoder: (quality, bitrate) =>
      `vorbisenc ${bitrate ? `bitrate=${bitrate}` : `quality=${by(quality, -10, 80) / 100}`}`,
  },
  flac: { kind: 'audio', caps: 'audio/x-flac', encoder: () => 'flacenc' },
  alac: { kind: 'audio', caps: 'audio/x-alac', encoder: () => 'avenc_alac' },
  ac3: { kind: 'audio', caps: 'audio/x-ac3', encoder: (_, bitrate = 384_000) => `avenc_ac3 bitrate=${bitrate}` },
  pcm: { kind: 'audio', caps: 'audio/x-raw', encoder: () => 'audio/x-raw,format={S16LE,S24LE,S16BE,S24BE}' },
} satisfies Record<string, Codec>;

/** The name of a codec in the options of `convert`. */
export type CodecName = keyof typeof CODECS;

/** One kind of output file. */
export interface Target {
  /** What follows the encoders. Nothing where an encoder's output is the file. */
  muxer?: string;
  /** The codecs that it holds. The first of each kind is the one to encode with. */
  codecs: readonly CodecName[];
  /** Those that it holds but that players often refuse in it, so that they are used only when asked for. */
  unusual?: readonly CodecName[];
  /** Whether it holds one stream and no more, and whether that is one picture. */
  holds?: 'one-stream' | 'one-picture';
  /** Whether it holds at most one stream of pictures and one of sound. */
  hasOneOfEach?: boolean;
  /** Sound that is encoded is mixed down to this many channels. */
  mostChannels?: number;
  /** Whether a stream in its codec must be encoded again all the same, because the encoder writes the file's header. */
  alwaysEncodes?: boolean;
}

const MP4: Target = {
  muxer: 'mp4mux faststart=true',
  codecs: ['h264', 'h265', 'av1', 'aac', 'alac', 'ac3'],
  unusual: ['vp9', 'mpeg4', 'mp3', 'opus', 'flac'],
};
const MATROSKA_AUDIO = ['opus', 'aac', 'mp3', 'mp2', 'vorbis', 'flac', 'alac', 'ac3'] as const;
const OGG_AUDIO = ['vorbis', 'opus', 'flac'] as const;
const picture = (codec: CodecName): Target => ({ codecs: [codec], holds: 'one-picture', alwaysEncodes: true });
const sound = (codec: CodecName, muxer?: string): Target => ({
  muxer,
  codecs: [codec],
  holds: 'one-stream',
  alwaysEncodes: !muxer || codec === 'pcm',
});

/** The kinds of output, by the extension of the file's name. */
export const TARGETS: Readonly<Record<string, Target>> = {
  mp4: MP4,
  m4v: MP4,
  m4a: { ...MP4, codecs: ['aac', 'alac'], unusual: ['mp3', 'opus', 'flac', 'ac3'] },
  mov: {
    muxer: 'qtmux faststart=true',
    codecs: ['h264', 'h265', 'prores', 'aac', 'alac', 'ac3'],
    unusual: ['mpeg4', 'jpeg', 'mp3', 'pcm'],
  },
  mkv: {
    muxer: 'matroskamux',
    codecs: ['h264', 'h265', 'vp8', 'vp9', 'av1', 'theora', 'mpeg4', 'mpeg2', 'prores', 'ffv1', ...MATROSKA_AUDIO],
    unusual: ['jpeg', 'pcm'],
  },
  mka: { muxer: 'matroskamux', codecs: MATROSKA_AUDIO, unusual: ['pcm'] },
  webm: { muxer: 'webmmux', codecs: ['vp9', 'vp8', 'av1', 'opus', 'vorbis'] },
  ogv: { muxer: 'oggmux', codecs: ['theora', ...OGG_AUDIO] },
  ogg: { muxer: 'oggmux', codecs: OGG_AUDIO, holds: 'one-stream' },
  oga: { muxer: 'oggmux', codecs: OGG_AUDIO, holds: 'one-stream' },
  opus: sound('opus', 'oggmux'),
  ts: { muxer: 'mpegtsmux', codecs: ['h264', 'h265', 'mpeg2', 'aac', 'mp3', 'mp2', 'ac3'], unusual: ['opus'] },
  mpg: { muxer: 'mpegpsmux', codecs: ['mpeg2', 'mp2', 'ac3'], unusual: ['h264', 'mp3'] },
  avi: { muxer: 'avimux', codecs: ['mpeg4', 'jpeg', 'mp3', 'ac3'], unusual: ['h264', 'ffv1', 'pcm'] },
  flv: { muxer: 'flvmux', codecs: ['h264', 'aac'], unusual: ['mp3'], hasOneOfEach: true, mostChannels: 2 },
  mp3: sound('mp3', 'id3v2mux'),
  aac: { ...sound('aac', 'aacparse ! audio/mpeg,stream-format=adts'), mostChannels: 6 },
  ac3: sound('ac3'),
  flac: sound('flac'),
  wav: sound('pcm', 'wavenc'),
  aiff: sound('pcm', 'aiffmux'),
  au: sound('pcm', 'avmux_au'),
  y4m: { muxer: 'y4menc', codecs: ['yuv'], holds: 'one-stream', alwaysEncodes: true },
  gif: { codecs: ['gif'], holds: 'one-stream', alwaysEncodes: true },
  jpg: picture('jpeg'),
  jpeg: picture('jpeg'),
  png: picture('png'),
  webp: picture('webp'),
};
