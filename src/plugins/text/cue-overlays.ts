import {
  after,
  type DownstreamEvent,
  type Flow,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  type SeekEvent,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import type { TextRun } from '../../media/text/markup.ts';
import type { Cue } from '../../media/text/subtitles.ts';
import { Overlay } from './overlay.ts';
import { SUBTITLE_FILES, SubtitleFile } from './subtitle-file.ts';
import { SSA_TRACKS, TEXT, takeText } from './text-buffers.ts';

/** How many cues wait for their pictures before the stream of text is held up. */
const MOST_CUES = 256;
const FOR_EVER = Number.POSITIVE_INFINITY;

/** Joins the cues that show together, one under another. */
const stacked = (cues: readonly Cue[]): TextRun[] =>
  cues.flatMap(({ runs }, i) => (i > 0 ? [{ text: '\n', style: '' }, ...runs] : runs));

/** An overlay with a second input, whose text it shows by running time. */
abstract class CueOverlay extends Overlay.define({}) {
  protected readonly textPad: Pad = this.sinkPads[1];
  /** In running time. */
  #cues: Cue[] = [];
  /** The running time up to which the text is known. */
  #reach = 0;
  #isSeeking = false;
  #isWaiting = false;

  constructor(name?: string) {
    super(name);
    this.textPad.on('unlinked', () => this.#forget());
  }

  /** Nanoseconds by which text shows later than its time. */
  protected get delay(): number {
    return 0;
  }

  /** Whether plain text is read for the tags that subtitles have. */
  protected get readsTags(): boolean {
    return false;
  }

  /** Whether all the text has come. */
  protected get hasAllText(): boolean {
    return this.textPad.isEos;
  }

  protected override textFor(picture: MediaBuffer): readonly TextRun[] {
    if (!this.textPad.peer) return [{ text: this.props.text, style: '' }];
    const time = this.#timeOf(picture) ?? 0;
    if (this.#cues.some(({ end }) => end <= time)) {
      this.#cues = this.#cues.filter(({ end }) => end > time);
      this.changed.notify();
    }
    return stacked(this.#cues.filter(({ start }) => start <= time));
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition === 'paused-to-ready') this.#forget();
  }

  protected override onPropertyChanged(key: string): void {
    super.onPropertyChanged(key);
    this.changed.notify();
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    if (pad === this.textPad) return this.#addCue(buffer);
    return this.#mustWait(buffer) ? this.#awaitText(buffer) : super.chain(buffer, pad);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    this.changed.notify();
    if (pad === this.videoPad) return super.onEvent(event, pad);
    if (event.type === 'flush-stop') this.#forget();
    if (event.type === 'gap') this.#reach = Math.max(this.#reach, this.#span(event.pts, event.duration ?? 0)[1]);
    if (event.type === 'segment-done')
      this.#reach = Math.max(this.#reach, this.#span(pad.segment.stop ?? FOR_EVER, 0)[1]);
    if (event.type === 'segment' && event.segment.format === 'time') this.#reach = event.segment.base;
    return 'ok';
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    return event.type === 'seek' && this.textPad.peer ? this.#seek(event) : super.onUpstreamEvent(event, pad);
  }

  protected override waitAt(pad: Pad): Wait {
    if (pad === this.textPad)
      return this.#isFull() ? { pads: [this.srcPad, this.videoPad], reason: 'holds text for later pictures' } : 'work';
    if (!this.#isWaiting) return super.waitAt(pad);
    return this.#isSeeking || this.textPad.isEos
      ? 'work'
      : { pads: [this.textPad], reason: `waits for text on ${this.textPad.name}` };
  }

  #forget(): void {
    this.#cues = [];
    this.#reach = 0;
    this.changed.notify();
  }

  /** The running time of the text for a picture: that of its middle, so that times which were rounded pick the same pictures. */
  #timeOf({ pts, duration = 0 }: MediaBuffer): number | undefined {
    const { segment } = this.videoPad;
    return pts === undefined
      ? undefined
      : Math.max(segment.base, segment.extendRunningTime(pts + Math.floor(duration / 2))) - this.delay;
  }

  #span(pts: number, duration: number): number[] {
    const { segment } = this.textPad;
    return [pts, pts + duration]
      .map((time) => (segment.format === 'time' ? segment.extendRunningTime(time) : time))
      .sort((a, b) => a - b);
  }

  #isFull(): boolean {
    return this.#cues.length >= MOST_CUES && !this.#isWaiting && !this.textPad.isFlushing && !this.videoPad.isEos;
  }

  /** Text with no duration stays until the next, and text with no time shows at once. */
  #addCue(buffer: MediaBuffer): FlowResult {
    const { pts, duration } = buffer;
    const runs = takeText(buffer, this.textPad.caps, this.readsTags);
    if (this.videoPad.isEos) return 'eos';
    const [start, end] = pts === undefined ? [-FOR_EVER, FOR_EVER] : this.#span(pts, duration ?? 0);
    const last = this.#cues.at(-1);
    if (last?.end === FOR_EVER) last.end = start;
    this.#cues.push({ start, end: duration === undefined ? FOR_EVER : end, runs });
    this.#reach = Math.max(this.#reach, duration === undefined ? FOR_EVER : end);
    this.changed.notify();
    if (!this.#isFull()) return 'ok';
    this.context.noticeWait();
    return this.changed.until(() => !this.#isFull()).then(() => (this.textPad.isFlushing ? 'flushing' : 'ok'));
  }

  #mustWait(picture: MediaBuffer): boolean {
    if (!this.textPad.peer || this.videoPad.isFlushing || this.isDraining) return false;
    if (this.#isSeeking) return true;
    return this.props.waitText && !this.hasAllText && (this.#timeOf(picture) ?? -1) >= this.#reach;
  }

  async #awaitText(picture: MediaBuffer): Promise<Flow> {
    this.#isWaiting = true;
    this.changed.notify();
    this.context.noticeWait();
    await this.changed.until(() => !this.#mustWait(picture));
    this.#isWaiting = false;
    if (!this.videoPad.isFlushing) return super.chain(picture, this.videoPad);
    picture.release();
    return 'flushing';
  }

  /** Pictures from the new place wait until the text has moved there too. */
  async #seek(event: SeekEvent): Promise<boolean> {
    this.#isSeeking = event.flush;
    try {
      const isHandled = await this.videoPad.sendUpstream(event);
      if (isHandled && !this.isTextKept) await this.textPad.sendUpstream(event);
      return isHandled;
    } finally {
      this.#isSeeking = false;
      this.changed.notify();
    }
  }

  /** Whether it holds all the text, so that a seek need not reach its source. */
  protected get isTextKept(): boolean {
    return false;
  }
}

/** Draws a text, or a stream of text, on video. */
export class TextOverlay extends CueOverlay.define({
  name: 'textoverlay',
  summary: 'Draws a text, or a stream of text, on video',
  example: 'videotestsrc num-buffers=10 ! textoverlay text="Room 2" font-desc="Sans Bold 40" valignment=top ! fakesink',
  pads: { text_sink: { direction: 'sink', caps: TEXT } },
}) {}

/** Draws subtitles on video, from a track or straight from a file. */
export class SubtitleOverlay extends CueOverlay.define({
  name: 'subtitleoverlay',
  klass: 'Video/Overlay/Subtitle',
  summary: 'Draws subtitles on video, from a track or straight from a file',
  example:
    'videotestsrc num-buffers=10 ! subtitleoverlay name=o ! fakesink fakesrc num-buffers=0 ! subparse ! o.subtitle_sink',
  pads: { subtitle_sink: { direction: 'sink', caps: `${TEXT}; ${SSA_TRACKS}; ${SUBTITLE_FILES}` } },
  props: {
    fontDesc: prop.string({ doc: 'A family, style words and a size in points, as in "Serif Bold 24"' }),
    subtitleEncoding: prop.string({ doc: 'The encoding of a file that is not Unicode; without it, one is guessed' }),
    subtitleTsOffset: prop.int64({ default: 0, doc: 'Nanoseconds by which subtitles show later' }),
  },
  ignored: ['async-handling', 'message-forward'],
}) {
  #file = new SubtitleFile();
  /** The cues of a file, in stream time. */
  #whole: readonly Cue[] | undefined = undefined;

  protected override get delay(): number {
    return this.props.subtitleTsOffset;
  }

  protected override get readsTags(): boolean {
    return true;
  }

  protected override get isTextKept(): boolean {
    return this.textPad.caps?.name?.startsWith('application/x-subtitle') ?? true;
  }

  protected override get hasAllText(): boolean {
    return this.isTextKept ? this.#whole !== undefined : super.hasAllText;
  }

  protected override onStart(): void {
    this.#file = new SubtitleFile();
    this.#whole = undefined;
  }

  protected override textFor(picture: MediaBuffer): readonly TextRun[] {
    if (!this.#whole || !this.isTextKept || !this.textPad.peer) return super.textFor(picture);
    const { segment } = this.videoPad;
    const start = segment.toStreamTime(Math.max(segment.start, picture.pts ?? 0)) ?? 0;
    const time = start + (picture.duration ?? 0) / 2 - this.delay;
    return stacked(this.#whole.filter((cue) => cue.start <= time && time < cue.end));
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    if (pad !== this.textPad || !this.isTextKept) return super.chain(buffer, pad);
    this.#file.add(buffer);
    return 'ok';
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (pad !== this.textPad || event.type !== 'eos' || !this.isTextKept) return super.onEvent(event, pad);
    return after(this.#file.read(this, this.props.subtitleEncoding, this.framerate ?? 24000 / 1001), (cues) => {
      this.#whole = cues;
      return super.onEvent(event, pad);
    });
  }
}
