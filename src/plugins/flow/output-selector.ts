import { Outlets } from '../../base/index.ts';
import {
  Caps,
  type DownstreamEvent,
  Element,
  type FlowResult,
  isSticky,
  type MediaBuffer,
  type Pad,
  prop,
  type Wait,
} from '../../core/index.ts';
import { padProp, pickPad } from './pad-prop.ts';

/** Gives its stream to one of its outputs. */
export class OutputSelector extends Element.define({
  name: 'output-selector',
  summary: 'Gives a stream to one of several branches, and can switch between them',
  example: 'fakesrc num-buffers=4 ! output-selector name=s ! fakesink s. ! fakesink async=false',
  pads: { sink: { direction: 'sink' }, 'src_%u': { direction: 'src', presence: 'request' } },
  props: {
    activePad: padProp('The output that gets the buffers; at first, the first'),
    padNegotiationMode: prop.enum({
      values: ['none', 'all', 'active'],
      default: 'all',
      doc: 'Which outputs have a say in the format',
    }),
    resendLatest: prop.boolean({
      default: false,
      doc: 'Whether the latest buffer is sent again to the output that is switched to',
    }),
  },
}) {
  readonly #sinkPad = this.pad('sink');
  readonly #outlets = new Outlets();
  /** The output that got the latest buffer. */
  #current: Pad | undefined = undefined;
  #latest: MediaBuffer | undefined = undefined;

  protected override onPadRequested(pad: Pad): void {
    this.#outlets.add(pad);
    for (const event of this.#sinkPad.stickyEvents) pad.storeEvent(event);
    this.props.activePad ??= pad;
  }

  protected override onPadReleased(pad: Pad): void {
    this.#outlets.remove(pad);
    if (this.props.activePad === pad || this.props.activePad === pad.name) this.props.activePad = this.srcPads[0];
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'activePad' && this.#sinkPad.isActive && this.props.padNegotiationMode === 'active') this.reconfigure();
  }

  protected override settle(): Promise<void> {
    this.#forget();
    return this.#outlets.reset();
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    const pad = this.#active();
    const outlet = pad && this.#outlets.of(pad);
    if (!outlet) {
      buffer.release();
      return 'not-linked';
    }
    if (pad !== this.#current) {
      for (const event of this.#sinkPad.stickyEvents) outlet.send(event);
      if (this.#latest) outlet.send(this.#latest.share());
    }
    this.#forget();
    this.#current = pad;
    if (this.props.resendLatest) this.#latest = buffer.share();
    return outlet.push(buffer);
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-stop') this.#forget();
    const isForAll =
      event.type === 'caps'
        ? this.props.padNegotiationMode === 'all'
        : isSticky(event) || event.type.startsWith('flush');
    const pad = this.#active();
    return isForAll ? this.#outlets.pushEvent(event) : ((pad && this.#outlets.of(pad)?.pushEvent(event)) ?? 'ok');
  }

  protected override queryCaps(pad: Pad): Caps {
    const mode = this.props.padNegotiationMode;
    if (pad !== this.#sinkPad || mode === 'all') return super.queryCaps(pad);
    return (mode === 'active' && this.srcPads.length > 0 && this.#active()?.peerCaps()) || Caps.ANY;
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#outlets.waitAt(pad) ?? (pad === this.#sinkPad ? 'work' : { pads: [this.#sinkPad] });
  }

  #active(): Pad | undefined {
    return pickPad(this, this.srcPads, this.props.activePad);
  }

  #forget(): void {
    this.#latest?.release();
    this.#latest = this.#current = undefined;
  }
}
