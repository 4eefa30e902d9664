import { MILLISECOND, prop } from '../../core/index.ts';
import { AutoBin } from './auto-bin.ts';

const filterCaps = (caps: string) =>
  prop.caps({ default: caps, doc: 'Only elements that have these formats are tried' });

const NUM_BUFFERS = prop.int({
  min: -1,
  default: -1,
  doc: 'How many buffers to give before the end of the stream; -1 is no limit',
});

const SINK_PROPS = {
  sync: prop.boolean({ default: true, doc: 'Whether each buffer waits for its time on the clock' }),
  async: prop.boolean({ default: true, doc: 'Whether the paused state waits for a first buffer' }),
  tsOffset: prop.int64({ default: 0, doc: 'Moves the time at which each buffer is rendered, in nanoseconds' }),
};

/** Shows pictures in the best way that this machine has. */
export class AutoVideoSink extends AutoBin.define({
  name: 'autovideosink',
  klass: 'Sink/Video',
  summary: 'Shows pictures in the best way that this machine has',
  example: 'videotestsrc num-buffers=15 ! autovideosink',
  exampleNeeds: 'a display',
  pads: { sink: { direction: 'sink', caps: 'video/x-raw' } },
  props: {
    filterCaps: filterCaps('video/x-raw'),
    ...SINK_PROPS,
    qos: prop.boolean({ default: true, doc: 'Whether a window tells upstream how late pictures are' }),
    maxLateness: prop.int64({
      min: -1,
      default: 5 * MILLISECOND,
      doc: 'How late a picture may be for a window, in nanoseconds; -1 is no limit',
    }),
    throttleTime: prop.uint64({ default: 0, doc: 'The least time between pictures, in nanoseconds; 0 is no limit' }),
    forceAspectRatio: prop.boolean({ default: true, doc: 'Whether the picture keeps its shape in a window' }),
    handleEvents: prop.boolean({
      default: true,
      doc: 'Whether keys and the mouse in a window become navigation events',
    }),
    display: prop.string({ doc: 'The name of the X display; by default, that in DISPLAY' }),
  },
}) {
  protected override readonly fallback = {
    problem: 'there is nowhere to show pictures',
    outcome: 'only keeps time',
    description: 'fakesink sync=true',
  };
}

/** Plays sound in the best way that this machine has. */
export class AutoAudioSink extends AutoBin.define({
  name: 'autoaudiosink',
  klass: 'Sink/Audio',
  summary: 'Plays sound in the best way that this machine has',
  example: 'audiotestsrc num-buffers=20 ! audioconvert ! audioresample ! autoaudiosink',
  exampleNeeds: 'a sound card',
  pads: { sink: { direction: 'sink', caps: 'audio/x-raw' } },
  props: { filterCaps: filterCaps('audio/x-raw'), ...SINK_PROPS },
}) {
  protected override readonly fallback = {
    problem: 'there is no sound card',
    outcome: 'only keeps time',
    description: 'fakesink sync=true',
  };
}

/** Captures from the first camera that opens. */
export class AutoVideoSrc extends AutoBin.define({
  name: 'autovideosrc',
  klass: 'Source/Video',
  summary: 'Captures from the first camera that opens',
  example: 'autovideosrc num-buffers=10 ! videoconvert ! autovideosink',
  exampleNeeds: 'a camera',
  pads: { src: { direction: 'src', caps: 'video/x-raw' } },
  props: { filterCaps: filterCaps('video/x-raw'), numBuffers: NUM_BUFFERS },
  ignored: ['sync'],
}) {
  protected override readonly fallback = {
    problem: 'there is no camera',
    outcome: 'gives a test pattern',
    description: 'videotestsrc is-live=true',
  };
}

/** Records from the first microphone that opens. */
export class AutoAudioSrc extends AutoBin.define({
  name: 'autoaudiosrc',
  klass: 'Source/Audio',
  summary: 'Records from the first microphone that opens',
  example: 'autoaudiosrc num-buffers=20 ! audioconvert ! wavenc ! filesink location=heard.wav',
  exampleNeeds: 'a microphone',
  pads: { src: { direction: 'src', caps: 'audio/x-raw' } },
  props: { filterCaps: filterCaps('audio/x-raw'), numBuffers: NUM_BUFFERS },
  ignored: ['sync'],
}) {
  protected override readonly fallback = {
    problem: 'there is no microphone',
    outcome: 'gives silence',
    description: 'audiotestsrc is-live=true wave=silence',
  };
}
