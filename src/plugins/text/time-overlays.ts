import type { Lettering, Typesetting } from '../../backends/text.ts';
import { formatTime, type MediaBuffer, MILLISECOND, MillraceError, prop } from '../../core/index.ts';
import { printDate } from '../../media/text/dates.ts';
import { plainText, type TextRun } from '../../media/text/markup.ts';
import { PieceSetter } from './lettering.ts';
import { Overlay } from './overlay.ts';

function acceptDate(given: unknown): Date {
  const date = given instanceof Date ? given : new Date(String(given));
  if (!Number.isNaN(date.getTime())) return date;
  throw new MillraceError('invalid-value', 'it takes a date such as 2024-05-01T12:00:00Z');
}

/** An overlay that draws a reading after its text. */
abstract class ReadingOverlay extends Overlay.define({ defaults: { halignment: 'left', valignment: 'top' } }) {
  readonly #setter = new PieceSetter();

  protected abstract readingFor(picture: MediaBuffer): string;

  protected override textFor(picture: MediaBuffer): readonly TextRun[] {
    return [{ text: `${this.props.text} ${this.readingFor(picture)}`.trim(), style: '' }];
  }

  protected override typeset(runs: readonly TextRun[], setting: Typesetting): Promise<Lettering | undefined> {
    return this.#setter.draw(plainText(runs), setting);
  }
}

/** Draws the time of each picture on it. */
export class TimeOverlay extends ReadingOverlay.define({
  name: 'timeoverlay',
  summary: 'Draws the time of each picture on it',
  example: 'videotestsrc num-buffers=10 ! timeoverlay time-mode=running-time shaded-background=true ! fakesink',
  props: {
    timeMode: prop.enum({
      values: { 'buffer-time': 0, 'stream-time': 1, 'running-time': 2, 'elapsed-running-time': 4 },
      unbuilt: { 'time-code': 3, 'reference-timestamp': 5 },
      default: 'buffer-time',
      doc: 'Which time is shown',
    }),
    showTimesAsDates: prop.boolean({
      default: false,
      doc: 'Whether the time is shown as a date, counted from the epoch',
    }),
    datetimeEpoch: prop.object<Date, Date | string>({
      accept: acceptDate,
      doc: 'The date of time zero; without it, the start of 1900',
    }),
    datetimeFormat: prop.string({ default: '%F %T', doc: 'How a date is written, in UTC, by the codes of strftime' }),
  },
  unbuilt: ['reference-timestamp-caps'],
}) {
  #first: number | undefined = undefined;

  protected override onStart(): void {
    this.#first = undefined;
  }

  protected override readingFor({ pts }: MediaBuffer): string {
    const { timeMode, showTimesAsDates, datetimeEpoch, datetimeFormat } = this.props;
    const { segment } = this.videoPad;
    const running = segment.toRunningTime(pts);
    this.#first = Math.min(this.#first ?? running ?? 0, running ?? Number.POSITIVE_INFINITY);
    const elapsed = running === undefined ? running : running - this.#first;
    const time = {
      'buffer-time': pts,
      'stream-time': segment.toStreamTime(pts),
      'running-time': running,
      'elapsed-running-time': elapsed,
    }[timeMode];
    if (time === undefined) return '';
    if (!showTimesAsDates) return formatTime(time, 3);
    return printDate(
      datetimeFormat,
      new Date((datetimeEpoch?.getTime() ?? Date.UTC(1900, 0)) + Math.floor(time / MILLISECOND)),
      true,
    );
  }
}

/** Draws the time of day on video. */
export class ClockOverlay extends ReadingOverlay.define({
  name: 'clockoverlay',
  summary: 'Draws the time of day on video',
  example: 'videotestsrc num-buffers=10 ! clockoverlay time-format="%F %T" ! fakesink',
  props: { timeFormat: prop.string({ default: '%H:%M:%S', doc: 'How it is written, by the codes of strftime' }) },
}) {
  protected override readingFor(): string {
    return printDate(this.props.timeFormat, new Date());
  }
}
