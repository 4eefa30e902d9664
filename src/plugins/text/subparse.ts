import { Streamer, Transform, type Transformed } from '../../base/index.ts';
import {
  after,
  type Caps,
  type DownstreamEvent,
  Element,
  type FlowResult,
  Fraction,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  nextGroupId,
  type Pad,
  type PadDirection,
  prop,
  type Query,
  Rank,
  Segment,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import type { Cue } from '../../media/text/subtitles.ts';
import { SUBTITLE_FILES, SubtitleFile } from './subtitle-file.ts';
import { SSA_TRACKS, TEXT, takeText, textBuffer, textCapsFor } from './text-buffers.ts';

/** Reads a subtitle file. It keeps the cues, so it can seek even when its source cannot. */
export class SubParse extends Element.define({
  name: 'subparse',
  klass: 'Codec/Parser/Subtitle',
  summary: 'Reads SRT, WebVTT, SSA and MicroDVD files',
  example: 'fakesrc num-buffers=0 ! subparse ! fakesink',
  rank: Rank.primary,
  pads: { sink: { direction: 'sink', caps: SUBTITLE_FILES }, src: { direction: 'src', caps: TEXT } },
  props: {
    subtitleEncoding: prop.string({ doc: 'The encoding of a file that is not Unicode; without it, one is guessed' }),
    videoFps: prop.fraction({
      default: new Fraction(24000, 1001),
      doc: 'The frame rate of a MicroDVD file that states none',
    }),
  },
}) {
  readonly #srcPad = this.pad('src');
  readonly #streamer = new Streamer(this, {
    pushEvent: (event) => this.#srcPad.pushEvent(event),
    step: () => this.#step(),
    reposition: (segment) => {
      this.#next = 0;
      return segment;
    },
  });
  #file = new SubtitleFile();
  #cues: readonly Cue[] | undefined = undefined;
  #next = 0;

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') {
      this.#file = new SubtitleFile();
      this.#cues = undefined;
      this.#next = 0;
    }
    await super.changeState(transition);
    if (transition === 'ready-to-paused') this.#streamer.start(new Segment());
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    this.#file.add(buffer);
    return 'ok';
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-stop') this.#file = new SubtitleFile();
    if (event.type !== 'eos') return 'ok';
    const { subtitleEncoding, videoFps } = this.props;
    return this.#file.read(this, subtitleEncoding, Number(videoFps) || 24000 / 1001).then((cues) => {
      this.#cues = cues;
      this.changed.notify();
      return 'ok';
    });
  }

  protected override onUpstreamEvent(event: UpstreamEvent): MaybePromise<boolean> {
    return event.type === 'seek' && event.format === 'time' && this.#streamer.seek(event);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (query.type === 'seeking') query.result = { isSeekable: query.format === 'time', start: 0 };
    else if (query.type === 'duration' && query.format === 'time')
      query.result = this.#cues?.reduce((last, { end }) => Math.max(last, end), 0);
    else if (query.type === 'latency' || query.type === 'uri') return super.onQuery(query, pad);
  }

  protected override queryCaps(pad: Pad): Caps {
    return pad.template.caps;
  }

  protected override waitAt(pad: Pad): Wait {
    const isReading = pad === this.#srcPad && !this.#cues && !this.pad('sink').isEos;
    return isReading ? { pads: this.sinkPads, reason: 'waits for the end of its file' } : 'work';
  }

  #step(): FlowResult {
    const [pad, streamer, cues] = [this.#srcPad, this.#streamer, this.#cues];
    if (streamer.isInterrupted) return streamer.interruption;
    if (!cues) return this.changed.wait().then(() => 'ok');
    if (!pad.caps) {
      const groupId = nextGroupId();
      const started = pad.pushEvent({ type: 'stream-start', streamId: `${this.name}-${groupId}`, groupId });
      return ifOk(started, () => pad.pushEvent({ type: 'caps', caps: textCapsFor(pad) }));
    }
    const { segment } = streamer;
    const cue = cues[segment.rate > 0 ? this.#next : cues.length - 1 - this.#next];
    if (!cue) return 'eos';
    const shown = segment.clip(cue.start, cue.end);
    this.#next++;
    if (!shown) return 'ok';
    const [pts, end] = shown;
    streamer.position = segment.rate > 0 ? end : pts;
    return after(streamer.announce(), () => pad.push(textBuffer(cue.runs, pad.caps, { pts, duration: end - pts })));
  }
}

/** Turns an SSA track of a container into text. */
export class SsaParse extends Transform.define({
  name: 'ssaparse',
  // It loses the styles, so parsebin must leave it out.
  klass: 'Codec/Decoder/Subtitle',
  summary: 'Turns an SSA or ASS track into text',
  example: 'fakesrc num-buffers=0 ! application/x-ass ! ssaparse ! fakesink',
  rank: Rank.primary,
  sinkCaps: SSA_TRACKS,
  srcCaps: TEXT,
}) {
  protected override transformCaps(_caps: Caps, to: PadDirection): Caps {
    return this.pad(to).template.caps;
  }

  protected override fixateCaps(): Caps {
    return textCapsFor(this.srcPad);
  }

  protected override transform(buffer: MediaBuffer): Transformed {
    return textBuffer(takeText(buffer, this.sinkPad.caps), this.srcPad.caps, buffer);
  }
}
