import { pushTo } from '../../base/index.ts';
import {
  BufferFlag,
  type DownstreamEvent,
  Element,
  type FlowResult,
  isSticky,
  type MediaBuffer,
  type Pad,
  prop,
  type Wait,
} from '../../core/index.ts';

/** Drops the stream while it is shut. */
export class Valve extends Element.define({
  name: 'valve',
  klass: 'Filter',
  summary: 'Lets a stream through, or drops it',
  example: 'fakesrc num-buffers=4 ! valve drop=true drop-mode=forward-sticky-events ! fakesink',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
  props: {
    drop: prop.boolean({ default: false, doc: 'Whether it is shut' }),
    dropMode: prop.enum({
      values: ['drop-all', 'forward-sticky-events', 'transform-to-gap'],
      default: 'drop-all',
      doc: 'What passes while it is shut: only the end of the stream, sticky events too, or those and a gap for each buffer',
    }),
  },
}) {
  readonly #srcPad = this.pad('src');
  #hasDropped = false;

  protected override onStart(): void {
    this.#hasDropped = false;
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'drop' && !this.props.drop) this.reconfigure();
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    if (!this.props.drop) {
      if (this.#hasDropped) buffer.flags |= BufferFlag.discont;
      this.#hasDropped = false;
      pad.useShortcut(pushTo(this.#srcPad));
      return this.#srcPad.push(buffer);
    }
    const { pts, duration } = buffer;
    buffer.release();
    this.#hasDropped = true;
    return this.props.dropMode === 'transform-to-gap' && pts !== undefined
      ? this.#srcPad.pushEvent({ type: 'gap', pts, duration })
      : 'ok';
  }

  /** The end of the stream and flushes always pass, so that a shut valve cannot keep a pipeline from ending or seeking. */
  protected override onEvent(event: DownstreamEvent): FlowResult {
    const { drop, dropMode } = this.props;
    const passes = dropMode === 'transform-to-gap' || (dropMode === 'forward-sticky-events' && isSticky(event));
    if (!drop || passes || event.type === 'eos' || event.type.startsWith('flush')) return this.#srcPad.pushEvent(event);
    if (isSticky(event)) this.#srcPad.storeEvent(event);
    return 'ok';
  }

  protected override waitAt(pad: Pad): Wait {
    return this.props.drop && this.props.dropMode !== 'transform-to-gap' && pad === this.#srcPad
      ? 'program'
      : super.waitAt(pad);
  }
}
