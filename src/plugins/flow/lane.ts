import { discardItems, Headroom, notLinkedError, type StreamItem } from '../../base/index.ts';
import {
  BufferFlag,
  Condition,
  type DownstreamEvent,
  Fifo,
  type Flow,
  type FlowResult,
  MediaBuffer,
  type Pad,
  Task,
  type Wait,
} from '../../core/index.ts';
import { type Bounds, QueueLevels } from './queue-levels.ts';

/** How a lane behaves. Its element changes these in place, then calls {@link Lane.wake}. */
export interface LaneSettings {
  max: Bounds;
  /** What it must hold before it gives anything. */
  min: Bounds | undefined;
  leaky: 'no' | 'upstream' | 'downstream';
  /** Whether a stream that nobody takes is an error even when upstream has already ended. */
  mustBeLinked: boolean;
  signal: ((name: 'overrun' | 'underrun' | 'running' | 'pushing') => void) | undefined;
  /** Told of each change in what it holds, with the bytes that have left. */
  moved?: ((taken: number) => void) | undefined;
}

/** One stream through a queue: what it holds, and the task that pushes it on. */
export class Lane {
  readonly sinkPad: Pad;
  readonly srcPad: Pad;
  levels = new QueueLevels();
  readonly #settings: LaneSettings;
  readonly #items = new Fifo<StreamItem>();
  readonly #filled = new Condition();
  readonly #drained = new Condition();
  readonly #headroom = new Headroom(this.#drained);
  readonly #task: Task;
  /** What downstream last said of a buffer. Unless it is `ok`, buffers are dropped and only events go on. */
  #flow: Flow = 'ok';
  #isFlowReported = false;
  #isPushWaiting = false;
  #isTaskWaiting = false;
  #isDiscont = { input: false, output: false };

  constructor(sinkPad: Pad, srcPad: Pad, settings: LaneSettings) {
    this.sinkPad = sinkPad;
    this.srcPad = srcPad;
    this.#settings = settings;
    this.#task = new Task(srcPad.parent, {
      step: () => this.#step(),
      ended: (flow) => this.#note(flow) === 'ok' && this.#task.start(),
    });
  }

  /** Whether downstream still wants its buffers. */
  get isTaking(): boolean {
    return this.#flow === 'ok' || this.#flow === 'flushing';
  }

  start(): void {
    this.#flow = 'ok';
    this.#isTaskWaiting = false;
    this.#task.start();
  }

  /** Drops what it holds, and releases whatever waits. */
  clear(): void {
    discardItems(this.#items.takeAll(), this.srcPad);
    this.levels = new QueueLevels();
    this.#headroom.reset();
    this.wake();
  }

  /** Has both ends look again at the settings and the pads. */
  wake(): void {
    this.#filled.notify();
    this.#drained.notify();
  }

  /** Tries again after downstream has been linked. */
  relinked(): void {
    if (this.#flow === 'not-linked') this.#flow = 'ok';
  }

  push(buffer: MediaBuffer): FlowResult {
    if (this.#flow !== 'ok') return this.#refuse(buffer, this.#flow);
    if (this.#isFull()) return this.#overflow(buffer);
    if (this.#isDiscont.input) buffer.flags |= BufferFlag.discont;
    this.#isDiscont.input = false;
    this.levels.add(buffer);
    return this.#add(buffer);
  }

  pushEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-stop') return this.#stopFlush(event);
    if (event.type !== 'flush-start') {
      if (this.#flow === 'eos' && (event.type === 'segment' || event.type === 'stream-start')) this.#flow = 'ok';
      this.levels.input.passEvent(event);
      return this.#add(event);
    }
    const result = this.srcPad.pushEvent(event);
    this.clear();
    return result;
  }

  /** Drops the buffers that it holds, and keeps the events. */
  dropBuffers(count: number = this.levels.buffers): void {
    let left = count;
    const items = this.#items;
    const isFirst = count === 1 && items.peek() instanceof MediaBuffer;
    for (const item of isFirst ? [items.shift() as StreamItem] : items.takeAll()) {
      if (item instanceof MediaBuffer && left-- > 0) {
        this.levels.remove(item);
        item.release();
        this.#isDiscont.output = true;
      } else items.push(item);
    }
  }

  waitAt(pad: Pad): Wait {
    if (pad === this.srcPad) return this.#isTaskWaiting && this.#isEmpty() ? { pads: [this.sinkPad] } : 'work';
    if (!this.#isPushWaiting || !this.#isFull()) return 'work';
    return { pads: [this.srcPad], reason: 'is full', ...this.#headroom.offer(this.levels.buffers, this.levels.bytes) };
  }

  #add(item: StreamItem): 'ok' {
    this.#items.push(item);
    if (this.#isTaskWaiting) this.#filled.notify();
    this.#settings.moved?.(0);
    return 'ok';
  }

  #refuse(buffer: MediaBuffer, flow: Flow): Flow {
    this.#isFlowReported = true;
    buffer.release();
    return flow;
  }

  #isFull(): boolean {
    return this.levels.reaches(this.#settings.max) && !this.#headroom.allows(this.levels.buffers);
  }

  #isEmpty(): boolean {
    const { min, max } = this.#settings;
    if (this.#items.length === 0) return true;
    if (!min || this.sinkPad.isEos || !(this.#items.peek() instanceof MediaBuffer)) return false;
    return this.levels.fallsShortOf(min) && !this.levels.reaches(max);
  }

  #overflow(buffer: MediaBuffer): FlowResult {
    const { leaky, signal } = this.#settings;
    signal?.('overrun');
    if (leaky === 'no') return this.#waitForRoom(buffer);
    while (leaky === 'downstream' && this.#isFull()) this.dropBuffers(1);
    if (!this.#isFull()) return this.push(buffer);
    this.#isDiscont.input = true;
    buffer.release();
    return 'ok';
  }

  async #waitForRoom(buffer: MediaBuffer): Promise<Flow> {
    this.#isPushWaiting = true;
    this.sinkPad.parent.context.noticeWait();
    while (this.#isFull() && this.#settings.leaky === 'no' && !this.sinkPad.isFlushing) await this.#drained.wait();
    this.#isPushWaiting = false;
    if (this.sinkPad.isFlushing) return this.#refuse(buffer, 'flushing');
    this.#settings.signal?.('running');
    return this.push(buffer);
  }

  #step(): FlowResult {
    const { isFlushing } = this.srcPad;
    const isEmpty = !isFlushing && this.#isEmpty();
    if (isEmpty !== this.#isTaskWaiting) return this.#setWaiting(isEmpty);
    if (isFlushing) return 'flushing';
    if (isEmpty) return this.#filled.wait();
    const item = this.#items.shift() as StreamItem;
    const result = item instanceof MediaBuffer ? this.#pushBuffer(item) : this.#pushEvent(item);
    return result === 'ok' || typeof result !== 'string' ? result : this.#note(result);
  }

  #pushBuffer(buffer: MediaBuffer): FlowResult {
    this.levels.remove(buffer);
    if (this.#isPushWaiting) this.#drained.notify();
    this.#settings.moved?.(buffer.size);
    if (this.#flow !== 'ok') {
      buffer.release();
      return 'ok';
    }
    if (this.#isDiscont.output) buffer.flags |= BufferFlag.discont;
    this.#isDiscont.output = false;
    return this.srcPad.push(buffer);
  }

  #pushEvent(event: DownstreamEvent): FlowResult {
    this.levels.output.passEvent(event);
    if (this.#isPushWaiting) this.#drained.notify();
    this.#settings.moved?.(0);
    const isLost = event.type === 'eos' && this.#flow === 'not-linked' && !this.#isFlowReported;
    if (isLost && this.#settings.mustBeLinked) this.srcPad.parent.fail(notLinkedError(this.srcPad.parent));
    return this.srcPad.pushEvent(event);
  }

  /** Takes note of a refusal. Gives `ok` if the task is to go on. */
  #note(flow: Flow): Flow {
    if (flow === 'eos' && this.srcPad.isEos) return 'ok';
    this.#flow = flow;
    this.#isFlowReported = false;
    this.#settings.moved?.(0);
    return flow === 'flushing' && this.srcPad.isFlushing ? flow : 'ok';
  }

  #setWaiting(isWaiting: boolean): Flow {
    const { signal } = this.#settings;
    this.#isTaskWaiting = isWaiting;
    signal?.(isWaiting ? 'underrun' : 'running');
    if (!isWaiting) signal?.('pushing');
    return 'ok';
  }

  async #stopFlush(event: DownstreamEvent): Promise<Flow> {
    if (!this.srcPad.isFlushing) await this.pushEvent({ type: 'flush-start' });
    await this.#task.stop();
    const flow = await this.srcPad.pushEvent(event);
    if (this.srcPad.isActive) this.start();
    return flow;
  }
}
