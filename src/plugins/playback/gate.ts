import { discardItems, Outlet, type StreamItem } from '../../base/index.ts';
import {
  type Caps,
  type DownstreamEvent,
  Element,
  type FlowResult,
  isSticky,
  MediaBuffer,
  type Pad,
  type Wait,
} from '../../core/index.ts';

/** How much a gate holds before its bin stops waiting for the other streams' formats. */
const PATIENCE = { buffers: 200, bytes: 16 << 20 };

/** Holds one finished stream of a decodebin, until all of them can be shown together and in order. */
export class Gate extends Element.define({
  name: 'gate',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
}) {
  readonly sinkPad: Pad = this.pad('sink');
  readonly srcPad: Pad = this.pad('src');
  /** Whether its stream has shown its format, or has said that it has nothing for now. */
  isReady = false;
  /** What it holds, in bytes. */
  held = 0;
  readonly #outlet = new Outlet(this.srcPad);
  readonly #onProgress: () => void;
  #items: StreamItem[] | undefined = [];

  constructor(onProgress: () => void) {
    super();
    this.#onProgress = onProgress;
  }

  get isOverrun(): boolean {
    return this.held > PATIENCE.bytes || (this.#items?.length ?? 0) > PATIENCE.buffers;
  }

  /** The format of its stream, or the formats that it may have. */
  get caps(): Caps {
    return this.sinkPad.caps ?? this.sinkPad.peerCaps();
  }

  /** Sends on the events that come before the data, so that a pad has its caps when it is shown. */
  prime(): void {
    const items = this.#items ?? [];
    const count = items.findIndex((item) => item instanceof MediaBuffer || !isSticky(item) || item.type === 'eos');
    for (const item of items.splice(0, count < 0 ? items.length : count)) this.#outlet.send(item);
  }

  open(): void {
    const items = this.#items ?? [];
    this.#items = undefined;
    for (const item of items) this.#outlet.send(item);
  }

  protected override settle(): Promise<void> {
    discardItems(this.#items?.splice(0) ?? [], this.srcPad);
    return this.#outlet.reset();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    return this.#items ? this.#hold(buffer) : this.#outlet.push(buffer);
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-start') discardItems(this.#items?.splice(0) ?? [], this.srcPad);
    return this.#items && event.type !== 'flush-start' && event.type !== 'flush-stop'
      ? this.#hold(event)
      : this.#outlet.pushEvent(event);
  }

  protected override queryCaps(pad: Pad): Caps {
    return pad === this.srcPad ? this.caps : this.srcPad.peerCaps();
  }

  protected override waitAt(pad: Pad): Wait {
    if (pad === this.sinkPad) return this.#outlet.wait ? { pads: [this.srcPad] } : 'work';
    return this.#outlet.isBusy ? 'work' : { pads: [this.sinkPad] };
  }

  #hold(item: StreamItem): FlowResult {
    this.#items?.push(item);
    if (item instanceof MediaBuffer) this.held += item.size;
    this.isReady ||= item instanceof MediaBuffer || item.type === 'caps' || item.type === 'gap' || item.type === 'eos';
    this.#onProgress();
    return this.#items || !(item instanceof MediaBuffer) ? 'ok' : this.#outlet.room();
  }
}
