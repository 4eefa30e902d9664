// Sinks that keep time as a window or a loudspeaker does, and need neither.
import { MILLISECOND, prop } from '../../core/index.ts';
import { rawAudioCaps, rawVideoCaps } from '../../media/index.ts';
import { FakeSink } from './fake-sink.ts';

/** GStreamer's are bins, and have these for that reason. */
const OF_A_BIN = ['async-handling', 'message-forward'];

/** Stands in for a window. */
export class FakeVideoSink extends FakeSink.define({
  name: 'fakevideosink',
  klass: 'Video/Sink',
  summary: 'Takes pictures at their times, as a window would, and shows nothing',
  example: 'videotestsrc num-buffers=3 ! fakevideosink sync=false',
  caps: rawVideoCaps(),
  defaults: { sync: true, qos: true, maxLateness: 5 * MILLISECOND, processingDeadline: 15 * MILLISECOND },
  ignored: [...OF_A_BIN, 'allocation-meta-flags'],
}) {}

/** Stands in for a loudspeaker. */
export class FakeAudioSink extends FakeSink.define({
  name: 'fakeaudiosink',
  klass: 'Audio/Sink',
  summary: 'Takes sound at its time, as a loudspeaker would, and plays nothing',
  example: 'audiotestsrc num-buffers=3 ! fakeaudiosink sync=false',
  caps: rawAudioCaps(),
  props: {
    volume: prop.number({ min: 0, max: 10, default: 1, doc: 'The volume that a player has asked for' }),
    mute: prop.boolean({ default: false, doc: 'Whether a player has asked for silence' }),
  },
  defaults: { sync: true, qos: true },
  ignored: OF_A_BIN,
}) {}
