import { discardItems, pushItem, type StreamItem } from '../../base/index.ts';
import {
  after,
  BufferPool,
  type Caps,
  type DownstreamEvent,
  Element,
  Fifo,
  type Flow,
  type FlowResult,
  type MediaBuffer,
  type Pad,
  Segment,
} from '../../core/index.ts';

/** The base of elements that cut a stream into other pieces, whose caps they work out themselves. */
export abstract class Repacker extends Element.define({
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
}) {
  protected readonly sinkPad: Pad = this.pad('sink');
  protected readonly srcPad: Pad = this.pad('src');
  protected readonly pool: BufferPool = new BufferPool();
  readonly #output = new Fifo<StreamItem>();
  #caps: Caps | undefined = undefined;

  /** Reads a buffer, which is valid during the call, and calls {@link Repacker.output} for what it makes. */
  protected abstract take(buffer: MediaBuffer): void;

  /** Starts on a stream in some format, or on one that names none. Called after a flush too. */
  protected abstract begin(caps: Caps | undefined): void;

  /** Puts out what it holds back. */
  protected drain(): void {}

  protected output(item: StreamItem): void {
    this.#output.push(item);
  }

  /** Says what the buffers from here on hold. */
  protected outputCaps(caps: Caps): void {
    if (!this.#caps?.equals(caps)) this.output({ type: 'caps', caps });
    this.#caps = caps;
  }

  protected override settle(): void {
    discardItems(this.#output.takeAll(), this.srcPad);
    this.#caps = undefined;
    this.pool.clear();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    try {
      this.take(buffer);
    } finally {
      buffer.release();
    }
    return this.#pushOutput('ok');
  }

  protected override onEvent(event: DownstreamEvent, _pad: Pad): FlowResult {
    switch (event.type) {
      case 'caps':
        this.drain();
        this.begin(event.caps);
        return this.#pushOutput('ok');
      case 'segment': {
        this.drain();
        const segment = event.segment.format === 'time' ? event.segment : new Segment();
        return after(this.#pushOutput('ok'), () => this.#forward({ type: 'segment', segment }));
      }
      case 'tag':
      case 'toc':
        return this.#forward(event);
      case 'eos':
      case 'segment-done':
        this.drain();
        return after(this.#pushOutput('ok'), () => this.srcPad.pushEvent(event));
      case 'flush-stop':
        if (this.sinkPad.caps) this.begin(this.sinkPad.caps);
    }
    return this.srcPad.pushEvent(event);
  }

  protected override queryCaps(pad: Pad): Caps {
    return pad.template.caps;
  }

  /** Sticky events wait on the pad for the caps that must go before them. */
  #forward(event: DownstreamEvent): FlowResult {
    if (this.#caps) return this.srcPad.pushEvent(event);
    this.srcPad.storeEvent(event);
    return 'ok';
  }

  #pushOutput(last: Flow): FlowResult {
    let flow: FlowResult = last;
    while (flow === 'ok' && this.#output.length > 0) flow = pushItem(this.srcPad, this.#output.shift() as StreamItem);
    if (typeof flow !== 'string') return flow.then((settled) => this.#pushOutput(settled));
    if (flow !== 'ok') discardItems(this.#output.takeAll(), this.srcPad);
    return flow;
  }
}
