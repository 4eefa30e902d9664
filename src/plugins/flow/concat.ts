import type { StreamItem } from '../../base/index.ts';
import { type DownstreamEvent, type FlowResult, MediaBuffer, type Pad, prop, type Wait } from '../../core/index.ts';
import { Junction } from './junction.ts';
import { delayed, runningEndOf } from './stream-reach.ts';

/** Plays its inputs one after another, in the order in which their pads were requested. */
export class Concat extends Junction.define({
  name: 'concat',
  summary: 'Plays several streams one after another, with no gap',
  example: 'concat name=c ! fakesink audiotestsrc num-buffers=3 ! c. audiotestsrc num-buffers=4 ! c.',
  props: {
    adjustBase: prop.boolean({
      default: true,
      doc: 'Whether each stream starts at the running time where the last ended',
    }),
    activePad: prop.object<Pad>({ doc: 'The input that is playing' }),
  },
}) {
  /** The running time at which the active input starts, and how far into it the stream has come. */
  #offset = 0;
  #reach = 0;
  readonly #waiting = new Set<Pad>();

  protected override onStart(): void {
    this.#offset = this.#reach = 0;
    this.#activate(this.sinkPads[0]);
  }

  protected override onPadRequested(pad: Pad): void {
    if (!this.props.activePad) this.#activate(pad);
  }

  protected override onPadReleased(pad: Pad): void {
    if (pad !== this.props.activePad) return;
    const next = this.sinkPads.find((other) => !other.isEos || this.#waiting.has(other));
    this.#moveOn(next);
    if (!next && this.srcPad.isActive) this.inBackground(this.srcPad.pushEvent({ type: 'eos' }));
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    return this.#take(buffer, pad);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type !== 'flush-start' && event.type !== 'flush-stop') return this.#take(event, pad);
    if (pad !== this.props.activePad) return 'ok';
    if (event.type === 'flush-stop' && event.resetTime) this.#offset = this.#reach = 0;
    return this.flush(event);
  }

  protected override adjust(event: DownstreamEvent): DownstreamEvent {
    return this.props.adjustBase ? delayed(event, this.#offset) : event;
  }

  protected override internalLinks(pad: Pad): readonly Pad[] {
    const { activePad } = this.props;
    return pad !== this.srcPad ? [this.srcPad] : activePad ? [activePad] : [];
  }

  protected override waitAt(pad: Pad): Wait {
    const { activePad } = this.props;
    // The active input ends only if it is fed, and if what it gives is taken.
    return activePad && this.#waiting.has(pad)
      ? { pads: [activePad, this.srcPad], reason: `holds ${pad.name} until ${activePad.name} has ended` }
      : super.waitAt(pad);
  }

  #activate(pad: Pad | undefined): void {
    this.report('activePad', pad);
    this.changed.notify();
  }

  #moveOn(next: Pad | undefined): void {
    this.#offset += this.#reach;
    this.#reach = 0;
    this.#activate(next);
  }

  #take(item: StreamItem, pad: Pad): FlowResult {
    if (pad !== this.props.activePad) return this.#awaitTurn(item, pad);
    this.#reach = Math.max(this.#reach, runningEndOf(item, pad.segment) ?? 0);
    const isEnd = !(item instanceof MediaBuffer) && item.type === 'eos';
    const next = isEnd && !this.isInterrupted ? this.sinkPads[this.sinkPads.indexOf(pad) + 1] : undefined;
    if (!next) return this.send(item, pad);
    this.#moveOn(next);
    return 'ok';
  }

  async #awaitTurn(item: StreamItem, pad: Pad): Promise<Awaited<FlowResult>> {
    this.#waiting.add(pad);
    this.context.noticeWait();
    await this.changed.until(() => pad === this.props.activePad || pad.isFlushing || this.srcPad.isEos);
    this.#waiting.delete(pad);
    if (pad.isFlushing || pad !== this.props.activePad) return this.refuse(item, pad.isFlushing ? 'flushing' : 'eos');
    return this.#take(item, pad);
  }
}
