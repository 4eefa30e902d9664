import { pushItem, type StreamItem } from '../../base/index.ts';
import {
  type Caps,
  type DownstreamEvent,
  Element,
  type FlowResult,
  isSticky,
  MediaBuffer,
  type Pad,
} from '../../core/index.ts';

/** The base of elements that put several inputs onto one output, one item at a time. */
export abstract class Junction extends Element.define({
  pads: { 'sink_%u': { direction: 'sink', presence: 'request' }, src: { direction: 'src' } },
}) {
  protected readonly srcPad: Pad = this.pad('src');
  /** The input whose sticky events the output has. */
  #current: Pad | undefined = undefined;
  #inFlight: Promise<unknown> | undefined = undefined;

  /** Whether the output is to get an input's sticky events again each time that it changes to that input. */
  protected get repeatsStickyEvents(): boolean {
    return true;
  }

  protected override onStop(): void {
    this.#current = undefined;
  }

  /** The output changes its format with its input, so no one input limits it. */
  protected override queryCaps(pad: Pad): Caps {
    return pad === this.srcPad ? pad.template.caps : super.queryCaps(pad);
  }

  /** Whether the output has this input's sticky events. */
  protected isCurrent(pad: Pad): boolean {
    return pad === this.#current;
  }

  /** Changes an input's event on its way out. */
  protected adjust(event: DownstreamEvent): DownstreamEvent {
    return event;
  }

  /** Sends an input's item on, after the push in flight, and after that input's sticky events if another was last. */
  protected send(item: StreamItem, pad: Pad): FlowResult {
    if (this.#inFlight)
      return this.#inFlight.then(() => (pad.isFlushing ? this.refuse(item, 'flushing') : this.send(item, pad)));
    const isChange = pad !== this.#current && (this.repeatsStickyEvents || !this.#current);
    const isStored = isChange && !(item instanceof MediaBuffer) && isSticky(item) && item.type !== 'eos';
    if (isChange)
      for (const event of pad.stickyEvents) if (event.type !== 'eos') this.srcPad.storeEvent(this.adjust(event));
    this.#current = pad;
    const result = isStored
      ? this.srcPad.sendStickyEvents()
      : pushItem(this.srcPad, item instanceof MediaBuffer ? item : this.adjust(item));
    if (result instanceof Promise) {
      this.#inFlight = result.then(() => {
        this.#inFlight = undefined;
      });
    }
    return result;
  }

  /** Passes a flush on. The output loses its segment in it, so the next item brings its input's again. */
  protected flush(event: DownstreamEvent): FlowResult {
    this.#current = undefined;
    return this.srcPad.pushEvent(event);
  }

  protected refuse<F>(item: StreamItem, flow: F): F {
    if (item instanceof MediaBuffer) item.release();
    return flow;
  }
}
