import { Transform, type Transformed } from '../../base/index.ts';
import {
  after,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  type Query,
  type UpstreamEvent,
} from '../../core/index.ts';

/** The base of elements that can hold each buffer until its time, in the middle of a pipeline. */
export abstract class Pacing extends Transform.define({
  klass: 'Generic',
  props: {
    sync: prop.boolean({ default: false, doc: 'Whether each buffer waits for its time on the clock' }),
    tsOffset: prop.int64({ default: 0, doc: 'Moves the time that each buffer waits for, in nanoseconds' }),
  },
}) {
  #upstreamLatency = 0;

  /** Nothing passes it in a pause, so the sinks after it cannot preroll. */
  override get isLive(): boolean {
    return this.props.sync;
  }

  /** The running time at which a buffer is due, if it has one. */
  protected runningTimeOf(buffer: MediaBuffer): number | undefined {
    const { segment } = this.sinkPad;
    const time = segment.rate > 0 ? (buffer.dts ?? buffer.pts) : buffer.end;
    return time === undefined || segment.format !== 'time' ? undefined : segment.extendRunningTime(time);
  }

  /** Gives the buffer back when its time has come, or a flow if a flush came first. */
  protected pace(buffer: MediaBuffer): MaybePromise<Transformed> {
    const time = this.props.sync ? this.runningTimeOf(buffer) : undefined;
    if (time === undefined) return buffer;
    return after(this.waitUntil(time + this.props.tsOffset + this.#upstreamLatency, this.sinkPad), (flow) => {
      if (flow === 'ok') return buffer;
      buffer.release();
      return flow;
    });
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type !== 'latency' || !this.props.sync) return super.onUpstreamEvent(event, pad);
    return after(this.sinkPad.peerQuery({ type: 'latency' }), (upstream) => {
      this.#upstreamLatency = upstream?.isLive ? upstream.min : 0;
      return super.onUpstreamEvent(event, pad);
    });
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return after(super.onQuery(query, pad), () => {
      if (query.type === 'latency' && this.props.sync && !query.result?.isLive)
        query.result = { isLive: true, min: 0, max: Number.POSITIVE_INFINITY };
    });
  }
}
