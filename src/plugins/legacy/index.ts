import { type Alias, Bin, BUILT_IN, definePlugin, type Element, type GhostPad } from '../../core/index.ts';
import { adviseOn } from './advice.ts';
import { modernizeCaps } from './old-caps.ts';

/** The MP3 decoder of GStreamer 0.10, which took bytes straight from a file and so needs a parser in front. @public */
export class Mad extends Bin.define({
  name: 'mad',
  klass: 'Codec/Decoder/Audio/Bin',
  summary: 'Parses and decodes MPEG audio',
  example: 'audiotestsrc num-buffers=10 ! lamemp3enc ! mad ! fakesink',
  pads: {
    sink: { direction: 'sink', caps: 'audio/mpeg,mpegversion=1' },
    src: { direction: 'src', caps: 'audio/x-raw' },
  },
}) {
  constructor(name?: string) {
    super(name);
    const [parser, decoder] = ['mpegaudioparse', 'mpg123audiodec'].map((kind) => this.context.registry.make(kind));
    this.add(parser, decoder);
    parser.link(decoder);
    (this.pad('sink') as GhostPad).target = parser.pad('sink');
    (this.pad('src') as GhostPad).target = decoder.pad('src');
  }
}

const lame: Alias = {
  element: 'lamemp3enc',
  property(name, value) {
    if (name === 'vbr')
      return /^(none|0|abr|3)$/.test(String(value))
        ? { target: 'bitrate', cbr: /^(none|0)$/.test(String(value)) }
        : { target: 'quality', cbr: false };
    if (name === 'bitrate') return { target: 'bitrate', cbr: true, bitrate: value };
    if (name === 'vbr-mean-bitrate') return { bitrate: value };
    if (name === 'quality')
      return { encodingEngineQuality: Number(value) < 3 ? 'high' : Number(value) > 6 ? 'fast' : 'standard' };
    return name === 'vbr-quality' ? { quality: value } : undefined;
  },
};

/** The names of GStreamer 0.10, with today's. */
const ALIASES: Readonly<Record<string, string | Alias>> = {
  lame,
  decodebin2: 'decodebin',
  ffmpegcolorspace: 'videoconvert',
  colorspace: 'videoconvert',
  dvddemux: 'mpegpsdemux',
  mpegdemux: 'mpegpsdemux',
  mpegtsdemux: 'tsdemux',
  mp3parse: 'mpegaudioparse',
  ffmux_mp4: 'mp4mux',
  audioscale: 'audioresample',
  legacyresample: 'audioresample',
  sinesrc: 'audiotestsrc',
  disksrc: 'filesrc',
  disksink: 'filesink',
  videoparse: 'rawvideoparse',
};

/** `video_00` and `src1` are today `video_0` and `src_1`. */
function rewritePadName(name: string, element: Element): string | undefined {
  const [, stem, number] = /^([a-z]+?)_?(\d+)$/.exec(name) ?? [];
  const today = `${stem}_${Number(number)}`;
  return stem && !element.findPad(name) && element.definition.templates.some((template) => template.matches(today))
    ? today
    : undefined;
}

/** The element names, pad names and caps of older manuals, and advice on GStreamer's elements that are not here. */
export const legacy = definePlugin({
  name: 'legacy',
  ...BUILT_IN,
  tier: 'good',
  description: 'The element names, pad names and caps of GStreamer 0.10',
  elements: [Mad],
  aliases: ALIASES,
  resolveName: (name) => (/^ff(dec|enc)_/.test(name) ? name.replace('ff', 'av') : undefined),
  rewriteCaps: modernizeCaps,
  rewritePadName,
  adviseOn,
});
