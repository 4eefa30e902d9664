import {
  after,
  type DownstreamEvent,
  Element,
  type FlowResult,
  type Intake,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  type Query,
  SECOND,
  signal,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import { Lane, type LaneSettings } from './lane.ts';

const SIGNALS = ['overrun', 'underrun', 'running', 'pushing'] as const;

/** Holds data, so that what lies before it and what lies after it can run apart. */
export class Queue extends Element.define({
  name: 'queue',
  summary: 'Holds data, and pushes it on from a task of its own',
  example: 'fakesrc num-buffers=16 ! queue ! fakesink',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
  props: {
    maxSizeBuffers: prop.uint({ default: 200, doc: 'The most buffers to hold; 0 is no limit' }),
    maxSizeBytes: prop.uint({ default: 10 << 20, doc: 'The most bytes to hold; 0 is no limit' }),
    maxSizeTime: prop.uint64({ default: SECOND, doc: 'The most running time to hold, in nanoseconds; 0 is no limit' }),
    minThresholdBuffers: prop.uint({ default: 0, doc: 'How many buffers it must hold before it gives one' }),
    minThresholdBytes: prop.uint({ default: 0, doc: 'How many bytes it must hold before it gives a buffer' }),
    minThresholdTime: prop.uint64({
      default: 0,
      doc: 'How much running time it must hold before it gives a buffer, in nanoseconds',
    }),
    leaky: prop.enum({
      values: ['no', 'upstream', 'downstream'],
      default: 'no',
      doc: 'Which buffers a full queue drops: none, the new, or the old',
    }),
    flushOnEos: prop.boolean({ default: false, doc: 'Whether the end of the stream drops the buffers that are held' }),
    silent: prop.boolean({ default: false, doc: 'Whether to give no signals' }),
    currentLevelBuffers: prop.uint({ default: 0, readonly: true, doc: 'How many buffers it holds' }),
    currentLevelBytes: prop.uint({ default: 0, readonly: true, doc: 'How many bytes it holds' }),
    currentLevelTime: prop.uint64({
      default: 0,
      readonly: true,
      doc: 'How much running time it holds, in nanoseconds',
    }),
  },
  signals: {
    overrun: signal<() => void>('A buffer has come to a full queue'),
    underrun: signal<() => void>('It has nothing to give'),
    running: signal<() => void>('It is no longer full, or no longer empty'),
    pushing: signal<() => void>('It is about to give again'),
  },
}) {
  readonly #settings: LaneSettings = {
    max: { buffers: 0, bytes: 0, time: 0 },
    min: undefined,
    leaky: 'no',
    mustBeLinked: true,
    signal: undefined,
  };
  readonly #lane = new Lane(this.pad('sink'), this.pad('src'), this.#settings);

  constructor(name?: string) {
    super(name);
    this.compute('currentLevelBuffers', () => this.#lane.levels.buffers);
    this.compute('currentLevelBytes', () => this.#lane.levels.bytes);
    this.compute('currentLevelTime', () => this.#lane.levels.time);
    this.onPropertyChanged();
  }

  protected override onPropertyChanged(): void {
    const { props } = this;
    const settings = this.#settings;
    const min = { buffers: props.minThresholdBuffers, bytes: props.minThresholdBytes, time: props.minThresholdTime };
    settings.max = { buffers: props.maxSizeBuffers, bytes: props.maxSizeBytes, time: props.maxSizeTime };
    settings.min = min.buffers + min.bytes + min.time > 0 ? min : undefined;
    settings.leaky = props.leaky;
    settings.signal =
      !props.silent && SIGNALS.some((name) => this.hasListeners(name)) ? (name) => this.emit(name) : undefined;
    this.#lane.wake();
  }

  protected override onListenersChanged(): void {
    this.onPropertyChanged();
  }

  protected override async changeState(transition: Transition): Promise<void> {
    const changed = super.changeState(transition);
    if (transition === 'paused-to-ready') this.#lane.clear();
    await changed;
    if (transition === 'ready-to-paused') this.#lane.start();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    return this.#lane.push(buffer);
  }

  protected override intakeAt(): Intake | undefined {
    return this.#lane.intake;
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'eos' && this.props.flushOnEos) this.#lane.dropBuffers();
    return this.#lane.pushEvent(event);
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type === 'reconfigure') this.#lane.relinked();
    return super.onUpstreamEvent(event, pad);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return after(super.onQuery(query, pad), () => {
      if (query.type !== 'latency' || !query.result) return;
      const { maxSizeTime, minThresholdTime, leaky } = this.props;
      const { isLive, min, max } = query.result;
      const room = maxSizeTime || Number.POSITIVE_INFINITY;
      query.result = { isLive, min: min + minThresholdTime, max: leaky === 'no' ? max + room : Math.min(max, room) };
    });
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#lane.waitAt(pad);
  }
}
