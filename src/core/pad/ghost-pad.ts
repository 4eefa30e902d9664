import type { Element } from '../element/element.ts';
import { after } from '../runtime/flow.ts';
import type { PadHandler } from './handler.ts';
import { Pad } from './pad.ts';
import { PadTemplate } from './template.ts';

/** Hands everything to the other half of a ghost pad. */
function proxyTo(twin: () => Pad): PadHandler {
  return {
    chain: (buffer) => twin().push(buffer),
    event: (event) => twin().pushEvent(event),
    upstreamEvent: (event) => twin().sendUpstream(event),
    query: (query) => after(twin().peerQuery(query), () => {}),
    queryCaps: (pad) => twin().peerCaps().intersect(pad.template.caps),
    pull: (offset, size) => twin().pull(offset, size),
    modeChanged: (pad) => twin().setMode(pad.mode),
    internalLinks: () => [twin()],
    waitAt: () => ({ pads: [twin()] }),
  };
}

/** The half of a ghost pad that faces into its bin. */
class InnerPad extends Pad {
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
    super(
      bin,
      name,
      template,
      proxyTo(() => this.inner),
    );
    const inward = new PadTemplate(name, { direction: template.direction === 'src' ? 'sink' : 'src' });
    this.inner = new InnerPad(
      bin,
      name,
      inward,
      proxyTo(() => this),
    );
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
