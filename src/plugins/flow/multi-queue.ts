import {
  type DownstreamEvent,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  SECOND,
  signal,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import { BufferingMeter, twinOfMark, WATERMARK_PROPS } from './buffering.ts';
import { Lane, type LaneSettings } from './lane.ts';
import { PairedPads } from './paired-pads.ts';
import { fillOf } from './queue-levels.ts';

const LEVELS = {
  props: {
    currentLevelBuffers: prop.uint({ default: 0, readonly: true, doc: 'How many buffers of this stream it holds' }),
    currentLevelBytes: prop.uint({ default: 0, readonly: true, doc: 'How many bytes of this stream it holds' }),
    currentLevelTime: prop.uint64({
      default: 0,
      readonly: true,
      doc: 'How much running time of this stream it holds, in nanoseconds',
    }),
  },
  unbuilt: ['group-id'],
};

/** One queue for each of several streams. One grows past its limits while another would otherwise starve. */
export class MultiQueue extends PairedPads.define({
  name: 'multiqueue',
  summary: 'Holds several streams, each in a queue of its own',
  example: 'multiqueue name=q fakesrc num-buffers=8 ! q.sink_0 q.src_0 ! fakesink',
  pads: {
    'sink_%u': { direction: 'sink', presence: 'request', ...LEVELS },
    'src_%u': { direction: 'src', presence: 'sometimes', ...LEVELS },
  },
  props: {
    maxSizeBuffers: prop.uint({ default: 5, doc: 'The most buffers to hold of each stream; 0 is no limit' }),
    maxSizeBytes: prop.uint({ default: 10 << 20, doc: 'The most bytes to hold of each stream; 0 is no limit' }),
    maxSizeTime: prop.uint64({
      default: 2 * SECOND,
      doc: 'The most running time to hold of each stream, in nanoseconds; 0 is no limit',
    }),
    ...WATERMARK_PROPS,
  },
  signals: {
    overrun: signal<() => void>('A buffer has come to a queue that is full'),
    underrun: signal<() => void>('Every queue is empty'),
  },
  // The pipeline grows a queue when it must, and a stream that nobody takes is dropped at once.
  ignored: [
    'extra-size-buffers',
    'extra-size-bytes',
    'extra-size-time',
    'min-interleave-time',
    'use-interleave',
    'sync-by-running-time',
    'unlinked-cache-time',
  ],
  unbuilt: ['stats'],
}) {
  readonly #lanes = new Map<Pad, Lane>();
  readonly #settings: LaneSettings = {
    max: this.#bounds(),
    min: undefined,
    leaky: 'no',
    mustBeLinked: false,
    signal: (name) => {
      if (name === 'overrun') this.emit(name);
      else if (
        name === 'underrun' &&
        this.hasListeners(name) &&
        this.#all().every(({ levels }) => levels.buffers === 0)
      )
        this.emit(name);
    },
    moved: () => this.#measure(),
  };
  #meter: BufferingMeter | undefined = undefined;

  protected override onPair(sinkPad: Pad, srcPad: Pad): void {
    const lane = new Lane(sinkPad, srcPad, this.#settings);
    for (const pad of [sinkPad, srcPad]) {
      this.#lanes.set(pad, lane);
      pad.compute('currentLevelBuffers', () => lane.levels.buffers);
      pad.compute('currentLevelBytes', () => lane.levels.bytes);
      pad.compute('currentLevelTime', () => lane.levels.time);
    }
    if (sinkPad.isActive) lane.start();
  }

  protected override onPadReleased(pad: Pad): void {
    const lane = this.#laneOf(pad);
    super.onPadReleased(pad);
    lane.clear();
    this.#lanes.delete(lane.sinkPad);
    this.#lanes.delete(lane.srcPad);
  }

  protected override onPropertyChanged(key: string): void {
    const twin = twinOfMark(key, this.props);
    if (twin) this.report(...twin);
    this.#settings.max = this.#bounds();
    for (const lane of this.#all()) lane.wake();
    this.#measure();
  }

  protected override onStop(): void {
    this.#meter = undefined;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    const changed = super.changeState(transition);
    if (transition === 'paused-to-ready') for (const lane of this.#all()) lane.clear();
    await changed;
    if (transition === 'ready-to-paused') for (const lane of this.#all()) lane.start();
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    return this.#laneOf(pad).push(buffer);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    return this.#laneOf(pad).pushEvent(event);
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type === 'reconfigure') this.#laneOf(pad).relinked();
    return super.onUpstreamEvent(event, pad);
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#laneOf(pad).waitAt(pad);
  }

  /** The fullest stream counts, since it is that one which stops the demuxer. */
  #measure(): void {
    if ((!this.props.useBuffering && !this.#meter) || !this.sinkPads[0]?.isActive) return;
    const open = this.#all().filter((lane) => lane.isTaking && !lane.sinkPad.isEos);
    const fills = open.map(({ levels }) => fillOf(levels, this.#settings.max));
    this.#meter ??= new BufferingMeter(this, this.props, 'stream');
    this.#meter.update(open.length > 0 ? Math.max(...fills) : 1, this.props.maxSizeBytes);
  }

  #bounds(): LaneSettings['max'] {
    return { buffers: this.props.maxSizeBuffers, bytes: this.props.maxSizeBytes, time: this.props.maxSizeTime };
  }

  #laneOf(pad: Pad): Lane {
    return this.#lanes.get(pad) as Lane;
  }

  #all(): Lane[] {
    return this.sinkPads.map((pad) => this.#laneOf(pad));
  }
}
