import { type DownstreamEvent, type FlowResult, isSticky, type MediaBuffer, type Pad, prop } from '../../core/index.ts';
import { Junction } from './junction.ts';

/** Passes on the buffers of all its inputs, as they come. */
export class Funnel extends Junction.define({
  name: 'funnel',
  summary: 'Puts the buffers of several streams onto one pad, in the order in which they come',
  example: 'funnel name=f ! fakesink fakesrc num-buffers=3 ! f. fakesrc num-buffers=4 ! f.',
  props: {
    forwardStickyEvents: prop.boolean({
      default: true,
      doc: "Whether an input's caps and segment are sent again each time that it has a turn",
    }),
  },
}) {
  protected override get repeatsStickyEvents(): boolean {
    return this.props.forwardStickyEvents;
  }

  protected override onPadReleased(): void {
    const [last] = this.sinkPads;
    if (last && this.#haveAllEnded()) this.inBackground(this.send({ type: 'eos' }, last));
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    return this.send(buffer, pad);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'flush-start' || event.type === 'flush-stop') return this.flush(event);
    if (event.type === 'eos') return this.#haveAllEnded() ? this.send(event, pad) : 'ok';
    return isSticky(event) && !this.isCurrent(pad) ? 'ok' : this.send(event, pad);
  }

  #haveAllEnded(): boolean {
    return this.sinkPads.every(({ isEos }) => isEos);
  }
}
