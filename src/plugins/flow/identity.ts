import type { Transformed } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  type DownstreamEvent,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  MICROSECOND,
  MillraceError,
  type Pad,
  prop,
  type Query,
  SECOND,
  Segment,
  Structure,
  SystemClock,
  scale,
  signal,
  TypedNumber,
} from '../../core/index.ts';
import { describeBuffer, describeEvent, dumpBytes, FLAG_NAMES } from './buffer-text.ts';
import { Pacing } from './pacing.ts';

const big = (value: number | undefined): TypedNumber | undefined =>
  value === undefined ? undefined : new TypedNumber('uint64', value);

/** Passes buffers on, and can watch, slow, drop or fail for a test. */
export class Identity extends Pacing.define({
  name: 'identity',
  summary: 'Passes data on unchanged, and can report, delay, drop or fail',
  example: 'fakesrc num-buffers=16 ! identity sleep-time=1000 ! fakesink',
  props: {
    silent: prop.boolean({ default: true, doc: 'Whether last-message is left unset' }),
    dump: prop.boolean({ default: false, doc: 'Whether to print the bytes of each buffer' }),
    sleepTime: prop.uint({ default: 0, doc: 'How long to hold each buffer, in microseconds' }),
    errorAfter: prop.int({ min: -1, default: -1, doc: 'The number of the buffer at which to fail; -1 is never' }),
    eosAfter: prop.int({
      min: -1,
      default: -1,
      doc: 'The number of the buffer at which to end the stream; -1 is never',
    }),
    dropProbability: prop.number({ min: 0, max: 1, default: 0, doc: 'The chance that a buffer is dropped' }),
    dropBufferFlags: prop.flags({
      values: FLAG_NAMES,
      unbuilt: { last: 0x100000 },
      default: [],
      doc: 'Buffers that have all of these flags are dropped',
    }),
    dropAllocation: prop.boolean({ default: false, doc: 'Whether to keep allocation queries from going downstream' }),
    datarate: prop.int({
      min: 0,
      default: 0,
      doc: 'The bytes in a second, from which buffers get new times; 0 leaves them',
    }),
    singleSegment: prop.boolean({
      default: false,
      doc: 'Whether to replace timestamps by running times, in one segment',
    }),
    checkImperfectTimestamp: prop.boolean({
      default: false,
      doc: 'Whether to post a message when a buffer does not start where the last ended',
    }),
    checkImperfectOffset: prop.boolean({
      default: false,
      doc: "Whether to post a message when a buffer's offset is not the last one's end",
    }),
    signalHandoffs: prop.boolean({ default: true, doc: 'Whether to give the handoff signal' }),
    lastMessage: prop.string({ readonly: true, doc: 'A description of the latest buffer or event' }),
    stats: prop.object<Structure>({ doc: 'How many buffers and bytes have come' }),
  },
  signals: { handoff: signal<(buffer: MediaBuffer) => void>('A buffer is passing') },
}) {
  #buffers = 0;
  #bytes = 0;
  /** Whether every setting is neutral, so that a buffer need only be counted. */
  #isPlain = true;
  #hasSegment = false;
  #previous: { end: number | undefined; offsetEnd: number | undefined } | undefined = undefined;

  constructor(name?: string) {
    super(name);
    this.compute(
      'stats',
      () =>
        new Structure('application/x-identity-stats', {
          'num-bytes': big(this.#bytes),
          'num-buffers': big(this.#buffers),
        }),
    );
  }

  protected override onStart(): void {
    this.#buffers = this.#bytes = 0;
    this.onFlush();
  }

  protected override onFlush(): void {
    this.#hasSegment = false;
    this.#previous = undefined;
  }

  protected override onPropertyChanged(): void {
    this.#isPlain =
      !this.hasListeners('handoff') &&
      this.propTable.entries.every(({ key, prop }) => prop.readonly || this.get(key) === prop.default);
  }

  protected override onListenersChanged(): void {
    this.onPropertyChanged();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    if (!this.#isPlain) return super.chain(buffer);
    this.#count(buffer);
    return this.srcPad.push(buffer);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const { silent, singleSegment, datarate } = this.props;
    if (!silent) this.report('lastMessage', describeEvent(pad, event));
    if (event.type === 'gap' && singleSegment)
      return super.onEvent({ ...event, pts: pad.segment.extendRunningTime(event.pts) }, pad);
    if (event.type !== 'segment' || !(singleSegment || (datarate > 0 && event.segment.format !== 'time')))
      return super.onEvent(event, pad);
    if (this.#hasSegment) return 'ok';
    this.#hasSegment = true;
    return super.onEvent(
      { type: 'segment', segment: new Segment({ format: datarate > 0 ? 'time' : event.segment.format }) },
      pad,
    );
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return query.type === 'allocation' && this.props.dropAllocation ? undefined : super.onQuery(query, pad);
  }

  protected override transform(buffer: MediaBuffer): MaybePromise<Transformed> {
    const { props } = this;
    this.#count(buffer);
    this.#checkContinuity(buffer);
    if (this.#buffers === props.errorAfter)
      throw new MillraceError('failed', `${this} fails at buffer ${props.errorAfter}, as error-after asks`);
    const isOver = props.eosAfter > 0 && this.#buffers >= props.eosAfter;
    if (isOver || this.#drops(buffer)) {
      const { pts, duration } = buffer;
      buffer.release();
      return isOver ? 'eos' : pts === undefined ? 'ok' : this.onEvent({ type: 'gap', pts, duration }, this.sinkPad);
    }
    if (!props.silent) this.report('lastMessage', describeBuffer('chain', this.sinkPad, buffer));
    if (props.dump) dumpBytes(buffer.data);
    if (props.datarate > 0) {
      buffer.pts = buffer.dts = scale(this.#bytes - buffer.size, SECOND, props.datarate);
      buffer.duration = scale(this.#bytes, SECOND, props.datarate) - buffer.pts;
    }
    if (props.signalHandoffs && this.hasListeners('handoff')) this.emit('handoff', buffer.keep());
    return after(props.sleepTime > 0 ? this.#sleep() : undefined, () =>
      after(this.pace(buffer), (paced) => this.#retimed(paced)),
    );
  }

  #count(buffer: MediaBuffer): void {
    this.#buffers++;
    this.#bytes += buffer.size;
  }

  #drops({ flags }: MediaBuffer): boolean {
    const { dropProbability, dropBufferFlags } = this.props;
    return (
      Math.random() < dropProbability ||
      (dropBufferFlags.length > 0 && dropBufferFlags.every((name) => flags & FLAG_NAMES[name]))
    );
  }

  #retimed(buffer: Transformed): Transformed {
    const { segment } = this.sinkPad;
    if (typeof buffer === 'string' || !this.props.singleSegment || segment.format !== 'time') return buffer;
    buffer.pts = buffer.pts === undefined ? undefined : segment.extendRunningTime(buffer.pts);
    buffer.dts = buffer.dts === undefined ? undefined : segment.extendRunningTime(buffer.dts);
    return buffer;
  }

  async #sleep(): Promise<void> {
    const clock = SystemClock.shared;
    const end = clock.now() + this.props.sleepTime * MICROSECOND;
    while (clock.now() < end && !this.sinkPad.isFlushing) await this.changed.waitUntil(clock, end);
  }

  #checkContinuity({ pts, end, offset, offsetEnd, flags }: MediaBuffer): void {
    const previous = flags & BufferFlag.discont ? undefined : this.#previous;
    this.#previous = { end, offsetEnd };
    if (
      this.props.checkImperfectTimestamp &&
      previous?.end !== undefined &&
      pts !== undefined &&
      Math.abs(pts - previous.end) > 1
    ) {
      const delta = new TypedNumber('int64', pts - previous.end);
      this.post({
        type: 'element',
        structure: new Structure('imperfect-timestamp', { delta, 'cur-timestamp': big(pts) }),
      });
    }
    if (
      this.props.checkImperfectOffset &&
      previous?.offsetEnd !== undefined &&
      offset !== undefined &&
      offset !== previous.offsetEnd
    ) {
      const structure = new Structure('imperfect-offset', {
        'prev-offset-end': big(previous.offsetEnd),
        'cur-offset': big(offset),
      });
      this.post({ type: 'element', structure });
    }
  }
}
