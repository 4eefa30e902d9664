import { Transform, type Transformed } from '../../base/index.ts';
import {
  after,
  type Caps,
  type FlowResult,
  formatTime,
  MediaBuffer,
  type PadDirection,
  prop,
  SECOND,
} from '../../core/index.ts';
import { printMarkup, type TextRun } from '../../media/text/markup.ts';
import { TEXT, takeText } from './text-buffers.ts';

const encoded = (text: string): MediaBuffer => MediaBuffer.of(new TextEncoder().encode(text));

/** Writes each buffer of text as a cue. */
abstract class SubtitleEncoder extends Transform.define({
  klass: 'Codec/Encoder/Subtitle',
  sinkCaps: TEXT,
  props: {
    timestamp: prop.int64({ default: 0, controllable: true, doc: 'Nanoseconds to add to the start of each cue' }),
    duration: prop.int64({ default: 0, controllable: true, doc: 'Nanoseconds to add to the length of each cue' }),
  },
}) {
  protected abstract readonly header: string;
  #count = 0;
  #hasHeader = false;

  /** The lines of a cue, given its times as `00:00:01.500 --> 00:00:02.000`. */
  protected abstract print(times: string, runs: readonly TextRun[], number: number): string;

  protected override onStart(): void {
    this.#count = 0;
    this.#hasHeader = false;
  }

  protected override transformCaps(_caps: Caps, to: PadDirection): Caps {
    return this.pad(to).template.caps;
  }

  protected override drain(): FlowResult {
    return this.sinkPad.isEos ? this.#pushHeader() : 'ok';
  }

  protected override transform(buffer: MediaBuffer): Transformed | Promise<Transformed> {
    const pts = Math.max(0, (buffer.pts ?? 0) + this.props.timestamp);
    const duration = Math.max(0, (buffer.duration ?? SECOND) + this.props.duration);
    const runs = takeText(buffer, this.sinkPad.caps);
    if (!runs.some(({ text }) => text.trim())) return 'ok';
    const times = [pts, pts + duration].map((time) => formatTime(time, 3).padStart(12, '0')).join(' --> ');
    // An empty line would end the cue.
    const lines = this.print(times, runs, ++this.#count)
      .split(/[\r\n]/)
      .filter((line) => line.trim());
    return after(this.#pushHeader(), () => encoded(`${lines.join('\n')}\n\n`).assign({ pts, duration }));
  }

  #pushHeader(): FlowResult {
    const isDue = !this.#hasHeader && this.header !== '';
    this.#hasHeader = true;
    return isDue ? this.srcPad.push(encoded(this.header)) : 'ok';
  }
}

/** Writes SRT. */
export class SrtEnc extends SubtitleEncoder.define({
  name: 'srtenc',
  summary: 'Writes text as an SRT file',
  example: 'fakesrc num-buffers=0 ! subparse ! srtenc ! fakesink',
  srcCaps: 'application/x-subtitle',
}) {
  protected readonly header = '';

  /** A word joiner keeps an arrow in the text from making a line of times. */
  protected override print(times: string, runs: readonly TextRun[], number: number): string {
    return `${number}\n${times.replaceAll('.', ',')}\n${printMarkup(runs, false).replace(/->(?=\s*\d+:\d)/g, '-\u2060>')}`;
  }
}

/** Writes WebVTT. */
export class WebVttEnc extends SubtitleEncoder.define({
  name: 'webvttenc',
  summary: 'Writes text as a WebVTT file',
  example: 'fakesrc num-buffers=0 ! subparse ! webvttenc ! fakesink',
  srcCaps: 'application/x-subtitle-vtt',
}) {
  protected readonly header = 'WEBVTT\n\n';

  protected override print(times: string, runs: readonly TextRun[]): string {
    return `${times}\n${printMarkup(runs)}`;
  }
}
