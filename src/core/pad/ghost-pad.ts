import type { Element } from '../element/element.ts';
import { after } from '../runtime/flow.ts';
import type { Chain, PadHandler } from './handler.ts';
import { Pad } from './pad.ts';
import { PadTemplate } from './template.ts';

const twinOf = (pad: Pad): Pad => (pad instanceof GhostPad ? pad.inner : (pad as InnerPad).outer);

const pushToTwin: Chain = (buffer, pad) => twinOf(pad).push(buffer);

/** Hands everything to the other half of a ghost pad. */
const PROXY: PadHandler = {
  event: (event, pad) => twinOf(pad).pushEvent(event),
  upstreamEvent: (event, pad) => twinOf(pad).sendUpstream(event),
  query: (query, pad) => after(twinOf(pad).peerQuery(query), () => {}),
  queryCaps: (pad) => twinOf(pad).peerCaps().intersect(pad.template.caps),
  pull: (offset, size, pad) => twinOf(pad).pull(offset, size),
  modeChanged: (pad) => twinOf(pad).setMode(pad.mode),
  internalLinks: (pad) => [twinOf(pad)],
  intakeAt: (pad) => twinOf(pad).intake,
  waitAt: (pad) => ({ pads: [twinOf(pad)] }),
};

/** The half of a ghost pad that faces into its bin. */
class InnerPad extends Pad {
  readonly outer: Pad;

  constructor(outer: Pad) {
    const { parent, name, direction } = outer;
    super(parent, name, new PadTemplate(name, { direction: direction === 'src' ? 'sink' : 'src' }), PROXY, pushToTwin);
    this.outer = outer;
  }

  override get scope(): Element {
    return this.parent;
  }
}

/** A pad of a bin that stands for a pad of an element inside it. */
export class GhostPad extends Pad {
  /** @internal */
  readonly inner: Pad;

  /** @internal Bins make their ghost pads. */
  constructor(bin: Element, name: string, template: PadTemplate) {
    super(bin, name, template, PROXY, pushToTwin);
    this.inner = new InnerPad(this);
  }

  /** The pad that this stands for. */
  get target(): Pad | undefined {
    return this.inner.peer;
  }

  set target(target: Pad | undefined) {
    this.inner.unlink();
    if (!target) return;
    if (this.direction === 'sink') this.inner.link(target);
    else target.link(this.inner);
  }

  /** @internal */
  override setActive(isActive: boolean): void {
    super.setActive(isActive);
    this.inner.setActive(isActive);
  }

  /** @internal */
  override forgetStream(): void {
    super.forgetStream();
    this.inner.forgetStream();
  }
}
