import {
  Condition,
  type DownstreamEvent,
  Fifo,
  type Flow,
  type FlowResult,
  MediaBuffer,
  type Pad,
  type PadWait,
} from '../../core/index.ts';
import { Headroom } from './headroom.ts';
import { discardItems, pushItem, type StreamItem } from './stream-item.ts';

/**
 * A source pad with an overflow list. While a push on the pad waits, later items join the list, so that the element
 * can serve its other pads or start on its next piece of work.
 */
export class Outlet {
  readonly pad: Pad;
  /** What downstream last said. */
  flow: Flow = 'ok';
  readonly #depth: number;
  readonly #list = new Fifo<StreamItem>();
  readonly #changed = new Condition();
  readonly #headroom = new Headroom(this.#changed);
  #bytes = 0;
  #draining: Promise<void> | undefined = undefined;
  #waiters = 0;

  /** `depth` is how many items may be on their way before {@link Outlet.room} waits. */
  constructor(pad: Pad, depth = 0) {
    this.pad = pad;
    this.#depth = depth;
  }

  /** Whether a push on the pad has yet to return. */
  get isBusy(): boolean {
    return this.#draining !== undefined;
  }

  /** What the element is waiting for, if it is waiting for room here. */
  get wait(): PadWait | undefined {
    if (this.#waiters === 0 || !this.#isFull()) return undefined;
    return {
      pads: [this.pad],
      reason: `waits for ${this.pad.peer} to take more`,
      ...this.#headroom.offer(this.#list.length + 1, this.#bytes),
    };
  }

  /** Passes an item on, or lists it. It never waits: follow it with {@link Outlet.room}. */
  send(item: StreamItem): void {
    if (this.#draining) {
      this.#list.push(item);
      if (item instanceof MediaBuffer) this.#bytes += item.size;
      return;
    }
    const result = pushItem(this.pad, item);
    if (typeof result === 'string') this.#note(item, result);
    else this.#draining = this.#drain(item, result);
  }

  /** Gives the latest flow, once there is room for another item. */
  room(): FlowResult {
    return this.#isFull() ? this.#waitForRoom() : this.flow;
  }

  push(item: StreamItem): FlowResult {
    this.send(item);
    return this.room();
  }

  /** Passes any event on. A flush overtakes the list and empties it. */
  pushEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-stop') return this.reset().then(() => this.pad.pushEvent(event));
    if (event.type !== 'flush-start') return this.push(event) instanceof Promise ? this.room() : this.#eventFlow();
    const result = this.pad.pushEvent(event);
    this.#discard();
    return result;
  }

  /** Resolves when all that it was given has gone through. */
  async emptied(): Promise<void> {
    await this.#draining;
  }

  /** Drops what is listed, waits for the push in flight, and starts afresh. */
  async reset(): Promise<void> {
    this.#discard();
    await this.#draining;
    this.#headroom.reset();
    this.flow = 'ok';
  }

  #eventFlow(): Flow {
    return this.flow === 'not-linked' ? 'ok' : this.flow;
  }

  /** An event that gets through says nothing of whether buffers are wanted. */
  #note(item: StreamItem, flow: Flow): void {
    if (flow !== 'ok' || item instanceof MediaBuffer || item.type === 'stream-start') this.flow = flow;
  }

  #isFull(): boolean {
    const level = this.#list.length + 1;
    return this.#draining !== undefined && level > this.#depth && !this.#headroom.allows(level);
  }

  #discard(): void {
    discardItems(this.#list.takeAll(), this.pad);
    this.#bytes = 0;
    this.#changed.notify();
  }

  async #waitForRoom(): Promise<Flow> {
    this.#waiters++;
    this.pad.parent.context.noticeWait();
    while (this.#isFull()) await this.#changed.wait();
    this.#waiters--;
    return this.flow;
  }

  async #drain(first: StreamItem, pending: Promise<Flow>): Promise<void> {
    this.#note(first, await pending);
    for (let item = this.#list.shift(); item; item = this.#list.shift()) {
      if (item instanceof MediaBuffer) this.#bytes -= item.size;
      this.#changed.notify();
      const result = pushItem(this.pad, item);
      this.#note(item, typeof result === 'string' ? result : await result);
    }
    this.#draining = undefined;
    this.#changed.notify();
  }
}
