import { type Sample, sampleOf } from '../base/index.ts';
import {
  Caps,
  type DownstreamEvent,
  Element,
  Fifo,
  type FlowResult,
  type MediaBuffer,
  type Pad,
  type Query,
  type UpstreamEvent,
  type Wait,
} from '../core/index.ts';

/** Stands upstream of what is tested, and records what is sent to it. */
export class Feeder extends Element.define({ name: 'feeder', pads: { src: { direction: 'src' } } }) {
  readonly events: UpstreamEvent[] = [];
  reportsLive = false;

  /** So that the pipeline plays with no buffer to preroll on. */
  override get isLive(): boolean {
    return true;
  }

  protected override onUpstreamEvent(event: UpstreamEvent): boolean {
    this.events.push(event);
    return true;
  }

  protected override onQuery(query: Query): void {
    if (query.type === 'latency') query.result = { isLive: this.reportsLive, min: 0, max: Number.POSITIVE_INFINITY };
  }

  protected override queryCaps(pad: Pad): Caps {
    return pad.caps ?? Caps.ANY;
  }

  protected override waitAt(): Wait {
    return 'program';
  }
}

/** Stands downstream of what is tested, and keeps what comes. */
export class Collector extends Element.define({ name: 'collector', pads: { sink: { direction: 'sink' } } }) {
  readonly samples = new Fifo<Sample>();
  readonly events: DownstreamEvent[] = [];
  caps: Caps = Caps.ANY;
  /** How many samples it holds before a push waits. */
  capacity = Number.POSITIVE_INFINITY;

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    this.samples.push(sampleOf(buffer, pad.caps, pad.segment));
    buffer.release();
    this.changed.notify();
    if (this.samples.length < this.capacity) return 'ok';
    return this.changed
      .until(() => this.samples.length < this.capacity || pad.isFlushing)
      .then(() => (pad.isFlushing ? 'flushing' : 'ok'));
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    this.events.push(event);
    if (event.type === 'flush-stop') this.samples.takeAll();
    this.changed.notify();
    return 'ok';
  }

  protected override queryCaps(): Caps {
    return this.caps;
  }

  protected override waitAt(): Wait {
    return 'program';
  }
}
