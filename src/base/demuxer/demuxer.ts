import {
  type Caps,
  type DownstreamEvent,
  Element,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  type Query,
  StreamIndex,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import type { ByteInput } from './byte-input.ts';
import type { PacketReader, StreamInfo } from './packet-reader.ts';
import type { Reading } from './reading.ts';

/**
 * The base of elements that read streams out of bytes. A subclass gives a {@link PacketReader}. This class owns the
 * task, pulling or buffering the input, the pads, and every kind of seek.
 */
export abstract class Demuxer extends Element.define({
  klass: 'Codec/Demuxer',
  pads: { sink: { direction: 'sink' } },
}) {
  protected readonly sinkPad: Pad = this.pad('sink');
  #reading: Reading | undefined = undefined;
  #index = new StreamIndex();
  #isIndexGiven = false;

  /** Reads the headers. It runs in the task, so it may wait for bytes. */
  protected abstract open(input: ByteInput): MaybePromise<PacketReader>;

  /** Where key units were found. Set one that was saved, before the element starts, to spare a search. */
  get index(): StreamIndex {
    return this.#index;
  }

  set index(index: StreamIndex) {
    this.#index = index;
    this.#isIndexGiven = true;
  }

  /** Whether it is reading bytes in a task of its own. */
  protected get isReading(): boolean {
    return this.#reading?.isStarted ?? false;
  }

  override requestEnd(): boolean {
    return this.#reading?.requestEnd() ?? false;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') {
      const { Reading } = await import('./reading.ts');
      if (!this.#isIndexGiven) this.#index = new StreamIndex();
      this.#reading = new Reading(this.sinkPad, {
        open: (input) => this.open(input),
        index: () => this.#index,
        padFor: (info) => this.#padFor(info),
        addPad: (pad) => this.addPad(pad),
        noMorePads: () => this.noMorePads(),
      });
    }
    await super.changeState(transition);
  }

  protected override async settle(): Promise<void> {
    await this.#reading?.close();
    this.#reading = undefined;
  }

  protected override chain(buffer: MediaBuffer, _pad: Pad): FlowResult {
    return (this.#reading as Reading).push(buffer);
  }

  protected override onEvent(event: DownstreamEvent, _pad: Pad): FlowResult {
    return this.#reading?.pushEvent(event) ?? 'ok';
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    return this.#reading?.sendUpstream(event, pad) ?? this.sinkPad.sendUpstream(event);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return this.#reading?.settles(query, pad) ? undefined : super.onQuery(query, pad);
  }

  protected override queryCaps(pad: Pad): Caps {
    return (pad.direction === 'src' && pad.caps) || pad.template.caps;
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#reading?.isStarted ? this.#reading.waitAt(pad) : super.waitAt(pad);
  }

  #padFor({ kind, padName }: StreamInfo): Pad {
    const templates = this.definition.templates.filter(({ direction }) => direction === 'src');
    const template = templates.find(({ name }) => name.startsWith(kind)) ?? templates[0];
    return template.presence === 'always' ? this.pad(template.name) : this.createPad(template, padName);
  }
}
