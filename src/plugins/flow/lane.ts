import { discardItems, Headroom, ListOutlet, notLinkedError, type StreamItem } from '../../base/index.ts';
import {
  BufferFlag,
  type BufferList,
  Condition,
  type DownstreamEvent,
  Fifo,
  type Flow,
  type FlowResult,
  type Intake,
  MediaBuffer,
  type Pad,
  Task,
  type TaskWork,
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
export class Lane implements TaskWork {
  readonly sinkPad: Pad;
  readonly srcPad: Pad;
  levels = new QueueLevels();
  readonly #settings: LaneSettings;
  readonly #items = new Fifo<StreamItem>();
  readonly #filled = new Condition();
  readonly #drained = new Condition();
  readonly #headroom = new Headroom(this.#drained);
  readonly #task: Task;
  readonly #lists: ListOutlet;
  /** What downstream last said of a buffer. Unless it is `ok`, buffers are dropped and only events go on. */
  #flow: Flow = 'ok';
  #isFlowReported = false;
  #isPushWaiting = false;
  #isTaskWaiting = false;
  #isInputDiscont = false;
  #isOutputDiscont = false;

  constructor(sinkPad: Pad, srcPad: Pad, settings: LaneSettings) {
    this.sinkPad = sinkPad;
    this.srcPad = srcPad;
    this.#settings = settings;
    this.#lists = new ListOutlet(srcPad);
    this.#task = new Task(srcPad.parent, this);
  }

  /** Whether downstream still wants its buffers. */
  get isTaking(): boolean {
    return this.#flow === 'ok' || this.#flow === 'flushing';
  }

  /** Its offer to take a list, up to its bounds. */
  get intake(): Intake | undefined {
    if (!this.#isPlain || !this.levels.isAtPace) return undefined;
    const { levels } = this;
    const { buffers, bytes, time } = this.#settings.max;
    return {
      buffers: (buffers || Number.POSITIVE_INFINITY) - levels.buffers,
      bytes: (bytes || Number.POSITIVE_INFINITY) - levels.bytes,
      time: (time || Number.POSITIVE_INFINITY) - levels.time,
      take: this.#take,
    };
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
    if (this.#isInputDiscont) buffer.flags |= BufferFlag.discont;
    this.#isInputDiscont = false;
    this.levels.add(buffer);
    return this.#add(buffer);
  }

  pushEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-stop') return this.#stopFlush(event);
    if (event.type !== 'flush-start') {
      if (this.#flow === 'eos' && (event.type === 'segment' || event.type === 'stream-start')) this.#flow = 'ok';
      this.levels.addEvent(event);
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
        this.#isOutputDiscont = true;
      } else items.push(item);
    }
  }

  waitAt(pad: Pad): Wait {
    if (pad === this.srcPad) return this.#isTaskWaiting && this.#isEmpty() ? { pads: [this.sinkPad] } : 'work';
    if (!this.#isPushWaiting || !this.#isFull()) return 'work';
    return { pads: [this.srcPad], reason: 'is full', ...this.#headroom.offer(this.levels.buffers, this.levels.bytes) };
  }

  /** Whether one buffer is as good as another: none is to be dropped, marked, held back or told of. */
  get #isPlain(): boolean {
    const { min, signal, moved } = this.#settings;
    return this.#flow === 'ok' && !min && !signal && !moved && !this.#isInputDiscont && !this.#isOutputDiscont;
  }

  readonly #take = (list: BufferList): void => {
    this.levels.addList(list);
    this.#items.takeFrom(list.buffers);
    if (this.#isTaskWaiting) this.#filled.notify();
  };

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
    this.#isInputDiscont = true;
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

  ended(flow: Flow): void {
    if (this.#note(flow) === 'ok') this.#task.start();
  }

  step(): FlowResult {
    const { isFlushing } = this.srcPad;
    const isEmpty = !isFlushing && this.#isEmpty();
    const { signal } = this.#settings;
    if (isEmpty !== this.#isTaskWaiting) {
      this.#isTaskWaiting = isEmpty;
      // A listener may change anything, so the next step looks again.
      if (signal) return this.#tell(signal);
    }
    if (isFlushing) return 'flushing';
    if (isEmpty) return this.#filled.wait();
    const intake = this.levels.buffers > 1 && this.#isPlain ? this.#lists.open() : undefined;
    if (intake && this.#items.peek() instanceof MediaBuffer) return this.#pushList(intake);
    const item = this.#items.shift() as StreamItem;
    const result = item instanceof MediaBuffer ? this.#pushBuffer(item) : this.#pushEvent(item);
    if (result === 'ok') return this.#rest();
    return typeof result === 'string' ? this.#note(result) : result;
  }

  #pushBuffer(buffer: MediaBuffer): FlowResult {
    this.levels.remove(buffer);
    if (this.#isPushWaiting) this.#drained.notify();
    this.#settings.moved?.(buffer.size);
    if (this.#flow !== 'ok') {
      buffer.release();
      return 'ok';
    }
    if (this.#isOutputDiscont) buffer.flags |= BufferFlag.discont;
    this.#isOutputDiscont = false;
    return this.srcPad.push(buffer);
  }

  #pushList(intake: Intake): FlowResult {
    const { levels } = this;
    const { list } = this.#lists;
    const items = this.#items;
    if (items.length === levels.buffers && levels.fitsIn(intake)) {
      list.buffers.takeFrom(items as Fifo<MediaBuffer>);
      list.bytes = levels.bytes;
    } else {
      for (let hasRoom = true; hasRoom && items.peek() instanceof MediaBuffer; )
        hasRoom = list.add(items.shift() as MediaBuffer, intake);
    }
    levels.removeList(list);
    if (this.#isPushWaiting) this.#drained.notify();
    this.#lists.send(intake);
    return this.#rest();
  }

  #pushEvent(event: DownstreamEvent): FlowResult {
    this.levels.removeEvent(event);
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

  /** Ends a step that has pushed. With nothing left, it waits at once, which saves the step that would find so. */
  #rest(): FlowResult {
    if (this.#items.length > 0 || this.#settings.signal || this.srcPad.isFlushing) return 'ok';
    this.#isTaskWaiting = true;
    return this.#filled.wait();
  }

  #tell(signal: NonNullable<LaneSettings['signal']>): Flow {
    const isWaiting = this.#isTaskWaiting;
    signal(isWaiting ? 'underrun' : 'running');
    if (!isWaiting) signal('pushing');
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
