import {
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  ifOk,
  type Pad,
  type PadDirection,
  prop,
} from '../../core/index.ts';
import { Observer } from './observer.ts';

/** Lets only some formats through, and gives its own to a stream that has none. */
export class CapsFilter extends Observer.define({
  name: 'capsfilter',
  summary: 'Limits the formats that can pass, and changes no data',
  example: 'fakesrc num-buffers=1 ! capsfilter caps=application/x-test ! fakesink',
  props: {
    caps: prop.caps({ default: 'ANY', doc: 'The formats that may pass' }),
    capsChangeMode: prop.enum({
      values: ['immediate', 'delayed'],
      default: 'immediate',
      doc: 'Whether formats that the earlier caps allowed may still arrive after a change',
    }),
  },
}) {
  /** The caps that were set before, until a format arrives that the present ones allow. */
  #earlier: Caps[] = [];
  #current: Caps = this.props.caps;

  override acceptsCaps(caps: Caps, pad: Pad): boolean {
    return super.acceptsCaps(caps, pad) || this.#earlier.some((earlier) => earlier.canIntersect(caps));
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    const allowed = this.props.caps.intersect(caps);
    return allowed.isEmpty && to === 'src' && this.#earlier.some((earlier) => earlier.canIntersect(caps))
      ? caps
      : allowed;
  }

  protected override fixateCaps(input: Caps, options: Caps): Caps {
    // Fields that the filter fixes and the stream lacks are added. What it leaves open stays as it was.
    const added = this.props.caps.intersect(input);
    return added.isFixed && added.canIntersect(options) ? added : input;
  }

  protected override onPropertyChanged(key: string): void {
    if (key !== 'caps') return;
    this.#earlier =
      this.props.capsChangeMode === 'delayed' && this.sinkPad.caps ? [...this.#earlier, this.#current] : [];
    this.#current = this.props.caps;
    this.reconfigure();
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const { caps } = this.props;
    if (event.type === 'caps' && caps.canIntersect(event.caps)) this.#earlier = [];
    // An element that knows its format, such as a decoder, lacks caps here only because it has had nothing to give.
    const namesStream = event.type === 'segment' && !pad.caps && caps.isFixed && pad.peerCaps().isAny;
    return namesStream
      ? ifOk(pad.pushEvent({ type: 'caps', caps }), () => super.onEvent(event, pad))
      : super.onEvent(event, pad);
  }
}
