import { TagSetter } from '../../base/index.ts';
import {
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  Element,
  type Flow,
  type FlowResult,
  ifOk,
  type MaybePromise,
  MediaBuffer,
  MillraceError,
  type Pad,
  type Query,
  Segment,
  TagList,
} from '../../core/index.ts';

/** The sizes of the parts of a finished file, in bytes. */
export interface Sizes {
  data: number;
  trailer: number;
}

/** The file that is being written. */
export interface Output {
  /** The format of the stream in it. */
  readonly caps: Caps;
  /** The tags that were known when it began. */
  readonly tags: TagList;
  readonly isSeekable: boolean;
}

/** The caps fields that a header states, and so cannot change after it. */
const STATED = ['format', 'layout', 'rate', 'channels', 'block_align', 'width', 'height'];

/** The base of elements that put one stream between a header and a trailer. */
export abstract class StreamWriter extends Element.define({
  klass: 'Codec/Muxer/Audio',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
}) {
  /** Tags from the program, to be written beside the stream's. */
  readonly tagSetter: TagSetter = new TagSetter();
  protected readonly sinkPad: Pad = this.pad('sink');
  protected readonly srcPad: Pad = this.pad('src');
  #streamTags = TagList.EMPTY;
  #output: Output | undefined = undefined;
  #dataBytes = 0;

  /** Called at the start with no sizes. If the output can seek it is called again at the end, and must keep its length. */
  protected abstract header(output: Output, sizes?: Sizes): Uint8Array;

  /** What follows the data. `tags` are all that have come by the end. */
  protected trailer(_output: Output, _tags: TagList, _dataBytes: number): Uint8Array {
    return new Uint8Array(0);
  }

  /** Takes over a buffer, and gives the bytes that stand for it in the file. */
  protected encode(buffer: MediaBuffer): MediaBuffer {
    return buffer;
  }

  /** Whether the header holds sizes, and so is written again at the end. */
  protected get statesSizes(): boolean {
    return true;
  }

  override get needsFinish(): boolean {
    return this.#output !== undefined && !this.srcPad.isEos;
  }

  protected override onStop(): void {
    this.#streamTags = TagList.EMPTY;
    this.#output = undefined;
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    if (!this.#output) return ifOk(this.#begin(), () => this.chain(buffer));
    const encoded = this.encode(buffer);
    encoded.offset = encoded.offsetEnd = undefined;
    this.#dataBytes += encoded.size;
    return this.srcPad.push(encoded);
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    switch (event.type) {
      case 'caps':
        this.#checkUnchanged(event.caps);
        return 'ok';
      case 'tag':
        this.#streamTags = this.#streamTags.merge(event.tags);
        return 'ok';
      case 'segment':
      case 'gap':
      case 'toc':
        return 'ok';
      case 'eos':
        return this.#finish();
      case 'stream-start':
        return this.#output ? 'ok' : this.srcPad.pushEvent(event);
      case 'flush-stop':
        // A flush empties the file, so it starts again from its header.
        this.#output = undefined;
    }
    return this.srcPad.pushEvent(event);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    const isAboutFile = pad === this.srcPad && 'format' in query && query.format === 'bytes';
    if (query.type === 'seeking' && isAboutFile) query.result = { isSeekable: false };
    return isAboutFile || query.type === 'allocation' ? undefined : super.onQuery(query, pad);
  }

  /** Once a header is out it takes only that format, so that a converter before it keeps to it. */
  protected override queryCaps(pad: Pad): Caps {
    const stated = pad === this.sinkPad ? this.#output?.caps.structure : undefined;
    const { caps } = pad.template;
    return stated ? caps.map((kind) => (kind.name === stated.name ? kind.with(stated.pick(...STATED)) : [])) : caps;
  }

  #checkUnchanged(caps: Caps): void {
    if (!this.#output || caps.name === this.#output.caps.name) return;
    throw new MillraceError('not-negotiated', `${this} cannot change from ${this.#output.caps.name} to ${caps.name}`);
  }

  #pushBytes(bytes: Uint8Array, flags = 0): FlowResult {
    return bytes.length === 0 ? 'ok' : this.srcPad.push(MediaBuffer.of(bytes, { flags }));
  }

  #rewind(): FlowResult {
    return this.srcPad.pushEvent({ type: 'segment', segment: new Segment({ format: 'bytes' }) });
  }

  async #begin(): Promise<Flow> {
    const { sinkPad, srcPad } = this;
    const caps = sinkPad.caps ?? sinkPad.template.caps;
    if (!sinkPad.caps && !caps.isAny) {
      throw new MillraceError(
        'not-negotiated',
        `${this} needs ${caps.name}, and ${sinkPad.peer} gives bytes of no known type`,
        {
          hint: 'add decodebin before it, or a parser that says what the bytes are',
        },
      );
    }
    const wanted = srcPad.template.caps.intersect(srcPad.peerCaps());
    const announced = await srcPad.pushEvent({
      type: 'caps',
      caps: (wanted.isEmpty ? srcPad.template.caps : wanted).fixate(),
    });
    const seeking = await srcPad.peerQuery({ type: 'seeking', format: 'bytes' });
    const output = { caps, tags: this.tagSetter.resolve(this.#streamTags), isSeekable: seeking?.isSeekable ?? false };
    this.#output = output;
    this.#dataBytes = 0;
    sinkPad.invalidateCaps();
    return ifOk(announced, () => ifOk(this.#rewind(), () => this.#pushBytes(this.header(output), BufferFlag.header)));
  }

  async #finish(): Promise<Flow> {
    if (!this.#output && this.sinkPad.caps && !this.isInterrupted) await this.#begin();
    const output = this.#output;
    if (output) {
      const data = this.#dataBytes;
      const trailer = this.trailer(output, this.tagSetter.resolve(this.#streamTags), data);
      await this.#pushBytes(trailer);
      if (output.isSeekable && this.statesSizes) {
        const header = this.header(output, { data, trailer: trailer.length });
        await ifOk(this.#rewind(), () => this.#pushBytes(header, BufferFlag.header));
      }
    }
    return this.srcPad.pushEvent({ type: 'eos' });
  }
}
