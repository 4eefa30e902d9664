import { pushItem, type StreamItem } from '../../base/index.ts';
import {
  after,
  type Caps,
  type DownstreamEvent,
  Element,
  eachWhileOk,
  type Flow,
  type FlowResult,
  type MaybePromise,
  MediaBuffer,
  MillraceError,
  type Pad,
  Probability,
  type PullResult,
  prop,
  type Query,
  signal,
} from '../../core/index.ts';
import { unescaped } from '../../media/text/percent-escapes.ts';

/** How much the type finders are shown, one size after another, until one of them is nearly certain. */
const HEAD_SIZES = [4 << 10, 16 << 10, 64 << 10, 256 << 10];

/** A file's path, or any other URI without its query, where tokens live. */
const nameOf = (uri: string): string =>
  uri.startsWith('file://') ? unescaped(uri.slice('file://'.length)) : uri.split('?')[0];

/** Finds out what a stream is from its first bytes, and then passes it on with caps. */
export class TypeFind extends Element.define({
  name: 'typefind',
  summary: 'Finds the format of a stream from its first bytes',
  example: 'dataurisrc uri=data:,YUV4MPEG2 ! typefind ! fakesink',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
  props: {
    caps: prop.caps({ readonly: true, doc: 'The format that was found' }),
    forceCaps: prop.caps({ doc: 'A format to use with no search' }),
    minimum: prop.uint({ min: 1, max: 100, default: 1, doc: 'The least probability to accept' }),
  },
  signals: { 'have-type': signal<(probability: number, caps: Caps) => void>('The format has been found') },
}) {
  readonly #sinkPad = this.pad('sink');
  readonly #srcPad = this.pad('src');
  /** What has come while the type is not known. */
  #held: StreamItem[] | undefined = [];
  #heldBytes = 0;
  #attempt = 0;

  protected override onStart(): void {
    this.#held = [];
    this.#heldBytes = this.#attempt = 0;
    this.report('caps', undefined);
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    if (!this.#held) return this.#srcPad.push(buffer);
    this.#held.push(buffer);
    this.#heldBytes += buffer.size;
    return this.#heldBytes < HEAD_SIZES[this.#attempt] ? 'ok' : this.#searchHeld(false);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (!this.#held || event.type === 'flush-start') return super.onEvent(event, pad);
    if (event.type === 'flush-stop') {
      this.#held = this.#held.filter((item) => !(item instanceof MediaBuffer) && item.type === 'stream-start');
      this.#heldBytes = this.#attempt = 0;
      return super.onEvent(event, pad);
    }
    if (event.type === 'caps') return this.#found(this.props.forceCaps ?? event.caps, Probability.maximum);
    this.#held.push(event);
    if (event.type === 'eos')
      return this.isInterrupted && this.#heldBytes === 0 ? super.onEvent(event, pad) : this.#searchHeld(true);
    return event.type === 'stream-start' ? this.#begin() : 'ok';
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    if (query.type !== 'scheduling') return super.onQuery(query, pad);
    return this.#sinkPad.mode === 'pull' ? after(this.#sinkPad.peerQuery(query), () => {}) : undefined;
  }

  protected override onPull(offset: number, size: number): PullResult {
    return this.#sinkPad.pull(offset, size);
  }

  protected override queryCaps(pad: Pad): Caps {
    return (pad === this.#srcPad && this.props.caps) || pad.template.caps;
  }

  /** Looks at a file by pulling, so that whatever follows can pull too. If that does not, upstream pushes after all. */
  async #begin(): Promise<Flow> {
    const pad = this.#sinkPad;
    const { forceCaps } = this.props;
    if (!(await pad.peerQuery({ type: 'scheduling' })))
      return forceCaps ? this.#found(forceCaps, Probability.maximum) : 'ok';
    pad.setMode('pull');
    let flow = forceCaps && (await this.#found(forceCaps, Probability.maximum));
    while (!flow) {
      const size = HEAD_SIZES[this.#attempt];
      const head = await pad.pull(0, size);
      if (typeof head === 'string' && head !== 'eos') return head;
      const bytes = head === 'eos' ? new Uint8Array(0) : head.data;
      flow = await this.#search(bytes, bytes.length < size);
      if (head !== 'eos') head.release();
    }
    if (this.#srcPad.mode === 'push') pad.setMode('push');
    return flow;
  }

  async #searchHeld(isWhole: boolean): Promise<Flow> {
    const head = new Uint8Array(this.#heldBytes);
    let filled = 0;
    for (const item of this.#held ?? []) {
      if (!(item instanceof MediaBuffer)) continue;
      item.copyTo(head.subarray(filled));
      filled += item.size;
    }
    return (await this.#search(head, isWhole)) ?? 'ok';
  }

  /** Gives nothing if it must see more. */
  async #search(head: Uint8Array, isWhole: boolean): Promise<Flow | undefined> {
    const guess = head.length > 0 ? this.context.registry.findType(head, isWhole) : undefined;
    this.#attempt = HEAD_SIZES.findIndex((size) => size > head.length);
    const isLast = isWhole || this.#attempt < 0;
    const needed = Math.max(
      this.props.minimum,
      isLast ? 0 : head.length > HEAD_SIZES[0] ? Probability.likely : Probability.nearlyCertain,
    );
    if (guess && guess.probability >= needed) return this.#found(guess.caps, guess.probability);
    if (!isLast) return undefined;
    const uri = await this.#sinkPad.peerQuery({ type: 'uri' });
    const what = uri ? `"${nameOf(uri)}"` : 'the stream';
    throw new MillraceError(
      'type-not-found',
      head.length === 0 ? `${what} is empty` : `cannot tell the type of ${what}`,
      {
        hint:
          head.length === 0
            ? undefined
            : 'it is no format that Millrace knows; for bare samples or pictures, use rawaudioparse or rawvideoparse',
      },
    );
  }

  #found(caps: Caps, probability: number): FlowResult {
    const held = this.#held ?? [];
    this.#held = undefined;
    this.report('caps', caps);
    this.#srcPad.storeEvent({ type: 'caps', caps });
    this.emit('have-type', probability, caps);
    return after(
      eachWhileOk(held, (item) => pushItem(this.#srcPad, item)),
      (flow) => {
        return flow !== 'ok' && this.#sinkPad.isEos ? this.#srcPad.pushEvent({ type: 'eos' }) : flow;
      },
    );
  }
}
