// Writes src/plugins/codecs/libav-table.ts from the installed node-av. Run it after changing node-av's version.
// Each encoder is tried on a few kinds of input, and the first that works becomes its example.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const library = pathToFileURL(createRequire(import.meta.url).resolve('node-av/lib'));
const av = (await import(new URL('binding.js', library).href)).bindings;
av.Log.setLevel(-8);

const KINDS = ['video', 'audio'];
const NAMED_VALUE = 11;
const HARDWARE = 3 << 18;
/** Raw sound needs no codec, wrappers of libraries have elements of their own, and the rest code no media. */
const LEFT_OUT =
  /^(pcm_([su]8|[suf](16|32)[lb]e|[su]24[lb]e|f64[lb]e|s64[lb]e)|wrapped_avframe|[av]null|av1|lib(?!jxl$).*)$/;
/** Encoders that have a class of their own or a better namesake, or that need a palette or give packets that cannot be decoded. */
const NO_ENCODER =
  /^(aac|opus|vorbis|flac|rawvideo|a64multi5?|apng|comfortnoise|bitpacked|mlp|truehd|msrle|smc|xface)$/;
/** Codecs whose decoders need headers that only a muxer of their own writes. */
const NEEDS_FILE = /^(fits|rv[12]0|tta)$/;
/** What feeds the example of a decoder whose codec has no `avenc_*`. */
const OWN_ENCODERS = {
  h264: 'x264enc',
  hevc: 'x265enc speed-preset=ultrafast',
  vp8: 'vp8enc deadline=1 cpu-used=-4',
  vp9: 'vp9enc deadline=1',
  theora: 'theoraenc',
  webp: 'webpenc',
  aac: 'avenc_aac',
  mp3: 'lamemp3enc',
  opus: 'opusenc',
  vorbis: 'vorbisenc',
  flac: 'flacenc',
};
const SIZES = [
  [176, 144],
  [256, 256],
  [720, 576],
  [48, 48],
  [1920, 1080],
];
const SOUNDS = [
  [44100, 2],
  [48000, 2],
  [8000, 1],
  [16000, 1],
  [22050, 1],
  [22050, 2],
];
const SAMPLES = { s16: 'S16LE', s32: 'S32LE', flt: 'F32LE' };

const pictures = readFileSync(new URL('../src/backends/av/pictures.ts', import.meta.url), 'utf8');
const pixelFormats = [...pictures.matchAll(/^ {2}(\w+): '(\w+)',$/gm)].map(([, ours, theirs]) => ({ ours, theirs }));

function opens(codec, fields) {
  const context = new av.CodecContext();
  context.allocContext3(codec);
  Object.assign(context, fields);
  if (codec.name.startsWith('wma')) context.bitRate = 128000n;
  av.Option.set(context, 'strict', 'experimental');
  const result = context.open2Sync(codec, null);
  context.freeContext();
  return result >= 0;
}

function videoColumns(codec) {
  const names = (codec.pixelFormats ?? []).map((format) => av.avGetPixFmtName(format).replace('yuvj', 'yuv'));
  const formats = names.flatMap((name) => pixelFormats.find(({ theirs }) => theirs === name)?.ours ?? []);
  const fields = {
    pixelFormat: codec.pixelFormats?.[0],
    timeBase: { num: 1, den: 25 },
    framerate: { num: 25, den: 1 },
  };
  const size = codec.pixelFormats && SIZES.find(([width, height]) => opens(codec, { ...fields, width, height }));
  // The back end converts to a format that Millrace lacks, such as a palette.
  const taken = codec.name === 'gif' || formats.length === 0 ? ['RGB', 'I420'] : [...new Set(formats)];
  return (
    size && [`videotestsrc num-buffers=2 ! video/x-raw,width=${size[0]},height=${size[1]},framerate=25/1`, taken.join()]
  );
}

function audioColumns(codec) {
  const own = (codec.sampleFormats ?? []).flatMap(
    (format) => SAMPLES[av.avGetSampleFmtName(format).replace(/p$/, '')] ?? [],
  );
  const fields = (rate, channels) => ({
    sampleFormat: codec.sampleFormats?.[0],
    sampleRate: rate,
    timeBase: { num: 1, den: rate },
    channelLayout: av.avChannelLayoutDefault(channels),
  });
  const sound = codec.sampleFormats && SOUNDS.find(([rate, channels]) => opens(codec, fields(rate, channels)));
  const counts = [...new Set(codec.channelLayouts?.map(({ nbChannels }) => nbChannels))];
  const list = (values, otherwise) => (values?.length ? `{${values}}` : otherwise);
  return (
    sound && [
      `audiotestsrc num-buffers=10 ! audio/x-raw,rate=${sound[0]},channels=${sound[1]}`,
      [...new Set([...own, 'S16LE', 'F32LE'])].join(),
      list(codec.supportedSamplerates, '[1,max]'),
      list(counts, '[1,8]'),
    ]
  );
}

const codecs = av.Codec.getCodecList().filter(
  ({ name, type, capabilities, wrapper }) =>
    KINDS[type] && !(capabilities & HARDWARE) && !LEFT_OUT.test(name) && (!wrapper || name.startsWith('lib')),
);
const columnsOf = ({ type, name, id, longName }) => [KINDS[type], name, av.avGetCodecName(id), longName ?? name];

const encoders = codecs
  .filter((codec) => codec.isEncoder() && !NO_ENCODER.test(codec.name))
  .flatMap((codec) => {
    const more = (codec.type === 0 ? videoColumns : audioColumns)(codec);
    const options = codec.getOptions().filter(({ type }) => type !== NAMED_VALUE);
    const names = [...new Set(options.map(({ name }) => name.replaceAll('_', '-')))].join(' ');
    return more ? [[...columnsOf(codec), names, ...more]] : [];
  });

const decoders = codecs
  .filter((codec) => codec.isDecoder() && /^\w+$/.test(codec.name))
  .map((codec) => {
    const row = columnsOf(codec);
    const encoder = encoders.find((other) => other[2] === row[2] && !NEEDS_FILE.test(row[2]));
    const own = OWN_ENCODERS[row[2]] && `${row[0]}testsrc num-buffers=10 ! ${OWN_ENCODERS[row[2]]}`;
    const source = own ?? (encoder && `${encoder[5]} ! avenc_${encoder[1]}`);
    return source ? [...row, source] : row;
  });

const table = (rows) => rows.map((row) => `  ${JSON.stringify(row)},\n`).join('');
writeFileSync(
  new URL('../src/plugins/codecs/libav-table.ts', import.meta.url),
  `// Written by scripts/libav-table.mjs from FFmpeg ${av.getFFmpegInfo().version}. Do not edit it.

type Named = [kind: 'video' | 'audio', implementation: string, codec: string, title: string];

/** FFmpeg's decoders. \`source\` is a description that makes their input, if there is one. */
// biome-ignore format: one row to a line
export const DECODERS: readonly (readonly [...Named, source?: string])[] = [
${table(decoders)}];

/** FFmpeg's encoders, with their own options, a description that makes their input, and the values of caps that they take. */
// biome-ignore format: one row to a line
export const ENCODERS: readonly (readonly [...Named, options: string, source: string, formats: string, rates?: string, channels?: string])[] = [
${table(encoders)}];
`,
);
