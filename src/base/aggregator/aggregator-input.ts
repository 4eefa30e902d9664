import {
  BufferFlag,
  type Caps,
  Condition,
  type DownstreamEvent,
  Fifo,
  type Flow,
  type FlowResult,
  MediaBuffer,
  type Pad,
  Segment,
} from '../../core/index.ts';
import type { StreamItem } from '../flow-control/stream-item.ts';

/** How many buffers an input holds before its push waits, unless latency calls for more; and the most that a batch has. */
const DEPTH = { usual: 4, batch: 64 };

/** One input of an aggregator: its waiting buffers, and the caps and segment that the first of them has. */
export class AggregatorInput {
  readonly pad: Pad;
  caps: Caps | undefined = undefined;
  segment: Segment = new Segment();
  /** Whether its end has been reached, and no buffer is left. */
  isEos = false;
  /** Whether it has data only now and then, as subtitles do, so that nothing waits for it. */
  isSparse = false;
  /** @internal What the output last said. */
  flow: Flow = 'ok';
  readonly #items = new Fifo<StreamItem>();
  readonly #taken = new Condition();
  #allowance = 0;
  #batchBytes = 0;
  #buffers = 0;
  #bytes = 0;
  #latestTime = 0;
  #isWaiting = false;

  /** @internal */
  constructor(pad: Pad) {
    this.pad = pad;
  }

  /** @internal Whether a push is waiting for room here. */
  get isFull(): boolean {
    return this.#isWaiting && this.#isOverLimit();
  }

  /** The next buffer, left in place. A gap in the stream is an empty buffer with the `gap` flag. */
  peek(): MediaBuffer | undefined {
    const item = this.#items.peek();
    return item instanceof MediaBuffer ? item : undefined;
  }

  /** Takes the next buffer, which is then the caller's to release. */
  pop(): MediaBuffer | undefined {
    const buffer = this.peek();
    if (!buffer) return undefined;
    this.#items.shift();
    this.#buffers--;
    this.#bytes -= buffer.size;
    this.#taken.notify();
    return buffer;
  }

  /** @internal */
  add(item: StreamItem): FlowResult {
    const queued =
      item instanceof MediaBuffer || item.type !== 'gap'
        ? item
        : MediaBuffer.of(new Uint8Array(0), { pts: item.pts, duration: item.duration, flags: BufferFlag.gap });
    if (queued instanceof MediaBuffer && this.flow !== 'ok') {
      queued.release();
      return this.flow;
    }
    this.#items.push(queued);
    this.pad.parent.changed.notify();
    if (!(queued instanceof MediaBuffer)) return 'ok';
    this.#buffers++;
    this.#bytes += queued.size;
    this.#latestTime = queued.pts ?? this.#latestTime;
    return this.#isOverLimit() ? this.#waitForRoom() : 'ok';
  }

  /** @internal Sets how much running time, and how many bytes, it may hold beyond its depth. */
  allow(time: number, bytes: number): void {
    this.#allowance = time;
    this.#batchBytes = bytes;
    this.#taken.notify();
  }

  /** @internal Takes the event at the front, if there is one, and applies it to this input. */
  takeEvent(): DownstreamEvent | undefined {
    const event = this.#items.peek();
    if (!event || event instanceof MediaBuffer) return undefined;
    this.#items.shift();
    if (event.type === 'caps') this.caps = event.caps;
    if (event.type === 'segment') this.segment = event.segment;
    if (event.type === 'eos' || event.type === 'stream-start') this.isEos = event.type === 'eos';
    if (event.type === 'stream-start') this.isSparse = event.isSparse ?? false;
    return event;
  }

  /** @internal Drops the buffers, and answers later pushes with `flow`. Caps and tags that were waiting stay. */
  clear(flow: Flow): void {
    for (const item of this.#items.takeAll()) {
      if (item instanceof MediaBuffer) item.release();
      else if (this.pad.isActive && item.type !== 'eos' && item.type !== 'segment') this.#items.push(item);
    }
    this.#buffers = this.#bytes = 0;
    this.flow = flow;
    this.isEos = false;
    if (!this.pad.isActive) this.caps = undefined;
    this.#taken.notify();
  }

  #isOverLimit(): boolean {
    if (this.#buffers < (this.#bytes < this.#batchBytes ? DEPTH.batch : DEPTH.usual)) return false;
    return this.#allowance === 0 || this.#latestTime - (this.peek()?.pts ?? 0) >= this.#allowance;
  }

  async #waitForRoom(): Promise<Flow> {
    this.#isWaiting = true;
    this.pad.parent.context.noticeWait();
    while (this.#isOverLimit()) await this.#taken.wait();
    this.#isWaiting = false;
    return this.flow;
  }
}
