import { elementProp, type Sample } from '../../../base/index.ts';
import { type PropValues, prop } from '../../../core/index.ts';

/** The properties that `playbin` hands to its `playsink`. */
export const PLAY_PROPS = {
  flags: prop.flags({
    values: {
      video: 0x1,
      audio: 0x2,
      text: 0x4,
      vis: 0x8,
      'soft-volume': 0x10,
      'native-audio': 0x20,
      'native-video': 0x40,
      download: 0x80,
      buffering: 0x100,
      deinterlace: 0x200,
      'soft-colorbalance': 0x400,
      'force-filters': 0x800,
      'force-sw-decoders': 0x1000,
    },
    default: ['video', 'audio', 'text', 'soft-volume', 'soft-colorbalance'],
    doc: 'Which streams to play, and what to do to them',
  }),
  audioSink: elementProp('Where the sound goes; by default, autoaudiosink'),
  videoSink: elementProp('Where the pictures go; by default, autovideosink'),
  textSink: elementProp('Where subtitles go; by default they are drawn on the pictures'),
  audioFilter: elementProp('What the sound passes on its way'),
  videoFilter: elementProp('What the pictures pass on their way'),
  visPlugin: elementProp('What draws sound that has no pictures, with the flag vis; by default, wavescope'),
  volume: prop.number({ min: 0, max: 10, default: 1, doc: 'What each sample is multiplied by' }),
  mute: prop.boolean({ default: false, doc: 'Whether to give silence' }),
  avOffset: prop.int64({ default: 0, doc: 'How much later than their sound the pictures come, in nanoseconds' }),
  textOffset: prop.int64({ default: 0, doc: 'How much later than their time subtitles come, in nanoseconds' }),
  subtitleFontDesc: prop.string({ doc: 'The font of subtitles, as in "Serif Bold 24"' }),
  subtitleEncoding: prop.string({
    doc: 'The encoding of a subtitle file that is not Unicode; without it, one is guessed',
  }),
  forceAspectRatio: prop.boolean({ default: true, doc: 'Whether a window keeps the shape of the picture' }),
  sample: prop.object<Sample>({ doc: 'The latest picture' }),
};

/** The values of those properties. */
export type PlaySettings = PropValues<typeof PLAY_PROPS>;
