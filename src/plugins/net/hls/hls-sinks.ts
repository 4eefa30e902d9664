import { KeyFrameRequests, Sink } from '../../../base/index.ts';
import {
  Bin,
  BufferFlag,
  type Element,
  type GhostPad,
  type MediaBuffer,
  MILLISECOND,
  type Pad,
  prop,
  SECOND,
} from '../../../core/index.ts';
import { ProgramTables } from '../../../media/hls/segments.ts';
import { PlaylistWriter } from './playlist-writer.ts';

const PROPS = {
  location: prop.string({ default: 'segment%05d.ts', doc: 'The path of each segment, with a place for its number' }),
  playlistLocation: prop.string({ default: 'playlist.m3u8', doc: 'The path of the playlist' }),
  playlistRoot: prop.string({ doc: "What to put before each segment's name in the playlist, such as a URL" }),
  playlistLength: prop.uint({ default: 5, doc: 'How many segments the playlist lists; 0 is all that are kept' }),
  maxFiles: prop.uint({ default: 10, doc: 'How many segments to keep on disk; 0 is all' }),
  targetDuration: prop.uint({ default: 15, doc: 'How many seconds to put in a segment; 0 makes one segment' }),
  sendKeyframeRequests: prop.boolean({
    default: true,
    doc: 'Whether to ask the encoder for a key frame at each multiple of target-duration',
  }),
};

/** What belongs to one recording. */
interface Recording {
  writer: PlaylistWriter;
  tables: ProgramTables;
  requests: KeyFrameRequests;
  hasData: boolean;
  /** The running times at which the open segment starts, and to which it reaches. */
  start?: number | undefined;
  reach: number;
}

/** Cuts a transport stream into segments at its key frames, and keeps their playlist. */
export class HlsSink extends Sink.define({
  name: 'hlssink',
  summary: 'Writes a transport stream as the segments and the playlist of HLS',
  example:
    'videotestsrc num-buffers=60 ! x264enc ! mpegtsmux ! hlssink target-duration=1 location=part%d.ts playlist-location=list.m3u8',
  props: PROPS,
  defaults: { sync: false },
  ignored: ['async-handling', 'message-forward'],
}) {
  #recording: Recording | undefined = undefined;

  override get needsFinish(): boolean {
    return this.#recording?.hasData ?? false;
  }

  /** @internal Asks for the key frames that are due soon after a running time. */
  requestKeyFrames(now: number): void {
    const { sendKeyframeRequests, targetDuration } = this.props;
    this.#recording?.requests.send(this.sinkPads, sendKeyframeRequests ? targetDuration * SECOND : 0, now);
  }

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override onStart(): void {
    const writer = new PlaylistWriter(this, this.props);
    this.#recording = {
      writer,
      tables: new ProgramTables(),
      requests: new KeyFrameRequests(),
      hasData: false,
      reach: 0,
    };
  }

  protected override render(buffer: MediaBuffer): void {
    const recording = this.#recording as Recording;
    const { writer, start } = recording;
    const { segment } = this.sinkPad;
    const { pts, data, duration = 0 } = buffer;
    const time = pts === undefined || segment.format !== 'time' ? pts : segment.extendRunningTime(pts);
    const tables = recording.tables.follow(data);
    const isKey = buffer.isKeyUnit && !(buffer.flags & BufferFlag.header);
    if (time !== undefined && start !== undefined && isKey && this.#slotOf(time) > this.#slotOf(start)) {
      writer.finishSegment(time - start, false);
      for (const table of tables) writer.write(table);
      recording.start = time;
    }
    writer.write(data);
    recording.hasData = true;
    if (time === undefined) return;
    recording.start ??= time;
    recording.reach = Math.max(recording.reach, time + duration);
    this.requestKeyFrames(time);
  }

  protected override onEnd(): void {
    const recording = this.#recording;
    if (!recording || (!recording.hasData && this.isInterrupted)) return;
    const { writer, start = 0, reach } = recording;
    recording.hasData = false;
    recording.start = undefined;
    writer.finishSegment(reach - start, true);
  }

  protected override onStop(): void {
    if (this.#recording?.hasData) this.onEnd();
    this.#recording = undefined;
  }

  /** Segments end at multiples of the target, so that the lengths of their groups of pictures never add up to a drift. */
  #slotOf(time: number): number {
    return Math.floor((time + MILLISECOND) / (this.props.targetDuration * SECOND || Number.POSITIVE_INFINITY));
  }
}

/** Muxes pictures and sound into the segments of HLS. One muxer writes them all, so that their times and counters run on. */
export class HlsSink2 extends Bin.define({
  name: 'hlssink2',
  klass: 'Sink/Muxer/Bin',
  summary: 'Muxes streams into the segments and the playlist of HLS',
  example:
    'videotestsrc num-buffers=60 ! x264enc ! hlssink2 target-duration=1 location=part%d.ts playlist-location=list.m3u8',
  pads: {
    video: { direction: 'sink', presence: 'request', caps: 'video/x-h264; video/x-h265; video/mpeg' },
    audio: {
      direction: 'sink',
      presence: 'request',
      caps: 'audio/mpeg; audio/x-ac3; audio/x-eac3; audio/x-dts; audio/x-opus',
    },
  },
  props: PROPS,
}) {
  readonly #muxer: Element = this.context.registry.make('mpegtsmux');
  readonly #sink = new HlsSink();

  constructor(name?: string) {
    super(name);
    this.add(this.#muxer, this.#sink);
    this.#muxer.link(this.#sink);
  }

  protected override onPropertyChanged(key: string): void {
    if (key in PROPS) this.#sink.set(key, this.get(key));
  }

  protected override onPadRequested(pad: Pad): void {
    const target = this.#muxer.requestPad('sink_%d');
    (pad as GhostPad).target = target;
    // By the time that the muxer has output, the encoder is far ahead.
    target.probe('event', ({ type }) => {
      if (type === 'stream-start') this.#sink.requestKeyFrames(this.context.runningTime);
      return undefined;
    });
  }

  protected override onPadReleased(pad: Pad): void {
    const { target } = pad as GhostPad;
    if (target) this.#muxer.releasePad(target);
  }
}
