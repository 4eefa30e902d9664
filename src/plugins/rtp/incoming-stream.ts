import { type Caps, type Element, type FlowResult, joinFlows, type MediaBuffer, type Pad } from '../../core/index.ts';
import { type JitterOutput, JitterQueue, type PacketFormat } from './jitter-queue.ts';

/** What a stream needs of its session. */
export interface StreamOwner extends Pick<JitterOutput, 'settings' | 'follows'> {
  /** Makes the pad for a format, and has `register` called with it before it is announced. */
  openPad(caps: Caps, register: (pad: Pad) => void): void;
  /** Whether all payload types share one pad. */
  sharesPad(): boolean;
}

/** What one sender sends in one session: a queue, and a pad for each payload type. */
export class IncomingStream {
  queue: JitterQueue;
  /** Whether it has been lined up with the other streams of its sender. */
  isSynced = false;
  readonly #element: Element;
  readonly #owner: StreamOwner;
  readonly #pads = new Map<unknown, Pad>();
  #current: { format: PacketFormat; pad: Pad } | undefined = undefined;

  constructor(element: Element, owner: StreamOwner) {
    this.#element = element;
    this.#owner = owner;
    this.queue = this.#createQueue();
  }

  get pads(): Pad[] {
    return [...this.#pads.values()];
  }

  /** The pad for a format, which is made if need be. */
  padFor({ caps }: PacketFormat): Pad {
    const key = this.#owner.sharesPad() ? undefined : caps.get('payload');
    if (!this.#pads.has(key)) this.#owner.openPad(caps, (pad) => this.#pads.set(key, pad));
    return this.#pads.get(key) as Pad;
  }

  /** Starts afresh, once a flush has emptied its queue. */
  async reset(): Promise<void> {
    await this.queue.settled();
    this.queue = this.#createQueue();
    this.isSynced = false;
  }

  #createQueue(): JitterQueue {
    return new JitterQueue(this.#element, {
      ...this.#owner,
      push: (buffer, format) => this.#push(buffer, format),
      pushEvent: (event) => joinFlows(this.pads.map((pad) => pad.pushEvent(event))),
    });
  }

  #push(buffer: MediaBuffer, format: PacketFormat): FlowResult {
    if (format !== this.#current?.format) {
      this.#current = { format, pad: this.padFor(format) };
      this.#current.pad.storeEvent({ type: 'caps', caps: format.caps });
    }
    return this.#current.pad.push(buffer);
  }
}
