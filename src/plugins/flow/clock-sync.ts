import type { Transformed } from '../../base/index.ts';
import { type MaybePromise, type MediaBuffer, prop } from '../../core/index.ts';
import { Pacing } from './pacing.ts';

/** Lets each buffer pass at its time. */
export class ClockSync extends Pacing.define({
  name: 'clocksync',
  summary: 'Holds each buffer until its time on the clock',
  example: 'fakesrc num-buffers=5 format=time sizetype=fixed sizemax=10 datarate=1000 ! clocksync ! fakesink',
  defaults: { sync: true },
  props: {
    syncToFirst: prop.boolean({
      default: false,
      doc: 'Whether to set ts-offset so that the first buffer passes at once',
    }),
  },
}) {
  #isFirst = true;

  protected override onStart(): void {
    this.#isFirst = true;
  }

  protected override onFlush(): void {
    this.#isFirst = true;
  }

  protected override transform(buffer: MediaBuffer): MaybePromise<Transformed> {
    const time = this.#isFirst && this.props.syncToFirst ? this.runningTimeOf(buffer) : undefined;
    if (time !== undefined) this.props.tsOffset = this.context.runningTime - time;
    this.#isFirst = false;
    return this.pace(buffer);
  }
}
