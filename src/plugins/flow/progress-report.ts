import { Transform } from '../../base/index.ts';
import {
  after,
  type DownstreamEvent,
  type FlowResult,
  type Format,
  formatTime,
  host,
  type MediaBuffer,
  MILLISECOND,
  type Pad,
  prop,
  SECOND,
  Structure,
  TypedNumber,
} from '../../core/index.ts';

/** Each unit, with its format and how many of that make one. */
const UNITS: Readonly<Record<string, readonly [Format, number]>> = {
  seconds: ['time', SECOND],
  bytes: ['bytes', 1],
  default: ['default', 1],
};

/** What `format` takes. GStreamer has that property as a string, so it is checked at the start. */
const FORMAT = prop.enum({
  values: ['auto', 'time', 'bytes', 'default'],
  unbuilt: { percent: 5, buffers: 4 },
  default: 'auto',
  doc: 'The unit',
});

/** Prints how far the stream has come, and posts it as a `progress` element message. */
export class ProgressReport extends Transform.define({
  name: 'progressreport',
  klass: 'Testing',
  summary: 'Reports the position of the stream at intervals',
  example: 'audiotestsrc num-buffers=50 ! progressreport update-freq=1 ! fakesink',
  props: {
    updateFreq: prop.int({ min: 1, default: 5, doc: 'The seconds between two reports' }),
    silent: prop.boolean({ default: false, doc: 'Whether to post the message and print nothing' }),
    doQuery: prop.boolean({
      default: true,
      doc: "Whether to ask upstream for the position, rather than use the buffers' own",
    }),
    format: prop.string({ default: 'auto', doc: 'The unit: auto, time, bytes or default' }),
  },
}) {
  #began = 0;
  #reported = 0;
  #latest: { time: number | undefined; bytes: number | undefined } | undefined = undefined;

  protected override onStart(): void {
    this.#began = this.#reported = host.now();
    this.#latest = undefined;
    FORMAT.accept(this.props.format);
  }

  protected override transform(buffer: MediaBuffer): MediaBuffer {
    const { end, offsetEnd } = buffer;
    const { segment } = this.sinkPad;
    this.#latest =
      segment.format === 'time'
        ? { time: segment.toStreamTime(end), bytes: undefined }
        : { time: undefined, bytes: offsetEnd };
    if (host.now() - this.#reported >= 1000 * this.props.updateFreq) this.inBackground(this.#report());
    return buffer;
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    return after(event.type === 'eos' ? this.#report() : undefined, () => super.onEvent(event, pad));
  }

  async #measure(): Promise<{ unit: string; current: number; total: number | undefined } | undefined> {
    const { format: wanted, doQuery } = this.props;
    for (const [unit, [format, size]] of Object.entries(UNITS)) {
      if (wanted !== 'auto' && wanted !== format) continue;
      const own = format === 'time' ? this.#latest?.time : format === 'bytes' ? this.#latest?.bytes : undefined;
      const position = (doQuery ? await this.sinkPad.peerQuery({ type: 'position', format }) : undefined) ?? own;
      const total = await this.sinkPad.peerQuery({ type: 'duration', format });
      if (position !== undefined) return { unit, current: position / size, total: total && total / size };
    }
    return undefined;
  }

  async #report(): Promise<void> {
    this.#reported = host.now();
    const head = `${this} (${formatTime((this.#reported - this.#began) * MILLISECOND, 0).padStart(8, '0')})`;
    const measured = await this.#measure();
    if (!measured) {
      if (!this.props.silent) host.print(`${head}: the position is not known`);
      return;
    }
    const { unit, current, total } = measured;
    const percent = total ? Math.min(100, (100 * current) / total) : undefined;
    const amount =
      percent === undefined
        ? `${Math.floor(current)} ${unit}`
        : `${Math.floor(current)} / ${Math.floor(total ?? 0)} ${unit} (${percent.toFixed(1)} %)`;
    if (!this.props.silent) host.print(`${head}: ${amount}`);
    const whole = (value: number | undefined): TypedNumber => new TypedNumber('int64', Math.floor(value ?? -1));
    const share =
      percent === undefined
        ? {}
        : { percent: Math.floor(percent), 'percent-double': new TypedNumber('double', percent) };
    this.post({
      type: 'element',
      structure: new Structure('progress', { ...share, current: whole(current), total: whole(total), format: unit }),
    });
  }
}
