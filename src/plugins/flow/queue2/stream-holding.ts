import type { DownstreamEvent, FlowResult, MediaBuffer, Pad, UpstreamEvent, Wait } from '../../../core/index.ts';
import { Lane, type LaneSettings } from '../lane.ts';
import type { Bounds } from '../queue-levels.ts';
import type { Holding, Moved } from './holding.ts';

/** Holds buffers in memory, and gives each once, as `queue` does. */
export class StreamHolding implements Holding {
  readonly #lane: Lane;
  readonly #settings: LaneSettings;
  /** The offset after the latest byte to arrive, in a stream of bytes. */
  #end: number | undefined = undefined;

  constructor(sinkPad: Pad, srcPad: Pad, max: Bounds, moved: Moved) {
    this.#settings = { max, min: undefined, leaky: 'no', mustBeLinked: true, signal: undefined, moved };
    this.#lane = new Lane(sinkPad, srcPad, this.#settings);
  }

  get levels(): Readonly<Bounds> {
    return this.#lane.levels;
  }

  get isComplete(): boolean {
    return this.#lane.sinkPad.isEos || !this.#lane.isTaking;
  }

  get ranges(): [start: number, stop: number][] {
    return this.#end === undefined ? [] : [[Math.max(0, this.#end - this.levels.bytes), this.#end]];
  }

  start(): void {
    this.#lane.start();
  }

  stop(): void {
    this.#lane.clear();
  }

  limit(max: Bounds): void {
    this.#settings.max = max;
    this.#lane.wake();
  }

  push(buffer: MediaBuffer): FlowResult {
    if (this.#end !== undefined) this.#end += buffer.size;
    return this.#lane.push(buffer);
  }

  pushEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'segment') this.#end = event.segment.format === 'bytes' ? event.segment.start : undefined;
    return this.#lane.pushEvent(event);
  }

  sendUpstream(event: UpstreamEvent): undefined {
    if (event.type === 'reconfigure') this.#lane.relinked();
  }

  query(): void {}

  pull(): 'not-linked' {
    return 'not-linked';
  }

  waitAt(pad: Pad): Wait {
    return this.#lane.waitAt(pad);
  }
}
